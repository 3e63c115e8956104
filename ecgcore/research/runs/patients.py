"""Methods judged a patient at a time, which is what a new patient can expect of them.

Figures over all beats belong to the few patients with the most ectopy, and macro F1 gives a handful of fusion
beats the weight of all the ventricular ones.
"""

from typing import Any

import numpy as np
import pandas as pd

from ecgcore.arrays import Floats, Ints
from ecgcore.labels import LABEL_SETS
from ecgcore.research.runs.results import Outcome, Run
from ecgcore.scoring.metrics import RESAMPLES

MEASURE = "Patient F1"
MEANING = (
    "Patient F1 is the F1 score of one patient's ectopic beats, averaged so that every patient counts once: "
    "100 means that none is missed and none invented. Fusion and unclassified beats are left out."
)
# Mistakes are counted out of at least this many beats. One false beat in a patient with no ectopy then costs
# five points, and not all hundred.
LEAST_COUNTED = 20
UNSCORED_CLASSES = ("F", "Q")  # as in EC57, where neither is a false V
LEVEL = 1.0  # points; within this, two methods serve a patient alike
FEW_PATIENTS = 10  # drawing from fewer than these gives too narrow an interval


def _tally(run: Run, outcome: Outcome) -> dict[str, Any]:
    """What became of each patient's ectopic beats, in the order in which the patients were tested."""
    patient = _patient_numbers(run)
    counts = np.zeros((patient.max() + 1, len(run.labels), len(run.labels)), dtype=int)
    np.add.at(counts, patient, np.array(outcome.confusions))
    scored = ~np.isin(run.labels, UNSCORED_CLASSES)
    ectopic = scored & (LABEL_SETS[run.settings.label_set].to_aami(run.labels) != "N")
    counts *= scored[:, None]
    found = np.diagonal(counts, axis1=1, axis2=2)[:, ectopic].sum(axis=1)
    actual, called = counts[:, ectopic].sum(axis=(1, 2)), counts[:, :, ectopic].sum(axis=(1, 2))
    counted = np.maximum(actual + called, counts.sum(axis=(1, 2)).clip(1, LEAST_COUNTED))
    f1 = 100 * (1 - (actual + called - 2 * found) / counted)
    return {"ectopic": actual, "F1": f1, "missed": actual - found, "false": called - found}


def _patient_numbers(run: Run) -> Ints:
    return pd.factorize(np.array([record.patient for record in run.tested]))[0]


def scores(run: Run, outcome: Outcome) -> Floats:
    return _tally(run, outcome)["F1"]


def mean_with_interval(values: Floats, seed: int) -> tuple[float, float, float]:
    """The mean over patients, and its 95% interval from drawing them again. One patient gives NaN ends."""
    if len(values) < 2:
        return float(values.mean()), np.nan, np.nan
    means = np.random.default_rng(seed).choice(values, (RESAMPLES, len(values))).mean(axis=1)
    low, high = np.percentile(means, [2.5, 97.5])
    return float(values.mean()), float(low), float(high)


def lead(run: Run, first: Outcome, second: Outcome) -> tuple[float, float, float]:
    """By how much the first is ahead. Both meet the same patients, so this is surer than either's score."""
    return mean_with_interval(scores(run, first) - scores(run, second), run.settings.seed)


def side_by_side(run: Run, first: Outcome, second: Outcome) -> pd.DataFrame:
    """Two methods, A and B, with the patient in whom A is furthest ahead first."""
    a, b = _tally(run, first), _tally(run, second)
    names = pd.Series([record.name for record in run.tested]).groupby(_patient_numbers(run))
    table = pd.DataFrame(
        {
            "Patient": names.agg(lambda own: own.iloc[0] + f" and {len(own) - 1} more" * (len(own) > 1)),
            "Ectopic beats": a["ectopic"],
            "Difference": a["F1"] - b["F1"],
        }
    )
    for name in ("F1", "missed", "false"):
        table[f"A {name}"], table[f"B {name}"] = a[name], b[name]
    return table.sort_values("Difference", ascending=False, kind="stable")


def standing(run: Run, outcome: Outcome, best: Outcome) -> str:
    """How far a method is behind the best one, and where it loses most."""
    mean, low, high = lead(run, best, outcome)
    interval = "" if np.isnan(low) else f" ({low:.0f} to {high:.0f})".replace("-", "−")
    worst = side_by_side(run, best, outcome).iloc[0]
    kind = max(("missed", "false"), key=lambda name: worst[f"B {name}"] - worst[f"A {name}"])
    return (
        f"{mean:.1f} behind{interval}, most of all in {worst['Patient']}, with {worst[f'B {kind}']:,} "
        f"{kind} ectopic beats against {worst[f'A {kind}']:,}"
    )


def duel(run: Run, first: Outcome, second: Outcome) -> str:
    """Who is ahead in how many patients, and whether that would hold in others."""
    differences = scores(run, first) - scores(run, second)
    better, worse = int((differences > LEVEL).sum()), int((differences < -LEVEL).sum())
    mean, low, high = lead(run, first, second)
    text = (
        f"{first.title} is better than {second.title} in {better} of {len(differences)} "
        f"patient{'s' * (len(differences) > 1)}, worse in {worse} and level in "
        f"{len(differences) - better - worse}. The difference in patient F1 is {mean:+.1f}"
    )
    if len(differences) < 2:
        return f"{text}. One patient says little about the next."
    text += f" (95% interval {low:+.1f} to {high:+.1f})"
    if low <= 0 <= high:
        return f"{text}, so these patients do not tell the two apart."
    if len(differences) < FEW_PATIENTS:
        return f"{text}, but so few patients cannot settle it."
    return f"{text}, so expect {(first if mean > 0 else second).title} to do better on patients like these."
