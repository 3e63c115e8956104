"""`ecgcore report`: the Holter report of one recording, with any corrections made in the dashboard."""

from pathlib import Path
from typing import Any

import click

from ecgcore.cli.options import model_option, note, progress_bar, reading_options
from ecgcore.errors import EcgcoreError


def _thresholds(_context: click.Context, _option: click.Option, settings: tuple[str, ...]) -> dict[str, Any]:
    from dataclasses import asdict

    from ecgcore.holter import Thresholds

    defaults, chosen = asdict(Thresholds()), {}
    for setting in settings:
        name, _, value = setting.partition("=")
        if name not in defaults:
            raise click.BadParameter(f"{name!r} is not a threshold. Choose from: {', '.join(defaults)}.")
        try:
            chosen[name] = type(defaults[name])(value)
            Thresholds(**chosen)
        except ValueError:
            raise click.BadParameter(f"Give {name} a value such as {name}={defaults[name]}.") from None
        except EcgcoreError as error:
            raise click.BadParameter(str(error)) from None
    return chosen


@click.command("report")
@click.argument("path", type=click.Path(path_type=Path))
@click.option(
    "--out",
    required=True,
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE.pdf",
    help="Where to write the report.",
)
@click.option("--conclusion", metavar="TEXT", help="The conclusion, in place of one saved in the dashboard.")
@click.option(
    "--threshold",
    "thresholds",
    multiple=True,
    metavar="NAME=VALUE",
    callback=_thresholds,
    help="Change a threshold for this report, as in pause_s=2.5. Repeat it for several.",
)
@click.option("--exports", is_flag=True, help="Also write FILE.ann, .beats.csv, .summary.json and .waves.")
@model_option
@reading_options
def command(
    path: Path,
    out: Path,
    conclusion: str | None,
    thresholds: dict[str, Any],
    exports: bool,
    model: str,
    **reading: Any,
) -> None:
    """Write the Holter report as a PDF. Corrections made in the dashboard are applied."""
    # Which also keeps a slip of the hand from writing over the recording.
    if out.suffix.lower() != ".pdf":
        raise click.BadParameter(f"The name must end in .pdf, as in {out.stem}.pdf.", param_hint="--out")

    from dataclasses import replace

    from ecgcore.analysis import analyze
    from ecgcore.files import write_atomically
    from ecgcore.io import read_recording
    from ecgcore.report.exports import EXPORTS
    from ecgcore.report.pdf import build_report
    from ecgcore.store.old_logs import log_of
    from ecgcore.store.reviewed import review_of

    recording = read_recording(path, **reading)
    beside = {out.with_suffix(suffix): export for suffix, export in EXPORTS.items() if exports}
    if any(file.resolve() == path.resolve() for file in (out, *beside)):
        raise click.BadParameter(
            "That would write over the recording. Choose another name.", param_hint="--out"
        )
    stored = log_of(recording).history().thresholds
    with progress_bar("Analysing") as progress:
        analysis = analyze(recording, model=model, progress=progress)
    review = review_of(analysis, thresholds=replace(stored, **thresholds))
    for warning in review.warnings:
        note(f"Warning: {warning}")
    write_atomically(out, build_report(review, conclusion=conclusion))
    click.echo(out)
    for file, export in beside.items():
        write_atomically(file, export(review))
        click.echo(file)
