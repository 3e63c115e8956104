"""Classifiers side by side: on MIT-BIH, as the comparison ships in models/, and on the user's patients."""

from collections.abc import Sequence

from ecgcore.classifiers.catalog import CLASSIFIERS
from ecgcore.classifiers.model import load_model
from ecgcore.labels import AAMI
from ecgcore.progress import StepProgress, no_progress
from ecgcore.research.datasets import BeatSource, MitBih
from ecgcore.research.runs.results import Run
from ecgcore.research.runs.settings import NO_TRAINING, SHIPPED_TITLES, Method, RunSettings
from ecgcore.research.runs.training import execute
from ecgcore.scoring.splits import DS1, DS2

# Every classifier on our features, so that only the classifier differs; then each paper's own pairing.
SHIPPED_METHODS = (
    *(Method(classifier, "patient-relative") for classifier in CLASSIFIERS),
    Method("benali", "benali"),
    Method("logistic-rbf", "behadada"),
    Method("knn", "hermite", {"k": 1}),
    Method("cascade", "goel"),
    Method("svr", "wavelet"),
)
OWN_FOLDS = 5  # a clinic has few patients, so most of them should train


def compare(
    database: MitBih,
    methods: Sequence[Method] = SHIPPED_METHODS,
    *,
    label_set: str = AAMI.key,
    seed: int = 0,
    progress: StepProgress = no_progress,
) -> Run:
    """Train on DS1 and test on DS2, at the beats that our detector finds, beside the shipped models."""
    sources = database.sources(sorted(DS1 + DS2), at_reference=False)
    records = tuple(source.key for source in sources)
    shipped = tuple(SHIPPED_TITLES) * (label_set == AAMI.key)
    settings = RunSettings(
        records=records, methods=tuple(methods), label_set=label_set, seed=seed, models=shipped
    )
    ready = {SHIPPED_TITLES[name]: load_model(name) for name in shipped}
    return execute(settings, sources, progress=progress, ready=ready)


def on_own_patients(
    sources: Sequence[BeatSource],
    methods: Sequence[Method],
    models: Sequence[str],
    *,
    own_labels: str,
    label_set: str = AAMI.key,
    seed: int = 0,
) -> RunSettings:
    """Test the ready `models`, and each method on the patients that it has not learned from."""
    return RunSettings(
        records=tuple(source.key for source in sources),
        methods=tuple(methods),
        models=tuple(models),
        label_set=label_set,
        split="folds" if methods else NO_TRAINING,
        folds=min(len({source.patient for source in sources}), OWN_FOLDS),
        seed=seed,
        own_labels=own_labels,
    )
