"""`python -m benchmarks [PART...] [--against REVISION]` prints a Markdown table."""

import os
import platform
import re
import tempfile
import time
import traceback
from collections.abc import Iterator
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import click
import psutil

from benchmarks import browser, browsing, peers, pipeline
from benchmarks.measuring import Row
from benchmarks.recordings import Workbench
from benchmarks.versions import THIS_VERSION, Version, other_version
from ecgcore.cli.options import data_option
from ecgcore.errors import EcgcoreError

USUAL_PARTS = {
    "warm": pipeline.warm,
    "peers": peers.peers,
    "day": pipeline.day,
    "csv": pipeline.csv,
    "help": pipeline.help_text,
    "launch": browser.launch,
    "holter": browser.holter,
    "records": browser.records,
    "ten-days": pipeline.ten_days,
}
EXTRA_PARTS = {
    "report": pipeline.report,
    "archive": pipeline.archive,
    "memory": browsing.memory,
}
PARTS = USUAL_PARTS | EXTRA_PARTS
FAILED = "failed"
HEADING = "## Measured"
_SECTION = re.compile(rf"^{HEADING}\n.*?(?=^## |\Z)", re.MULTILINE | re.DOTALL)
PACKAGES = ("numpy", "streamlit", "neurokit2", "openecg", "sleepecg", "wfdb")


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(["usual", *PARTS]))
@data_option
@click.option("--against", metavar="REVISION", help="Also measure this git revision, or this checkout.")
@click.option(
    "--scratch",
    type=click.Path(file_okay=False, path_type=Path),
    help="Keep the built recordings here for the next run.",
)
@click.option("--browse-s", default=120, show_default=True, help="How long the part `memory` browses.")
@click.option(
    "--into",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help=f"Also put the table into this page, in place of its section '{HEADING}'.",
)
def main(
    parts: tuple[str, ...],
    data_dir: Path | None,
    against: str | None,
    scratch: Path | None,
    browse_s: int,
    into: Path | None,
) -> None:
    """Measure these parts, or the usual ones. It needs the databases mitdb and nstdb, and Chromium."""
    if into and not _SECTION.search(into.read_text(encoding="utf-8")):
        raise click.BadParameter(f"It has no section '{HEADING}'.", param_hint="--into")
    chosen = [name for part in parts or ["usual"] for name in (USUAL_PARTS if part == "usual" else [part])]
    loads, started_s = [psutil.getloadavg()[0]], time.monotonic()
    with tempfile.TemporaryDirectory() as temporary:
        try:
            versions = [
                THIS_VERSION,
                *([other_version(against, Path(temporary, "other"))] if against else []),
            ]
        except EcgcoreError as error:
            raise click.BadParameter(str(error), param_hint="--against") from error
        bench = Workbench(data_dir, (scratch or Path(temporary)).resolve(), browse_s)
        bench.scratch.mkdir(parents=True, exist_ok=True)
        titles = [
            "Work",
            *(one.name for one in versions),
            *["Ratio"] * bool(against),
            "This version in detail",
        ]
        lines = [_line(titles), "|---" * len(titles) + "|"]
        click.echo("\n".join(lines))
        for part in dict.fromkeys(chosen):
            for line in _measure(part, bench, versions):
                lines.append(line)
                click.echo(line)
            loads.append(psutil.getloadavg()[0])
    machine = _describe_machine(loads)
    click.echo(f"\n{machine}\nThis took {(time.monotonic() - started_s) / 60:.1f} minutes.")
    if into:
        section = "\n".join([HEADING, "", machine, "", *lines, "", ""])
        page = _SECTION.sub(lambda _: section, into.read_text(encoding="utf-8"))
        into.write_text(page, encoding="utf-8")
    if any(f"` {FAILED} on " in line for line in lines):
        raise click.ClickException("Some parts failed; see above.")


def _measure(part: str, bench: Workbench, versions: list[Version]) -> Iterator[str]:
    """One version straight after the other, so that both meet the machine in the same state."""
    rows: dict[str, dict[Version, Row]] = {}
    for one in versions[:1] if part == "peers" else versions:
        try:
            with one.in_use():
                for row in PARTS[part](bench):
                    rows.setdefault(row.work, {})[one] = row
        except Exception as error:  # the other parts' minutes are not to be lost
            click.echo(error if isinstance(error, EcgcoreError) else traceback.format_exc(), err=True)
            rows[f"The part `{part}` {FAILED} on {one.name}"] = {}
    for work, by_version in rows.items():
        ours, *others = measured = [by_version.get(one) for one in versions]
        ratios = [_ratio(ours.value / row.value) if ours and row and row.value > 0 else "" for row in others]
        yield _line(
            [work, *(row.text if row else "" for row in measured), *ratios, ours.detail if ours else ""]
        )


def _ratio(value: float) -> str:
    return f"{value:.2f}" if abs(value) >= 0.1 else f"{value:.2g}"


def _line(cells: list[str]) -> str:
    return f"| {' | '.join(cells)} |"


def _describe_machine(loads: list[float]) -> str:
    """A load well above the number of cores shows that other programs stretched the times."""
    return (
        f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB; "
        f"load {loads[0]:.1f} at the start and at most {max(loads):.1f}. "
        f"Python {platform.python_version()}, {', '.join(filter(None, map(_installed, PACKAGES)))}."
    )


def _installed(package: str) -> str:
    try:
        return f"{package} {version(package)}"
    except PackageNotFoundError:
        return ""


if __name__ == "__main__":
    main()
