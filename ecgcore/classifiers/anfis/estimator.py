"""Our ANFIS: few rules, in words, over measurements that a clinician knows."""

from dataclasses import replace
from typing import Any, Self

import numpy as np

from ecgcore.arrays import Floats
from ecgcore.classifiers.anfis.growth import Limits, grow
from ecgcore.classifiers.anfis.network import AnfisLayers, Objective
from ecgcore.classifiers.anfis.rules import RuleBase
from ecgcore.classifiers.base import BeatClassifier
from ecgcore.classifiers.sampling import informative_beats
from ecgcore.features.base import Grades
from ecgcore.features.catalog import FEATURES


class AnfisClassifier(BeatClassifier):
    """A zero-order Sugeno system whose rules are grown greedily and whose parameters are tuned by gradient.

    Given a DataFrame, an input's terms start from the clinical words and values that its feature declares;
    otherwise they are "low", "medium" and "high". However many columns there are, the rules test at most
    `max_inputs`. `initial_predictor_` has the final rules with the memberships as they were before learning.
    """

    predictor_: RuleBase

    def __init__(
        self,
        max_rules: int = 32,
        max_conditions: int = 5,
        max_inputs: int = 10,
        steps: int = 100,
        ridge: float = 1e-6,
        candour: float = 0.03,
        max_beats: int = 20_000,
        random_state: int | None = 0,
    ) -> None:
        self.max_rules = max_rules
        self.max_conditions = max_conditions
        self.max_inputs = max_inputs
        self.steps = steps
        self.ridge = ridge
        self.candour = candour
        self.max_beats = max_beats
        self.random_state = random_state

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        x, class_index = self._validate(X, y)
        weights = np.ones(len(x)) if sample_weight is None else np.asarray(sample_weight, dtype=float)
        rng = np.random.default_rng(self.random_state)
        rows, weights = informative_beats(x, class_index, weights, self.max_beats, rng)
        goal = Objective(
            np.ascontiguousarray(x[rows].T, dtype=np.float32),
            np.eye(len(self.classes_), dtype=np.float32)[:, class_index[rows]].copy(),
            (weights / weights.sum()).astype(np.float32),
            self.ridge,
            self.candour,
        )
        names = getattr(self, "feature_names_in_", [""] * x.shape[1])
        start = AnfisLayers.start(tuple(map(_grades, names, x[rows].T)), len(self.classes_))
        self.loss_curve_: list[float] = []
        limits = Limits(self.max_rules, self.max_conditions, self.max_inputs)
        network = grow(start, goal, limits, self.loss_curve_).tuned(goal, self.steps, self.loss_curve_)
        self.initial_predictor_ = replace(start, rules=network.rules, scores=network.scores).to_rule_base(
            self.class_names
        )
        self.predictor_ = network.to_rule_base(self.class_names).with_coverage(x, class_index)
        return self


def _grades(name: str, values: Floats) -> Grades:
    if name in FEATURES and (declared := FEATURES[name].grades):
        return declared
    low, high = np.quantile(values, [0.25, 0.75]).tolist()
    gap = high - low or float(values.std()) or 1.0
    return Grades(
        ("low", "medium", "high"), ((low - gap / 3, low + gap / 3), (low + 2 * gap / 3, low + 4 * gap / 3))
    )
