"""Goel: three-stage cascades, in 4 uniform and 24 mixed orders, on R amplitudes and RR intervals."""

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from ecgcore.arrays import Floats, Ints
from ecgcore.classifiers.cascade import N_STAGES, deal_patients, grow
from ecgcore.classifiers.catalog import STAGE_KINDS
from ecgcore.features import catalog
from ecgcore.labels import LABEL_SETS
from ecgcore.research.studies.bench import Bench, of_records
from ecgcore.research.studies.goel_published import BY_STAGE, FEATURE_SETS, MIXED, TIMES_S, Order
from ecgcore.research.studies.result import PAPER, REPRODUCTION, UNSEEN, Row, StudyResult, rows_of
from ecgcore.scoring import metrics
from ecgcore.scoring.splits import DS1, DS2, PACED

LABEL_SET = LABEL_SETS["normal-abnormal"]
LEADS = ("MLII", "V1")
SINGLED_OUT = (*TIMES_S, *((kind,) * N_STAGES for kind in STAGE_KINDS))
ORDERS = (*SINGLED_OUT, *(order for order in MIXED if order not in SINGLED_OUT))
HEADLINE = ORDERS[0]
FEATURE_TITLES = {"goel": "R and RR", "goel-r": "R", "goel-rr": "RR"}
STAGE_TITLES = {"tree": "tree", "knn": "k-NN", "forest": "forest", "adaboost": "AdaBoost"}
METRICS = ("Accuracy", "Sensitivity")
GROUPINGS = 6  # of the patients, to show how much the grouping alone matters
TESTED = N_STAGES  # the group that follows those of the stages


def run(bench: Bench) -> StudyResult:
    everyone = bench.database.sources(DS1 + DS2 + PACED, at_reference=True)
    records = [source.name for source in everyone if source.recording.lead_names == LEADS]
    beats = bench.beats([*records, *DS1, *DS2], LABEL_SET.key, "goel")
    own, standard = of_records(beats, records), of_records(beats, DS1 + DS2)
    trains = standard["record"].isin(DS1).to_numpy()
    standard_groups = np.full(len(standard), TESTED)
    standard_groups[trains] = deal_patients(
        standard["patient"][trains], standard["label"].to_numpy()[trains], bench.rng()
    )
    splits = {PAPER: (own, _four_groups(own, bench.rng())), UNSEEN: (standard, standard_groups)}

    bench.report(0.0, "Training cascades")
    rows = []
    # Threads are enough, because scikit-learn grows trees without holding Python's lock.
    parallel = Parallel(len(FEATURE_TITLES), prefer="threads", return_as="generator")
    for done, part in enumerate(
        parallel(delayed(_on)(key, splits, bench) for key in FEATURE_TITLES), start=1
    ):
        bench.report(done / len(FEATURE_TITLES), "Training cascades")
        rows += part
    for order, published in TIMES_S.items():
        rows += _time_rows(order, *splits[PAPER], published, bench.seed)
    return StudyResult(
        study="goel",
        citation="Goel 2016, Multistage classification for arrhythmia risk prediction (thesis, IIT Roorkee)",
        protocols={
            PAPER: f"The {len(records)} records with MLII and V1, in four random groups: one for each "
            "stage, one to test.",
            UNSEEN: "DS1's patients are dealt to the three stages, and DS2 tests.",
        },
        notes=[
            "This paper's own protocol already tests on unseen patients. A stage also learns from the "
            "training beats that the stages before it get wrong. Our times are CPU seconds on one core.",
            REPRODUCTION,
        ],
        seed=bench.seed,
        rows=rows,
    )


def _on(features: str, splits: Mapping[str, tuple[pd.DataFrame, Ints]], bench: Bench) -> list[Row]:
    """The rows of one feature set."""
    rows, why = [], _why(bench, splits[PAPER][0], features)
    for protocol, (beats, groups) in splits.items():
        # On unseen patients, the single feature sets get only the cascades that the thesis singles out.
        orders = ORDERS if protocol == PAPER or features == "goel" else SINGLED_OUT
        for order, figures in zip(orders, _assess(orders, beats, groups, features, bench.seed), strict=True):
            rows += _rows(order, features, protocol, figures, why)
    return rows


def _four_groups(beats: pd.DataFrame, rng: np.random.Generator) -> Ints:
    distinct, patient = np.unique(beats["patient"].to_numpy(dtype=str), return_inverse=True)
    return (rng.permutation(len(distinct)) % (N_STAGES + 1))[patient]


def _arrays(beats: pd.DataFrame, features: str) -> tuple[Floats, np.ndarray]:
    return beats[list(catalog.FEATURE_SETS[features].names)].to_numpy(dtype=float), beats["label"].to_numpy(
        dtype=str
    )


def _assess(
    orders: Iterable[Order], beats: pd.DataFrame, groups: Ints, features: str, seed: int
) -> Iterator[Floats]:
    """For each order, its accuracy and sensitivity after each stage."""
    x, y = _arrays(beats, features)
    tested = groups == TESTED
    for cascade in grow(orders, x[~tested], y[~tested], groups[~tested], seed):
        matrices = [
            metrics.confusion(y[tested], given, LABEL_SET.labels)
            for given in cascade.labels_after_each_stage(x[tested])
        ]
        figures = metrics.summary(np.array(matrices), LABEL_SET.labels)
        yield np.column_stack([figures["Accuracy"], figures["abnormal Se"]])


def _title(order: Order, features: str) -> str:
    return f"{' → '.join(STAGE_TITLES[kind] for kind in order)} on {FEATURE_TITLES[features]}"


def _rows(order: Order, features: str, protocol: str, figures: Floats, why: str) -> list[Row]:
    by_stage = BY_STAGE.get((features, order), ())
    final: Sequence[float] = by_stage[-1] if by_stage else ()
    if order in MIXED:
        final = MIXED[order][FEATURE_SETS.index(features)]
    measured, published = (
        dict(zip(METRICS, figures[-1], strict=True)),
        dict(zip(METRICS, final, strict=False)),
    )
    for stage, pair in enumerate(by_stage[:-1]):
        names = [f"{metric} after stage {stage + 1}" for metric in METRICS]
        measured |= dict(zip(names, figures[stage], strict=True))
        published |= dict(zip(names, pair, strict=True))
    return rows_of(_title(order, features), protocol, measured, published, why)


def _time_rows(
    order: Order, beats: pd.DataFrame, groups: Ints, published: Sequence[float], seed: int
) -> list[Row]:
    """Timed apart, since the other cascades share their stages."""
    (x, y), tested = _arrays(beats, "goel"), groups == TESTED
    started = time.process_time()
    cascade = next(grow([order], x[~tested], y[~tested], groups[~tested], seed))
    trained = time.process_time()
    cascade.predict_proba(x[tested])
    measured = {"Training time": trained - started, "Testing time": time.process_time() - trained}
    return rows_of(_title(order, "goel"), PAPER, measured, dict(zip(measured, published, strict=True)))


def _why(bench: Bench, beats: pd.DataFrame, features: str) -> str:
    groupings = (_four_groups(beats, bench.rng(stream)) for stream in range(GROUPINGS))
    finals = np.array([next(_assess([HEADLINE], beats, g, features, bench.seed))[-1] for g in groupings])
    low, high = finals.min(axis=0), finals.max(axis=0)
    accuracy, sensitivity = MIXED[HEADLINE][FEATURE_SETS.index(features)]
    return (
        "The thesis does not say which patients fell into which group, and that decides the result: over "
        f"{GROUPINGS} random groupings, {_title(HEADLINE, features)} has an accuracy of {low[0]:.0f} to "
        f"{high[0]:.0f}% and a sensitivity of {low[1]:.0f} to {high[1]:.0f}%, where the thesis has "
        f"{accuracy:.0f}% and {sensitivity:.0f}%."
    )
