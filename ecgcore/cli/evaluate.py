"""`ecgcore evaluate`: figures on patients that the models have not seen."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import click

from ecgcore.cli.options import data_option, json_option, print_json, progress_bar

FORMAT_VERSION = 1
PARTS = ("beats", "detection", "waves", "rhythm", "strips", "review")


@click.command("evaluate")
@click.option(
    "--model",
    "names",
    multiple=True,
    default=("anfis", "ensemble"),
    metavar="anfis|ensemble|FILE",
    help="A model to score. Repeat it for several; rhythm, strips and review use the first."
    "  [default: both shipped]",
)
@click.option(
    "--part",
    "parts",
    multiple=True,
    type=click.Choice([*PARTS, "all"]),
    default=("beats",),
    help="What to score. Repeat it for several.  [default: beats]",
)
@click.option(
    "--out", type=click.Path(dir_okay=False, path_type=Path), metavar="FILE", help="Also save it all as JSON."
)
@data_option
@json_option
def command(
    names: tuple[str, ...], parts: tuple[str, ...], out: Path | None, data_dir: Path | None, as_json: bool
) -> None:
    """Score models end to end, from the raw signal, on patients that they have not seen."""
    from functools import partial

    from ecgcore.classifiers.model import load_model
    from ecgcore.files import write_atomically
    from ecgcore.scoring.beats import evaluate_beats
    from ecgcore.scoring.detection import evaluate_detection
    from ecgcore.scoring.diagnoses import evaluate_strips
    from ecgcore.scoring.review import evaluate_review
    from ecgcore.scoring.rhythm import evaluate_rhythm
    from ecgcore.scoring.waves import evaluate_waves

    models = [load_model(name) for name in names]
    scorers: dict[str, Any] = {
        "beats": partial(evaluate_beats, models),
        "detection": evaluate_detection,
        "waves": evaluate_waves,
        "strips": partial(evaluate_strips, model=models[0]),
        "rhythm": partial(evaluate_rhythm, model=models[0]),
        "review": partial(evaluate_review, model=models[0]),
    }
    results: dict[str, Any] = {}
    for part in PARTS:
        if part in parts or "all" in parts:
            with progress_bar(f"Scoring {part}") as progress:
                results[part] = scorers[part](data_dir, progress=progress)
    saved = {"format_version": FORMAT_VERSION, **results}
    if out:
        write_atomically(out, json.dumps(saved, indent=1, allow_nan=False) + "\n")
    if as_json:
        print_json(saved)
        return
    for result in results.pop("beats", []):
        click.echo("\n".join(_beat_lines(result)))
    for line in _outline(results):
        click.echo(line)


def _beat_lines(result: Mapping[str, Any]) -> Iterator[str]:
    columns = ("QRS", "V", "S", "F")
    yield (
        f"{result['model'] + ': F1 (Se/+P), %':<28}" + "".join(f"{column:<21}" for column in columns).rstrip()
    )
    for name, figures in result["test"].items():
        yield f"  {name:<26}" + "".join(f"{_rates(figures[column]):<21}" for column in columns).rstrip()
    ds2 = result["test"]["DS2"]
    yield from _outline(
        {
            "S on DS2 without record 232": _rates(ds2["S_without_232"]),
            "paced beats in record 217": result["paced_217"],
            **ds2["confidence"],
        },
        "  ",
    )
    yield ""


def _rates(counts: Mapping[str, Any]) -> str:
    if counts["sensitivity"] is None:
        return "no such beats"
    if not counts["sensitivity"]:
        return "0 (none found)"
    return "{f1:.2f} ({sensitivity:.1f}/{positive_predictivity:.1f})".format_map(counts)


def _outline(figures: Mapping[str, Any], indent: str = "") -> Iterator[str]:
    """The figures as indented text. Those of single records are left to the JSON."""
    for name, value in figures.items():
        title = f"{indent}{name.replace('_', ' ')}"
        if isinstance(value, Mapping) and "f1" in value:
            yield f"{title}: {_rates(value)}"
        elif isinstance(value, Mapping) and "pct" in value:
            yield f"{title}: {value['count']} of {value['of']} ({value['pct']}%)"
        elif isinstance(value, Mapping) and name not in ("records", "answers"):
            yield title
            yield from _outline(value, indent + "  ")
        elif not isinstance(value, list | Mapping):
            yield f"{title}: {value}"
