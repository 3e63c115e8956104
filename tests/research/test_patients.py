"""Ranking methods by what a new patient can expect of them."""

import numpy as np
import pytest

from ecgcore.research.runs import patients, tables
from ecgcore.research.runs.results import Outcome, Run, ScoredRecord
from ecgcore.research.runs.settings import RunSettings

LABELS = list("NSVFQ")


def matrix(**cells):
    """`VN=3` is three V beats called N."""
    counts = np.zeros((5, 5), dtype=int)
    for cell, count in cells.items():
        counts[tuple(map(LABELS.index, cell))] = count
    return counts.tolist()


def run_of(owners, **methods):
    costs = {"beats_used": 0, "beats_available": 0, "training_s": None, "prediction_s": 0}
    rest = {"features": "", "parameters": {}, "given": "", "curves": {}, "trained_on": "others"}
    return Run(
        settings=RunSettings(records=(), methods=()),
        labels=LABELS,
        tested=[
            ScoredRecord(key=str(n), name=f"r{n}", patient=str(owner), fingerprint="", intervals_ms="")
            for n, owner in enumerate(owners)
        ],
        outcomes=[
            Outcome(method=n, classifier=name, confusions=counts, **costs, **rest)
            for n, (name, counts) in enumerate(methods.items())
        ],
        simulated=False,
        notes=[],
        failures=[],
    )


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ({"NN": 900, "VV": 30, "VN": 10, "NV": 10}, 75),
        ({"NN": 900, "SS": 30, "SV": 10}, 75),
        ({"NN": 900}, 100),
        ({"NN": 900, "NS": 1}, 95),
        ({"NN": 900, "FV": 300, "QV": 5, "VV": 40}, 100),
        ({"NV": 4}, 0),
    ],
)
def test_a_patients_score_is_the_f1_of_their_ectopic_beats(cells, expected):
    run = run_of("a", A=[matrix(**cells)])
    assert patients.scores(run, run.outcomes[0]) == pytest.approx([expected])


def test_one_patient_with_most_of_the_ectopy_does_not_decide_the_ranking():
    found, missed = matrix(NN=1000, VV=20), matrix(NN=1000, VN=20)
    run = run_of(range(12), Lucky=[matrix(VV=5000), *[missed] * 11], Steady=[matrix(VN=5000), *[found] * 11])
    table = tables.comparison(run).set_index("Classifier")
    assert table.loc["Lucky", "Macro F1"] > table.loc["Steady", "Macro F1"]
    assert list(table.index[:2]) == ["Steady", "Lucky"]
    assert table.loc["Steady", ["Patient F1", "95% high", "Worst patient"]].tolist() == pytest.approx(
        [1100 / 12, 100, 0]
    )
    assert "better than Lucky in 11 of 12 patients, worse in 1" in patients.duel(run, *tables.best_first(run))
    assert "Lucky is number 2 of 2" in tables.standings(run)[0]
    assert "in r1, with 20 missed ectopic beats against 0" in tables.standings(run)[0]


def test_a_small_steady_lead_is_told_apart_although_the_intervals_overlap():
    def method(extra):
        return [matrix(NN=1000, VV=100, NV=10 * n + more) for n, more in enumerate(extra)]

    run = run_of(range(12), A=method([5] * 12), B=method([9] * 12), C=method([0, 11] * 6))
    table = tables.comparison(run).set_index("Classifier")
    assert table.loc["A", "95% low"] < table.loc["B", "Patient F1"]
    assert [outcome.title for outcome in tables.contenders(run)] == ["A", "C"]
    assert "expect A to do better" in patients.duel(run, run.outcomes[1], run.outcomes[0])


def test_two_records_of_one_patient_are_one_row():
    run = run_of("aba", A=[matrix(VV=30), matrix(VV=30), matrix(VN=30)], B=[matrix(VV=30)] * 3)
    table = patients.side_by_side(run, *run.outcomes)
    assert table[["Patient", "Ectopic beats", "A missed"]].to_numpy().tolist() == [
        ["r1", 30, 0],
        ["r0 and 1 more", 60, 30],
    ]
