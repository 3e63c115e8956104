"""`ecgcore reproduce`: a published study, under its own protocol and on unseen patients."""

import textwrap
from dataclasses import asdict
from pathlib import Path

import click

from ecgcore.cli.options import data_option, json_option, print_json, progress_bar, seed_option
from ecgcore.research.studies import STUDIES

TEXT_WIDTH = 100
JSON_VERSION = 1  # of what --json prints, here and in `compare`

ship_option = click.option(
    "--ship",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Write the result into this folder as the dashboard reads it from models/.",
)


@click.command("reproduce")
@click.argument("study", type=click.Choice(STUDIES, case_sensitive=False))
@ship_option
@data_option
@seed_option
@json_option
def command(study: str, folder: Path | None, data_dir: Path | None, seed: int, as_json: bool) -> None:
    """Run a published study on MIT-BIH, and print its figures beside ours."""
    from ecgcore.research.datasets import MitBih
    from ecgcore.research.studies.bench import Bench, reproduce
    from ecgcore.research.studies.result import PAPER, UNSEEN, save_study, shipped_path, side_by_side

    with progress_bar(f"Reproducing {study}") as report:
        result = reproduce(study, Bench(MitBih(data_dir), seed, report))
    if folder:
        save_study(result, shipped_path(folder, study))
    if as_json:
        print_json({"format_version": JSON_VERSION, **asdict(result)})
        return
    table, reasons = side_by_side(result)
    paragraphs = [
        *(f"({number}) {reason}" for number, reason in enumerate(reasons, start=1)),
        f"The paper's protocol: {result.protocols[PAPER]}",
        f"Unseen patients: {result.protocols[UNSEEN]}",
        *result.notes,
    ]
    click.echo(
        f"{result.citation}\n\n{table.to_string(index=False, na_rep='-', float_format='{:.2f}'.format)}"
    )
    for paragraph in paragraphs:
        click.echo(f"\n{textwrap.fill(paragraph, TEXT_WIDTH)}")
