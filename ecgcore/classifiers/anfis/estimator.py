"""Our ANFIS: few rules, in words, over measurements that a clinician knows."""

from dataclasses import replace
from typing import Any, Self

import numpy as np

from ecgcore.arrays import Floats
from ecgcore.classifiers.anfis.clinical import clinical_start, fits_clinical_rules
from ecgcore.classifiers.anfis.growth import Limits, grow, restrained
from ecgcore.classifiers.anfis.layers import AnfisLayers, DraftRule, Objective, Pattern
from ecgcore.classifiers.anfis.rules import RuleBase
from ecgcore.classifiers.base import BeatClassifier
from ecgcore.classifiers.sampling import informative_beats
from ecgcore.features.base import Grades
from ecgcore.features.catalog import FEATURES

LABEL_DOUBT = 0.015


class AnfisClassifier(BeatClassifier):
    """A zero-order Sugeno system whose rules vote. Rules are grown greedily, and tuned by gradient.

    Given the clinical inputs and AAMI classes, it starts from the named rules in `clinical`. On any other
    features it finds unnamed rules, which test at most `max_inputs` of them. An input's terms start from the
    words and values that its feature declares, or else are "low", "medium" and "high".
    `initial_predictor_` has the final rules with the memberships as they were before learning.
    """

    predictor_: RuleBase

    def __init__(
        self,
        max_rules: int = 32,
        max_conditions: int = 4,
        max_inputs: int = 10,
        steps: int = 100,
        max_beats: int = 20_000,
        random_state: int | None = 0,
    ) -> None:
        self.max_rules = max_rules
        self.max_conditions = max_conditions
        self.max_inputs = max_inputs
        self.steps = steps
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
            LABEL_DOUBT,
        )
        names = list(getattr(self, "feature_names_in_", [""] * x.shape[1]))
        start = AnfisLayers.start(tuple(map(_grades, names, x[rows].T)))
        limits = Limits(self.max_rules, self.max_conditions, self.max_inputs)
        if fits_clinical_rules(names, self.class_names):
            patterns, rules = clinical_start(start, names, self.class_names, limits)
            limits = replace(limits, inputs=len(names))
        else:
            patterns, rules = _plain_start(start, goal, limits)
        self.loss_curve_: list[float] = []
        layers = grow(replace(start, rules=tuple(rules)), patterns, goal, limits, self.loss_curve_)
        layers = restrained(layers.tuned(goal, self.steps, self.loss_curve_), goal)
        self.initial_predictor_ = replace(start, rules=layers.rules).to_rule_base(self.class_names)
        self.predictor_ = layers.to_rule_base(self.class_names).with_coverage(x, class_index)
        return self


def _plain_start(
    start: AnfisLayers, goal: Objective, limits: Limits
) -> tuple[list[Pattern], list[DraftRule]]:
    """For each class, one rule with the condition that best sets it apart."""
    degrees = np.exp(start.log_sides(goal.x)[1])
    own, rest = (part / part.sum(axis=1, keepdims=True) for part in (goal.targets + 1e-9, 1 - goal.targets))
    contrast = (own - rest) @ degrees.T
    telling = np.zeros(len(start.grades))
    np.maximum.at(telling, start.side_input, contrast.max(axis=0))
    # The first rules must leave room for the inputs that later ones need.
    allowed = np.isin(start.side_input, np.argsort(-telling)[: max(limits.inputs // 2, 1)])
    patterns = [Pattern("", index, (), tuple(range(len(degrees)))) for index in range(len(own))]
    sides = np.where(allowed, contrast, -np.inf).argmax(axis=1)
    return patterns, [DraftRule(pattern, (int(side),)) for pattern, side in zip(patterns, sides, strict=True)]


def _grades(name: str, values: Floats) -> Grades:
    if name in FEATURES and (declared := FEATURES[name].grades):
        return declared
    low, high = np.quantile(values, [0.25, 0.75]).tolist()
    gap = high - low or float(values.std()) or 1.0
    return Grades(
        ("low", "medium", "high"), ((low - gap / 3, low + gap / 3), (low + 2 * gap / 3, low + 4 * gap / 3))
    )
