"""Benali and Chikh: a 12-rule ANFIS on the previous RR, the RR ratio and the QRS width."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ecgcore.arrays import Ints
from ecgcore.intervals import contains
from ecgcore.labels import LABEL_SETS
from ecgcore.research.datasets import draw
from ecgcore.research.runs.settings import Method
from ecgcore.research.studies.bench import Bench, of_records, predict
from ecgcore.research.studies.result import MAX_GAP, PAPER, REPRODUCTION, UNSEEN, Row, StudyResult, rows_of
from ecgcore.scoring import metrics
from ecgcore.scoring.splits import DS1, DS2

LABEL_SET = LABEL_SETS["n-pvc-pac"]
METHOD = Method("benali", "benali")
TITLE = "ANFIS, 12 rules"
BEATS_A_CLASS = 500
RATES = ("Specificity", "Se PVC", "Se PAC")
STRICT = ("Accuracy", "PVC Se", "PVC +P", "PAC Se", "PAC +P")
PUBLISHED = {"Mean correct": 95.91, "Specificity": 94.52, "Se PVC": 97.92, "Se PAC": 95.29}
PUBLISHED_CORRECT = {
    **{"100": 97.30, "116": 97.33, "200": 93.44, "201": 95.16, "209": 97.44},
    **{"210": 96.86, "223": 96.25, "233": 93.86, "234": 95.54},
}
EXAMPLE_RECORD, EXAMPLE_S = "100", 208.3


def run(bench: Bench) -> StudyResult:
    beats = bench.beats(DS1 + DS2, LABEL_SET.key, "benali")
    anfis, own = _train_and_label(bench, beats, PUBLISHED_CORRECT, PUBLISHED_CORRECT)
    _, unseen = _train_and_label(bench, beats, DS1, DS2)
    return StudyResult(
        study="benali",
        citation="Benali and Chikh, Neuro-fuzzy classifier for cardiac arrhythmias recognition",
        protocols={
            PAPER: f"Trains on {BEATS_A_CLASS} beats a class from nine records, and tests on all of their "
            "beats.",
            UNSEEN: f"Trains on {BEATS_A_CLASS} beats a class from DS1, and tests on all of DS2.",
        },
        notes=[
            "The paper averages over records, and does not count a PVC called PAC, or the reverse, as an "
            "error. Its table's “correct” is the mean of the three rates. The “all beats” rows count every "
            "error.",
            _worked_example(anfis, own),
            REPRODUCTION,
        ],
        seed=bench.seed,
        rows=[*_mean_rows(own, PAPER), *_mean_rows(unseen, UNSEEN), *_record_rows(bench, own)],
    )


def _train_and_label(
    bench: Bench, beats: pd.DataFrame, trained_on: Iterable[str], tested_on: Iterable[str]
) -> tuple[Any, pd.DataFrame]:
    pool, test = of_records(beats, trained_on), of_records(beats, tested_on)
    drawn = draw(pool["label"], dict.fromkeys(LABEL_SET.labels, BEATS_A_CLASS), bench.rng())
    anfis = bench.fit(METHOD, pool.iloc[drawn])
    return anfis, test.assign(given=predict(anfis, test))


def _confusion(beats: pd.DataFrame) -> Ints:
    return metrics.confusion(beats["label"], beats["given"], LABEL_SET.labels)


def paper_rates(matrix: Ints) -> list[float]:
    """The paper's Sp, Se PVC and Se PAC, in which an ectopic beat is missed only if it is called normal."""
    hits = matrix.diagonal()
    return metrics.percent(hits, [matrix[0].sum(), *(hits[1:] + matrix[1:, 0])]).tolist()


def _rates_by_record(test: pd.DataFrame) -> pd.DataFrame:
    rates = {record: paper_rates(_confusion(part)) for record, part in test.groupby("record")}
    table = pd.DataFrame.from_dict(rates, orient="index", columns=list(RATES))
    table.insert(0, "Mean correct", table.mean(axis=1))
    return table


def _mean_rows(test: pd.DataFrame, protocol: str) -> list[Row]:
    rows = []
    for metric, by_record in _rates_by_record(test).items():
        values = by_record.dropna().sort_values()
        why = (
            f"{metric} is a mean over {len(values)} records, some with a handful of ectopic beats. It is "
            f"{values.iloc[0]:.1f}% in record {values.index[0]} and {values.iloc[1:].mean():.1f}% over the "
            "others."
        )
        rows += rows_of(TITLE, protocol, {str(metric): values.mean()}, PUBLISHED, why)
    overall = metrics.summary(_confusion(test), LABEL_SET.labels)
    return rows + rows_of(TITLE, protocol, {f"{name}, all beats": overall[name] for name in STRICT})


def _record_rows(bench: Bench, test: pd.DataFrame) -> list[Row]:
    correct, rows = _rates_by_record(test)["Mean correct"], []
    higher = [record for record, figure in PUBLISHED_CORRECT.items() if correct[record] > figure + MAX_GAP]
    for record, published in PUBLISHED_CORRECT.items():
        metric = f"Correct, record {record}"
        if record in higher:
            why = _why_higher(of_records(test, higher))
        else:
            why = _why_lower(bench, of_records(test, [record]))
        rows += rows_of(TITLE, PAPER, {metric: correct[record]}, {metric: published}, why)
    return rows


def _why_higher(beats: pd.DataFrame) -> str:
    matrix = _confusion(beats)
    return (
        f"In records {', '.join(beats['record'].unique())} we flag {matrix[0, 1:].sum()} of "
        f"{matrix[0].sum():,} normal beats, whereas the paper flags 3 to 11% in every record. We could not "
        "trace that further: its widths come from a program that we lack, and its rates are not counts of "
        "the beats that it lists (no share of record 100's 30 PACs is 95.75%)."
    )


def _why_lower(bench: Bench, beats: pd.DataFrame) -> str:
    record, weakest = beats["record"].iloc[0], int(np.nanargmin(paper_rates(_confusion(beats))))
    if weakest == 0:
        (source,) = bench.database.sources([record], at_reference=True)
        fibrillation_s = (source.reference or source.beats).rhythm_s("AFIB", end_s=np.inf)
        false_s = beats["time_s"][(beats["label"] == "N") & (beats["given"] != "N")].to_numpy()
        return (
            f"In record {record}, {len(false_s)} normal beats are called ectopic, and "
            f"{contains(fibrillation_s, false_s).sum()} of them lie in atrial fibrillation, where a normal "
            "beat comes as early as a premature one."
        )
    label = LABEL_SET.labels[weakest]
    members = beats[beats["label"] == label]
    missed, found = (members["rr_after_over_before"][members["given"] == given] for given in ("N", label))
    return (
        f"In record {record}, {len(missed)} of {len(members)} {label}s are called normal. Little pause "
        f"follows them: their median RR ratio is {missed.median():.2f}, against {found.median():.2f} in "
        "those found."
    )


def _worked_example(anfis: Any, beats: pd.DataFrame) -> str:
    record = of_records(beats, [EXAMPLE_RECORD])
    beat = record.loc[(record["time_s"] - EXAMPLE_S).abs().idxmin()]
    rr_ms, ratio, qrs_ms = x = beat[list(METHOD.feature_names)].to_numpy(dtype=float)
    rule = anfis.predictor_.explain(x, METHOD.feature_names).rules[0]
    return (
        f"The paper's worked example, the PAC at {EXAMPLE_S} s of record {EXAMPLE_RECORD}: it measures 530 "
        f"ms, 1.61 and 53 ms, and rule 5 leads with 94%. We measure {rr_ms:.0f} ms, {ratio:.2f} and "
        f"{qrs_ms:.0f} ms, and label it {beat['given']}; rule {rule.number} leads with "
        f"{rule.activation:.0%}: {rule.text}."
    )
