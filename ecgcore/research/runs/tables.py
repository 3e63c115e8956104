"""A run's results as tables, for the Classifiers page and the command line alike."""

import numpy as np
import pandas as pd

from ecgcore.labels import LABEL_SETS
from ecgcore.reference import Annotations
from ecgcore.research.runs.results import Outcome, Run, unpack
from ecgcore.research.runs.settings import OPTIMISTIC, SPLITS
from ecgcore.scoring import metrics
from ecgcore.scoring.ec57 import pair_beats

BASELINE = "Every beat normal (baseline)"
DOMINANT_PCT = 200 / 3  # twice all the other records together
MITDB_CREDIT = "Data: MIT-BIH (Moody and Mark 2001, PhysioNet)."
SIMULATED = "Simulated patients: these figures show how training works, and say nothing about real ECG."


def warnings_about(run: Run) -> list[str]:
    return [SIMULATED] * run.simulated + [OPTIMISTIC] * run.settings.optimistic + run.failures


def describe(run: Run) -> str:
    split = SPLITS[run.settings.split] + (f" ({run.settings.folds})" if run.settings.split == "folds" else "")
    return (
        f"{split}. {run.outcomes[0].confusion.sum():,} test beats from {len(run.tested)} "
        f"{'simulated ' * run.simulated}records; labels {LABEL_SETS[run.settings.label_set].title}; "
        f"seed {run.settings.seed}."
    )


def best_first(run: Run) -> list[Outcome]:
    return sorted(
        run.outcomes, key=lambda outcome: -metrics.summary(outcome.confusion, run.labels)["Macro F1"]
    )


def verdict(run: Run) -> str:
    """The comparison in brief: the best method, how sure that is, and what doing nothing scores."""
    table, best = comparison(run), best_first(run)[0]
    figure, low, high = with_intervals(run, best).loc["Macro F1"]
    text = f"Best macro F1: {best.title}, at {figure:.1f}"
    if rivals := int((table["Macro F1"].iloc[1:-1] >= low).sum()):
        others = "another method" if rivals == 1 else f"{rivals} other methods"
        text += f", but its 95% interval ({low:.0f} to {high:.0f}) covers {others}"
    return f"{text}. Accuracy misleads: calling every beat normal scores {table['Accuracy'].iloc[-1]:.1f}%."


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
    """A row a method, best macro F1 first, and last the baseline that calls every beat normal."""
    rows = [
        {
            "Classifier": outcome.classifier,
            "Features": outcome.features,
            **metrics.summary(outcome.confusion, run.labels),
            "Training (s)": outcome.training_s,
            "Prediction (s)": outcome.prediction_s,
            "Training beats": _training_beats(outcome),
            "Settings": ", ".join(f"{name}={value}" for name, value in outcome.parameters.items()),
        }
        for outcome in best_first(run)
    ]
    all_normal = np.zeros_like(run.outcomes[0].confusion)
    all_normal[:, 0] = run.outcomes[0].confusion.sum(axis=1)
    rows.append({"Classifier": BASELINE, "Features": "", **metrics.summary(all_normal, run.labels)})
    table = pd.DataFrame(rows).fillna({"Training beats": "", "Settings": ""})
    # An exported table must carry its own caveats.
    table["Split"] = SPLITS[run.settings.split] + "; simulated patients" * run.simulated
    return table


def _training_beats(outcome: Outcome) -> str:
    if outcome.trained_on:
        return outcome.trained_on
    if outcome.beats_used < outcome.beats_available:
        return f"subsample: {outcome.beats_used:,} of {outcome.beats_available:,}"
    return f"all {outcome.beats_used:,}"


def with_intervals(run: Run, outcome: Outcome) -> pd.DataFrame:
    """Each figure with its 95% interval, indexed by its name."""
    patients = [record.patient for record in run.tested]
    ends = metrics.intervals(np.array(outcome.confusions), patients, run.labels, seed=run.settings.seed)
    figures = metrics.summary(outcome.confusion, run.labels)
    rows = {name: (float(figure), *ends[name]) for name, figure in figures.items()}
    return pd.DataFrame.from_dict(rows, orient="index", columns=["Figure", "Low", "High"])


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
    run: Run, outcome: Outcome, record: int, cell: tuple[str, str], reference: Annotations
) -> list[float]:
    """When the beats of one tested record occur that have this (reference class, class given)."""
    borders = np.r_[0, np.sum(outcome.confusions, axis=(1, 2)).cumsum()]
    given = unpack(outcome.given)[borders[record] : borders[record + 1]]
    beats, time_s = reference.beats(), run.tested[record].time_s
    reference_index, index = pair_beats(beats.time_s, time_s)
    truth = LABEL_SETS[run.settings.label_set].classify(beats.symbols[reference_index])
    return time_s[index[(truth == cell[0]) & (given[index] == run.labels.index(cell[1]))]].tolist()
