"""`ecgcore explain`: the computation that labelled one beat."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ecgcore.cli.options import json_option, model_option, note, print_json, progress_bar, reading_options

if TYPE_CHECKING:
    from ecgcore.classifiers.explanation import Explanation

FORMAT_VERSION = 1
LEAST_ACTIVATION = 0.01  # weaker rules share one line
FAR_S = 2.0


@click.command("explain")
@click.argument("path", type=click.Path(path_type=Path))
@click.option("--at", "at_s", required=True, type=float, metavar="SECONDS", help="A time near the beat.")
@model_option
@reading_options
@json_option
def command(path: Path, at_s: float, model: str, as_json: bool, **reading: Any) -> None:
    """Explain the label of the beat nearest to a time."""
    from ecgcore.analysis import analyze
    from ecgcore.io import read_recording

    recording = read_recording(path, **reading)
    if not 0 <= at_s <= recording.duration_s:
        raise click.BadParameter(
            f"{at_s:g} s is outside the recording. Give a time from 0 to {recording.duration_s:g} s.",
            param_hint="--at",
        )
    with progress_bar("Analysing") as progress:
        analysis = analyze(recording, model=model, progress=progress)
    row = analysis.nearest_beat(at_s)
    beat, explanation = analysis.beats.iloc[row], analysis.explain(row)
    warnings = list(analysis.warnings)
    if abs(beat["time_s"] - at_s) > FAR_S:
        warnings.append(f"There is no beat near {at_s:g} s. The nearest is at {beat['time_s']:.1f} s.")
    for warning in warnings:
        note(f"Warning: {warning}")
    if as_json:
        about = {"beat": row, "sample": int(beat["sample"]), "time_s": float(beat["time_s"])}
        print_json({"format_version": FORMAT_VERSION, **about, **explanation.to_json(), "warnings": warnings})
        return
    click.echo(
        f"Beat at {beat['time_s']:.3f} s: {explanation.label}, {explanation.confidence:.0%} confident "
        f"({explanation.model}). Second opinion: {beat['second_opinion']}.\n{explanation.sentence}\n"
    )
    click.echo("\n".join([*_measurements(explanation), "", *_sum(explanation)]))


def _measurements(explanation: "Explanation") -> Iterator[str]:
    from ecgcore.features.catalog import FEATURES

    for name, value in explanation.features.items():
        degrees = explanation.memberships.get(name, {})
        terms = ", ".join(f"{term} {degree:.2f}" for term, degree in degrees.items() if degree >= 0.05)
        yield f"{FEATURES[name].title:<36}{FEATURES[name].format(value):>14}  {terms}".rstrip()


def _sum(explanation: "Explanation") -> Iterator[str]:
    """A table whose lines add up to the scores."""
    from ecgcore.features.catalog import FEATURES

    classes = list(explanation.scores)

    def line(scores: Mapping[str, float], text: str) -> str:
        return "".join(f"{scores[label]:+8.2f}" for label in classes) + f"  {text}"

    yield "".join(f"{label:>8}" for label in classes) + f"  {explanation.method}"
    rest = dict.fromkeys(classes, 0.0)
    for rule in explanation.rules:
        weighted = {label: rule.activation * rule.scores[label] for label in classes}
        if rule.activation >= LEAST_ACTIVATION:
            yield line(weighted, f"{rule.activation:4.0%}  {rule.name}{': ' * bool(rule.name)}{rule.text}")
        else:
            rest = {label: rest[label] + weighted[label] for label in classes}
    if any(rest.values()):
        yield line(rest, "The weaker rules together")
    if explanation.baseline:
        yield line(explanation.baseline, "Baseline")
    for name, scores in explanation.contributions.items():
        yield line(scores, FEATURES[name].title)
    yield line(explanation.scores, "Scores. The highest is the label.")
    for entry in explanation.evidence:
        yield ", ".join(f"{key}: {value}" for key, value in entry.items())
