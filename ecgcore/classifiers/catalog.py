"""Every classifier that a run can train, with its main settings. Listing them imports none of them."""

import pkgutil
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ecgcore.errors import TrainingError

STAGE_KINDS = ("tree", "knn", "forest", "adaboost")
ALL_BEATS = 100_000  # twice DS1
USUAL_FEATURES = 50  # beyond this many, a classifier gets fewer beats in proportion


@dataclass(frozen=True)
class Setting:
    """A parameter of the estimator, and the values that the dashboard offers for it."""

    name: str
    title: str
    default: Any
    choices: tuple[Any, ...]


@dataclass(frozen=True)
class ClassifierKind:
    """`max_beats` keeps training and testing on DS1 and DS2 within a minute on one core.

    An estimator with `patient_groups` takes each beat's patient, and needs at least that many. One that
    `starts_from` a shipped model has that model's features, and also takes beats that have no label.
    """

    title: str
    estimator: str  # "module:class" within this package
    settings: tuple[Setting, ...] = ()
    fixed: Mapping[str, Any] = field(default_factory=dict)
    max_beats: int = ALL_BEATS
    patient_groups: int = 0
    starts_from: str = ""

    def beat_limit(self, n_features: int) -> int:
        fewer = min(1.0, USUAL_FEATURES / n_features)
        return int(round(self.max_beats * fewer, -2))

    def build(self, parameters: Mapping[str, Any] | None = None, seed: int | None = 0) -> Any:
        estimator = pkgutil.resolve_name(f"{__package__}.{self.estimator}")()
        known = estimator.get_params()
        chosen = {**self.fixed, **{s.name: s.default for s in self.settings}, **(parameters or {})}
        if unknown := set(chosen) - set(known):
            raise TrainingError(f"{self.title} has no setting {min(unknown)!r}. It has: {', '.join(known)}.")
        return estimator.set_params(**chosen, **({"random_state": seed} if "random_state" in known else {}))


_C = Setting("C", "C (less regularised when higher)", 1.0, (0.01, 0.1, 1.0, 10.0, 100.0))
_SMALL_C = Setting("C", _C.title, 1.0, _C.choices[:-1])
_GAMMA = Setting("gamma", "Kernel γ × features", 1.0, (0.1, 0.3, 1.0, 3.0))

CLASSIFIERS = {
    "anfis": ClassifierKind(
        "ANFIS (ours)",
        "anfis.estimator:AnfisClassifier",
        (
            Setting("max_rules", "Rules, at most", 24, (8, 12, 16, 24, 32)),
            Setting("max_conditions", "Conditions a rule, at most", 4, (2, 3, 4, 5)),
        ),
        max_beats=15_000,
    ),
    "ensemble": ClassifierKind(
        "Ensemble (ours)",
        "ensemble:EnsembleClassifier",
        (
            Setting("rounds", "Rounds", 150, (25, 50, 100, 150)),
            Setting("depth", "Depth", 4, (2, 3, 4, 5)),
            Setting("rule_bases", "ANFIS members", 4, (0, 1, 2, 4)),
        ),
        max_beats=60_000,
    ),
    "benali": ClassifierKind(
        "Benali's ANFIS",
        "anfis.benali:BenaliAnfisClassifier",
        (Setting("epochs", "Epochs", 100, (10, 50, 100, 300)),),
        max_beats=1_500,  # as in the paper, which limits the normal beats "to avoid specialization"
    ),
    "logistic": ClassifierKind("Logistic regression", "logistic:LogisticClassifier", fixed={"C": None}),
    "logistic-l2": ClassifierKind("Logistic regression, L2", "logistic:LogisticClassifier", (_C,)),
    "logistic-rbf": ClassifierKind(
        "Logistic regression, RBF",
        "logistic:KernelLogisticClassifier",
        (_C, _GAMMA, Setting("centres", "Kernel centres", 200, (50, 100, 200, 400))),
        max_beats=60_000,
    ),
    "knn": ClassifierKind(
        "k-NN",
        "distance:NeighboursClassifier",
        (Setting("k", "Neighbours", 3, (1, 3, 5, 9, 15)),),
        max_beats=15_000,
    ),
    "network": ClassifierKind(
        "Neural network",
        "neural:NetworkClassifier",
        (
            Setting("layers", "Hidden layers", (64, 32, 16), ((10,), (32, 16), (64, 32, 16))),
            Setting("epochs", "Epochs", 30, (10, 30, 60)),
        ),
    ),
    "svm": ClassifierKind(
        "SVM",
        "svm:SvmClassifier",
        (Setting("kernel", "Kernel", "rbf", ("linear", "rbf")), _SMALL_C, _GAMMA),
        max_beats=8_000,
    ),
    "minimum-distance": ClassifierKind("Minimum distance", "distance:MinimumDistanceClassifier"),
    "svr": ClassifierKind(
        "Incremental SVR",
        "svr:IncrementalSvrClassifier",
        (Setting("kernel", "Kernel", "rbf", ("rbf", "polynomial")), _SMALL_C, _GAMMA),
        max_beats=3_000,
    ),
    "tree": ClassifierKind(
        "Decision tree", "forests:TreeClassifier", (Setting("max_depth", "Depth", 8, (2, 3, 5, 8, 12, 20)),)
    ),
    "forest": ClassifierKind(
        "Random forest",
        "forests:ForestClassifier",
        (
            Setting("n_estimators", "Trees", 30, (10, 30, 60)),
            Setting("max_depth", "Depth", 30, (5, 10, 20, 30)),
        ),
        max_beats=20_000,
    ),
    "adaboost": ClassifierKind(
        "AdaBoost",
        "forests:AdaBoostClassifier",
        (Setting("n_estimators", "Stumps", 50, (10, 25, 50, 100)),),
        max_beats=20_000,
    ),
    "naive-bayes": ClassifierKind("Naive Bayes", "distance:NaiveBayesClassifier"),
    "cascade": ClassifierKind(
        "Cascade",
        "cascade:CascadeClassifier",
        (
            Setting("first", "Stage 1", "forest", STAGE_KINDS),
            Setting("second", "Stage 2", "adaboost", STAGE_KINDS),
            Setting("third", "Stage 3", "tree", STAGE_KINDS),
        ),
        max_beats=60_000,
        patient_groups=3,
    ),
}

ADAPTED = "adapted"
# What a run can train: those that learn from nothing, and the shipped rules, which are only tuned.
TRAINABLE = CLASSIFIERS | {
    ADAPTED: ClassifierKind(
        "Adapted ANFIS",
        "anfis.adaptation:AdaptedAnfisClassifier",
        (Setting("caution", "Caution (moves less when higher)", 1.0, (0.1, 0.3, 1.0, 3.0, 10.0)),),
        max_beats=10**9,  # a subsample would change the classes' shares; it thins the beats itself
        starts_from="anfis",
    )
}
