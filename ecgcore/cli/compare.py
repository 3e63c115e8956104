"""`ecgcore compare`: classifiers side by side, on MIT-BIH or on the recordings that the user has reviewed."""

import json
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ecgcore.classifiers.catalog import ADAPTED, CLASSIFIERS, TRAINABLE
from ecgcore.cli.options import data_option, json_option, note, print_json, progress_bar, seed_option
from ecgcore.cli.reproduce import JSON_VERSION, TEXT_WIDTH, ship_option
from ecgcore.features.catalog import FEATURE_SETS
from ecgcore.labels import AAMI, LABEL_SETS

if TYPE_CHECKING:
    import pandas as pd

    from ecgcore.research.runs.results import Run
    from ecgcore.research.runs.settings import Method

_HIDDEN_COLUMNS = (
    r"( Se| \+P| Sp|Settings|Split|Labels|Cautions)$"  # too many for a terminal; --json has them
)


@click.command("compare")
@click.argument("classifiers", nargs=-1, type=click.Choice(list(TRAINABLE)), metavar="[CLASSIFIER]...")
@click.option("--features", type=click.Choice(list(FEATURE_SETS)), help="[default: patient-relative]")
@click.option("--labels", type=click.Choice(list(LABEL_SETS)), help=f"[default: {AAMI.key}]")
@click.option(
    "--reviewed",
    is_flag=True,
    help="Use the beats that were checked in the dashboard, split by patient, in place of MIT-BIH.",
)
@click.option(
    "--signed",
    is_flag=True,
    help="With --reviewed, count every beat of a signed review. Labels that nobody checked flatter a model.",
)
@click.option(
    "--keep", metavar="NAME", help="With --reviewed and one classifier, keep its model by this name."
)
@ship_option
@data_option
@seed_option
@json_option
def command(
    classifiers: tuple[str, ...],
    features: str | None,
    labels: str | None,
    reviewed: bool,
    signed: bool,
    keep: str | None,
    folder: Path | None,
    data_dir: Path | None,
    seed: int,
    as_json: bool,
) -> None:
    """Train classifiers on MIT-BIH's DS1 and test them on DS2. With none named, all are compared.

    With --reviewed, score the shipped models on your own patients, beside any classifiers that are named.
    The classifier `adapted` is the shipped ANFIS, tuned to them.
    """
    from ecgcore.research import comparison
    from ecgcore.research.datasets import MitBih
    from ecgcore.research.runs.results import SHIPPED_NAME, save_run
    from ecgcore.research.runs.settings import Method

    if folder and (classifiers or features or labels or reviewed):
        raise click.UsageError("--ship writes a fixed comparison. Leave out the other choices.")
    if not reviewed and (signed or keep is not None):
        raise click.UsageError("--signed and --keep are about your own patients. Add --reviewed.")
    named = dict.fromkeys(classifiers or (() if reviewed else CLASSIFIERS))
    if keep is not None and len(named) != 1:
        raise click.UsageError(
            f"--keep needs one classifier, as in: compare {ADAPTED} --reviewed --keep NAME"
        )
    chosen = [Method(key, features or "patient-relative") for key in named]
    if reviewed:
        run = _on_own_patients(chosen, labels or AAMI.key, signed, keep, data_dir, seed)
    else:
        with progress_bar("Comparing") as report:
            run = comparison.compare(
                MitBih(data_dir),
                chosen if classifiers or features or labels else comparison.SHIPPED_METHODS,
                label_set=labels or AAMI.key,
                seed=seed,
                progress=report,
            )
    if folder:
        save_run(run, folder / SHIPPED_NAME)
    _show(run, as_json)


def _on_own_patients(
    methods: Sequence["Method"],
    label_set: str,
    signed: bool,
    keep: str | None,
    data_dir: Path | None,
    seed: int,
) -> "Run":
    from ecgcore.classifiers.model import SHIPPED_MODELS, Model
    from ecgcore.errors import TrainingError
    from ecgcore.research.comparison import on_own_patients
    from ecgcore.research.runs.settings import CHECKED, SIGNED
    from ecgcore.research.runs.training import execute
    from ecgcore.store import models
    from ecgcore.store.labelled import reviews, sources

    rule, trained = SIGNED if signed else CHECKED, list[Model]()
    name = None if keep is None else models.free_name(keep)
    with progress_bar("Reading reviews") as report:
        entries, problems = reviews.find(data_dir)
        own = sources.sources_of(sources.with_own_labels(entries, rule, report), rule)
    for problem in problems:
        note(problem)
    if not own:
        raise TrainingError(sources.NOTHING_REVIEWED)
    shipped = SHIPPED_MODELS * (label_set == AAMI.key)
    settings = on_own_patients(own, methods, shipped, own_labels=rule, label_set=label_set, seed=seed)
    with progress_bar("Comparing") as report:
        run = execute(
            settings,
            own,
            progress=report,
            on_model=lambda _, model: trained.append(model),
            ready=models.by_title(shipped),
        )
    if name:
        note(f"Kept as {models.path_of(models.keep(trained[0], name))}")
    return run


def _show(run: "Run", as_json: bool) -> None:
    from ecgcore.research.runs import changes, patients, tables

    for message in (*tables.warnings_about(run), *tables.notes_about(run)):
        note(message)
    table, ranked = tables.comparison(run), tables.best_first(run)
    details = {"by_patient": patients.side_by_side(run, *ranked[:2])} if len(ranked) > 1 else {}
    for learning in (outcome.learning for outcome in ranked):
        if learning and learning.adapted:
            details |= {
                "moved_terms": changes.moved_terms(learning),
                "moved_rules": changes.moved_rules(learning),
            }
    if as_json:
        about = {
            "format_version": JSON_VERSION,
            "description": tables.describe(run),
            "verdict": tables.verdict(run),
        }
        records = {
            name: json.loads(part.to_json(orient="records", double_precision=2))
            for name, part in {"rows": table, **details}.items()
        }
        print_json(about | records)
        return
    click.echo(f"{tables.describe(run)}\n")
    _print_table(table.drop(columns=table.filter(regex=_HIDDEN_COLUMNS).columns))
    _print_text(" ".join([tables.verdict(run), *tables.standings(run), patients.MEANING]))
    if "by_patient" in details:
        _print_text(f"A is {ranked[0].title}, and B is {ranked[1].title}. {patients.duel(run, *ranked[:2])}")
    for part in details.values():
        _print_table(part)


def _print_text(text: str) -> None:
    click.echo(f"{textwrap.fill(text, TEXT_WIDTH)}\n")


def _print_table(table: "pd.DataFrame") -> None:
    if len(table):
        finer = {"Weight ×": "{:.2f}".format}
        click.echo(
            table.to_string(index=False, na_rep="-", float_format="{:.1f}".format, formatters=finer) + "\n"
        )


command.epilog = f"Classifiers: {', '.join(TRAINABLE)}."
