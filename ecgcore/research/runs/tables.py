"""A run's results as tables, for the Classifiers page and the command line alike."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ecgcore.holter.wording import count_text
from ecgcore.labels import LABEL_SETS
from ecgcore.reference import Annotations
from ecgcore.research.runs import patients
from ecgcore.research.runs.results import Outcome, Run, unpack
from ecgcore.research.runs.settings import OPTIMISTIC, OWN_LABELS, SPLITS
from ecgcore.scoring import metrics
from ecgcore.scoring.ec57 import pair_beats

BASELINE = "Every beat normal (baseline)"
DOMINANT_PCT = 200 / 3  # twice all the other records together
MITDB_CREDIT = "Data: MIT-BIH (Moody and Mark 2001, PhysioNet)."
SIMULATED = "Simulated patients: these figures show how training works, and say nothing about real ECG."


def warnings_about(run: Run) -> list[str]:
    return [SIMULATED] * run.simulated + [OPTIMISTIC] * run.settings.optimistic + run.cautions + run.failures


def describe(run: Run) -> str:
    split = SPLITS[run.settings.split] + (f" ({run.settings.folds})" if run.settings.split == "folds" else "")
    records = count_text(len(run.tested), f"{'simulated ' * run.simulated}record")
    return (
        f"{split}. {run.outcomes[0].confusion.sum():,} test beats from {records}; "
        f"{'your own ' * run.settings.has_own_labels}labels {LABEL_SETS[run.settings.label_set].title}; "
        f"seed {run.settings.seed}."
    )


def best_first(run: Run) -> list[Outcome]:
    return sorted(run.outcomes, key=lambda outcome: -patients.scores(run, outcome).mean())


def baseline(run: Run) -> Outcome:
    """What calling every beat normal would score."""
    counts = np.array(run.outcomes[0].confusions)
    all_normal = np.zeros_like(counts)
    all_normal[..., 0] = counts.sum(axis=2)
    return replace(run.outcomes[0], confusions=all_normal.tolist())


def contenders(run: Run) -> list[Outcome]:
    """The best method, and after it those that these patients cannot tell from it."""
    best, *others = best_first(run)
    return [best, *(other for other in others if not patients.lead(run, best, other)[1] > 0)]


def verdict(run: Run) -> str:
    """Which method to trust on a new patient, how sure that is, and what doing nothing scores."""
    best, *rivals = contenders(run)
    scores = patients.scores(run, best)
    mean, low, high = patients.mean_with_interval(scores, run.settings.seed)
    text = f"{best.title} {'does best, with' if len(run.outcomes) > 1 else 'has'} a patient F1 of {mean:.0f}"
    if len(scores) < 2:
        text += ". One patient says little about the next."
    else:
        text += f" (95% interval {low:.0f} to {high:.0f}; worst patient {scores.min():.0f})."
        if rivals:
            others = rivals[0].title if len(rivals) == 1 else f"{len(rivals)} other methods"
            text += f" These {len(scores)} patients cannot tell it from {others}."
        if len(scores) < patients.FEW_PATIENTS:
            text += " With so few patients, the interval is too narrow."
    return f"{text} Calling every beat normal scores {patients.scores(run, baseline(run)).mean():.0f}."


def standings(run: Run) -> list[str]:
    """The place of each ready model that is not the best, and the reason."""
    ranked = best_first(run)
    best_score = patients.scores(run, ranked[0]).mean()
    return [
        f"{outcome.title} is number {place} of {len(ranked)}: {patients.standing(run, outcome, ranked[0])}."
        for place, outcome in enumerate(ranked, start=1)
        if outcome.trained_on and patients.scores(run, outcome).mean() < best_score
    ]


def notes_about(run: Run) -> list[str]:
    """The run's own notes, the classes whose figures rest on one record, and the credit for the data."""
    counts = np.sum(run.outcomes[0].confusions, axis=2)
    shares = metrics.percent(counts.max(axis=0), counts.sum(axis=0))
    dominated = [
        f"Record {run.tested[record].name} holds {share:.0f}% of the {label} test beats."
        for label, record, share in zip(run.labels, counts.argmax(axis=0), shares, strict=True)
        if share > DOMINANT_PCT and len(run.tested) > 1
    ]
    is_mitdb = any(record.key.startswith("mitdb/") for record in run.tested)
    return [*dominated, *run.notes, *[MITDB_CREDIT] * is_mitdb]


def comparison(run: Run) -> pd.DataFrame:
    """A row a method, the best on a new patient first, and last the baseline that calls every beat normal."""
    rows = [
        {
            "Classifier": outcome.classifier,
            "Features": outcome.features,
            **_figures(run, outcome),
            "Training (s)": outcome.training_s,
            "Prediction (s)": outcome.prediction_s,
            "Training beats": _training_beats(outcome),
            "Settings": ", ".join(f"{name}={value}" for name, value in outcome.parameters.items()),
        }
        for outcome in best_first(run)
    ]
    rows.append({"Classifier": BASELINE, "Features": "", **_figures(run, baseline(run))})
    table = pd.DataFrame(rows).fillna({"Training beats": "", "Settings": ""})
    # An exported table must carry its own caveats.
    table["Split"] = SPLITS[run.settings.split] + "; simulated patients" * run.simulated
    own = f"the user's own: {OWN_LABELS[run.settings.own_labels].lower()}"
    table["Labels"] = own if run.settings.has_own_labels else "reference"
    table["Cautions"] = " ".join(run.cautions)
    return table


def _figures(run: Run, outcome: Outcome) -> dict[str, float]:
    scores = patients.scores(run, outcome)
    mean, low, high = patients.mean_with_interval(scores, run.settings.seed)
    by_patient = {patients.MEASURE: mean, "95% low": low, "95% high": high, "Worst patient": scores.min()}
    return by_patient | metrics.summary(outcome.confusion, run.labels)


def _training_beats(outcome: Outcome) -> str:
    if outcome.trained_on:
        return outcome.trained_on
    if outcome.beats_used < outcome.beats_available:
        return f"subsample: {outcome.beats_used:,} of {outcome.beats_available:,}"
    return f"all {outcome.beats_used:,}"


def with_intervals(run: Run, outcome: Outcome) -> pd.DataFrame:
    """Each figure with its 95% interval, indexed by its name."""
    owners = [record.patient for record in run.tested]
    ends = metrics.intervals(np.array(outcome.confusions), owners, run.labels, seed=run.settings.seed)
    figures = metrics.summary(outcome.confusion, run.labels)
    rows = {patients.MEASURE: patients.mean_with_interval(patients.scores(run, outcome), run.settings.seed)}
    rows |= {name: (float(figure), *ends[name]) for name, figure in figures.items()}
    return pd.DataFrame.from_dict(rows, orient="index", columns=["Figure", "Low", "High"])


def ranked_by(run: Run, metric: str) -> pd.DataFrame:
    """One row of `with_intervals` for each method, by its title, the best first."""
    rows = {
        outcome.title: patients.mean_with_interval(patients.scores(run, outcome), run.settings.seed)
        if metric == patients.MEASURE
        else tuple(with_intervals(run, outcome).loc[metric])
        for outcome in run.outcomes
    }
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["Figure", "Low", "High"])
    return table.sort_values("Figure", ascending=False, kind="stable")


def per_record(run: Run, outcome: Outcome) -> pd.DataFrame:
    confusions = np.array(outcome.confusions)
    figures = metrics.summary(confusions, run.labels)
    table = {
        "Record": [record.name for record in run.tested],
        "Beats": confusions.sum(axis=(1, 2)),
        "Errors": confusions.sum(axis=(1, 2)) - np.trace(confusions, axis1=1, axis2=2),
        "Accuracy": figures["Accuracy"],
    }
    for row, label in enumerate(run.labels):
        table[f"{label} beats"] = confusions[:, row].sum(axis=1)
        table |= {name: figures[name] for name in (f"{label} Se", f"{label} +P")}
    return pd.DataFrame(table)


def screening(run: Run) -> pd.DataFrame:
    """Behadada's whole table, with a row a method."""
    return pd.DataFrame(
        {"Classifier": outcome.classifier, "Features": outcome.features}
        | metrics.screening(outcome.confusion)
        for outcome in best_first(run)
    )


def by_stage(outcome: Outcome) -> pd.DataFrame:
    """A cascade's figures as they stand after each stage."""
    rows, caught, false_alarms = [], 0, 0
    for number, stage in enumerate(outcome.stages, start=1):
        matrix = np.array(stage["confusion"])
        figures = metrics.screening(matrix)
        rows.append(
            {
                "Stage": f"{number}. {stage['title']}",
                "Accuracy": figures["Correct rate"],
                "Sensitivity": figures["Sensitivity"],
                "Specificity": figures["Specificity"],
                "Abnormal beats caught here": matrix[1:, 1:].sum() - caught,
                "False alarms here": matrix[0, 1:].sum() - false_alarms,
                "Passed as normal": matrix[:, 0].sum(),
            }
        )
        caught, false_alarms = matrix[1:, 1:].sum(), matrix[0, 1:].sum()
    return pd.DataFrame(rows)


def times_in_cell(
    run: Run, outcome: Outcome, record: int, cell: tuple[str, str], reference: Annotations | None
) -> list[float]:
    """When the beats of one tested record occur that have this (reference class, class given).

    Without `reference`, the classes are the user's own labels, as the run found them.
    """
    borders = np.r_[0, np.sum(outcome.confusions, axis=(1, 2)).cumsum()]
    given = unpack(outcome.given)[borders[record] : borders[record + 1]]
    time_s = run.tested[record].time_s
    if reference is None:
        row, column = map(run.labels.index, cell)
        return time_s[(unpack(run.tested[record].own_labels) == row) & (given == column)].tolist()
    beats = reference.beats()
    reference_index, index = pair_beats(beats.time_s, time_s)
    truth = LABEL_SETS[run.settings.label_set].classify(beats.symbols[reference_index])
    return time_s[index[(truth == cell[0]) & (given[index] == run.labels.index(cell[1]))]].tolist()
