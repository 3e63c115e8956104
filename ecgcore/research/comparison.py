"""Classifiers side by side on MIT-BIH's standard split, and the choice of them that ships in models/."""

from collections.abc import Sequence

from ecgcore.classifiers.catalog import CLASSIFIERS
from ecgcore.classifiers.model import load_model
from ecgcore.labels import AAMI
from ecgcore.progress import StepProgress, no_progress
from ecgcore.research.datasets import MitBih
from ecgcore.research.runs.results import Run
from ecgcore.research.runs.settings import Method, RunSettings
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
SHIPPED_TITLES = {"anfis": "Shipped ANFIS", "ensemble": "Shipped ensemble"}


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
    settings = RunSettings(records=records, methods=tuple(methods), label_set=label_set, seed=seed)
    ready = {title: load_model(name) for name, title in SHIPPED_TITLES.items() if label_set == AAMI.key}
    return execute(settings, sources, progress=progress, ready=ready)
