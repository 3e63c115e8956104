"""`ecgcore compare`: classifiers side by side, trained on DS1 and tested on DS2."""

import json
from pathlib import Path

import click

from ecgcore.classifiers.catalog import CLASSIFIERS
from ecgcore.cli.options import data_option, json_option, note, print_json, progress_bar, seed_option
from ecgcore.cli.reproduce import ship_option
from ecgcore.features.catalog import FEATURE_SETS
from ecgcore.labels import AAMI, LABEL_SETS

_HIDDEN_COLUMNS = r"( Se| \+P| Sp|Settings|Split)$"  # too many for a terminal; --json has them


@click.command("compare")
@click.argument("classifiers", nargs=-1, type=click.Choice(list(CLASSIFIERS)), metavar="[CLASSIFIER]...")
@click.option("--features", type=click.Choice(list(FEATURE_SETS)), help="[default: patient-relative]")
@click.option("--labels", type=click.Choice(list(LABEL_SETS)), help=f"[default: {AAMI.key}]")
@ship_option
@data_option
@seed_option
@json_option
def command(
    classifiers: tuple[str, ...],
    features: str | None,
    labels: str | None,
    folder: Path | None,
    data_dir: Path | None,
    seed: int,
    as_json: bool,
) -> None:
    """Train classifiers on MIT-BIH's DS1 and test them on DS2. With none named, all are compared."""
    from ecgcore.research import comparison
    from ecgcore.research.datasets import MitBih
    from ecgcore.research.runs import tables
    from ecgcore.research.runs.results import FORMAT_VERSION, SHIPPED_NAME, save_run
    from ecgcore.research.runs.settings import Method

    if folder and (classifiers or features or labels):
        raise click.UsageError("--ship writes a fixed comparison. Leave out the other choices.")
    chosen = [
        Method(key, features or "patient-relative") for key in dict.fromkeys(classifiers or CLASSIFIERS)
    ]
    with progress_bar("Comparing") as report:
        run = comparison.compare(
            MitBih(data_dir, cached=not folder),
            chosen if classifiers or features or labels else comparison.SHIPPED_METHODS,
            label_set=labels or AAMI.key,
            seed=seed,
            progress=report,
        )
    if folder:
        save_run(run, folder / SHIPPED_NAME)
    for message in (*tables.warnings_about(run), *tables.notes_about(run)):
        note(message)
    table = tables.comparison(run)
    if as_json:
        rows = json.loads(table.to_json(orient="records", double_precision=2))
        print_json({"format_version": FORMAT_VERSION, "description": tables.describe(run), "rows": rows})
    else:
        shown = table.drop(columns=table.filter(regex=_HIDDEN_COLUMNS).columns)
        click.echo(f"{tables.describe(run)}\n")
        click.echo(shown.to_string(index=False, na_rep="-", float_format="{:.1f}".format))


command.epilog = f"Classifiers: {', '.join(CLASSIFIERS)}."
