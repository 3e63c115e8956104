"""`ecgcore analyze`."""

from collections import Counter
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ecgcore.cli.options import model_option, note, progress_bar, reading_options

if TYPE_CHECKING:
    from ecgcore.batch.run import Outcome


@click.command("analyze")
# A path that is missing or unreadable fails alone, so click must not refuse the whole command for it.
@click.argument(
    "paths", nargs=-1, required=True, type=click.Path(readable=False, path_type=Path), metavar="PATH..."
)
@click.option(
    "--out",
    required=True,
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="The folder for the results.",
)
@model_option
@reading_options
@click.option(
    "--jobs",
    type=click.IntRange(min=1),
    metavar="N",
    help="How many cores to use, for several recordings or for one long one.  [default: all]",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address.")
def command(
    paths: tuple[Path, ...], out: Path, model: str, jobs: int | None, scheduler: str | None, **reading: Any
) -> None:
    """Label every beat of files or folders.

    Writes NAME.ann, NAME.waves, NAME.beats.csv and NAME.summary.json for each recording, and cohort.csv
    for all of them. A recording whose results are up to date is skipped. Files in a folder or a zip that
    are not read are named, with the reason.
    """
    from ecgcore.batch.run import Batch
    from ecgcore.batch.task import Settings

    batch = Batch(paths, out, Settings.of(model, reading))
    total, tally = len(batch.jobs), Counter[str]()
    with progress_bar("Analysing") as report:

        def advance(share_of_next: float) -> None:
            report((tally.total() + share_of_next) / total, f"{tally.total()} of {total} recordings")

        outcomes = batch.run(workers=jobs, scheduler=scheduler, progress=advance, note=note)
        with closing(outcomes):
            for outcome in outcomes:
                tally[outcome.status] += 1
                _print(outcome, f"[{tally.total()}/{total}]")
                advance(0)
    for unread in batch.unread:
        note(f"Not read: {unread.path} {unread.reason}")
    others = f"Files not read: {len(batch.unread)}, named above. " if batch.unread else ""
    note(
        f"{tally['done']} analysed, {tally['skipped']} skipped as already done, {tally['failed']} failed. "
        f"{others}The cohort table is {batch.table_path}."
    )
    if tally["failed"]:
        raise SystemExit(1)


def _print(outcome: "Outcome", position: str) -> None:
    from tqdm import tqdm

    job, row = outcome.job, outcome.row
    if outcome.status == "failed":
        note(f"{position} {job.shown} failed: {outcome.messages[0]}")
        return
    renamed = f", as {job.name} because its name is taken" if job.name != job.stem else ""
    note(f"{position} {job.shown} {outcome.status}{renamed}")
    for message in outcome.messages:
        note(f"    {message}")
    counts = ", ".join(f"{label} {n}" for label in "NSVFQ" if (n := row.get(f"{label.lower()}_beats")))
    rate = f", mean rate {row['mean_rate_bpm']:.0f}/min" if row.get("mean_rate_bpm") else ""
    with tqdm.external_write_mode():
        click.echo(f"{job.name}: {row.get('beats')} beats{f' ({counts})' if counts else ''}{rate}")
