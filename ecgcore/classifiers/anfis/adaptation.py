"""Tuning a finished rule base to new patients. Its rules, names and words stay; terms and weights move."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.utils.validation import validate_data

from ecgcore.arrays import Floats, Strings
from ecgcore.classifiers.anfis.layers import AnfisLayers, DraftRule, Objective, Pattern
from ecgcore.classifiers.anfis.rules import Rule, RuleBase
from ecgcore.classifiers.base import BeatClassifier
from ecgcore.classifiers.model import Model, load_model
from ecgcore.errors import TrainingError
from ecgcore.features.base import Grades
from ecgcore.labels import NO_CLASS

# One patient's beats are much alike, so a day of them is no more evidence than a few minutes.
PATIENT_BEATS = 300
UNLABELLED_WEIGHT = 0.3  # nobody has checked the answer that such a beat holds the rules to
# The change that one well-explained beat pays for: of an edge's place and of its width, in its own width,
# and of a rule's log weight. Chosen on svdb, where larger steps fitted the patients at hand and no others.
USUAL_TRAVEL, USUAL_STRETCH, USUAL_LOG_WEIGHT = 0.17, 0.12, 0.4
MAX_WEIGHT_FACTOR = 4.0  # a rule that must overrule the others still does
MAX_BEATS = 20_000
EASY_BEAT_INTEREST = 0.02
LEAST_VOTE = 1e-3
STEPS = 100


class AdaptedAnfisClassifier(BeatClassifier):
    """The rule base of the model `start`, tuned. `X` holds that model's features, in its order.

    A beat labelled `NO_CLASS` holds the rules to the answer that they gave before. Without such beats, a
    review that only corrects mistakes would teach that the rules are always wrong. With more `caution`, it
    takes more labels to move anything.
    """

    predictor_: RuleBase

    def __init__(
        self, start: str | Model = "anfis", caution: float = 1.0, random_state: int | None = 0
    ) -> None:
        self.start = start
        self.caution = caution
        self.random_state = random_state

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """`groups` names each beat's patient."""
        model = load_model(self.start)
        rules = model.predictor
        if not isinstance(rules, RuleBase) or not rules.voting:
            raise TrainingError(f"The model {model.name} has no voting rules to adapt. Train an ANFIS anew.")
        x, labels = validate_data(self, X, dtype=np.float64), np.asarray(y, dtype=str)
        self.classes_ = np.array(rules.classes)
        class_index = pd.Index(rules.classes).get_indexer(labels)
        labelled = class_index >= 0
        if not labelled.any():
            raise TrainingError("No training beat has a label that the rules can give. Label some beats.")
        weights = _weights(labels, np.zeros(len(x)) if groups is None else groups)
        weights *= labelled | (labels == NO_CLASS)
        votes = rules.scores(x)
        wanted = np.where(labelled[:, None], np.eye(len(rules.classes))[class_index], votes)
        goal = _objective(x, votes, wanted, weights, np.random.default_rng(self.random_state))
        self.loss_curve_: list[float] = []
        layers = _Tethered.of(rules).pulled(goal, self.caution / weights.sum(), self.loss_curve_)
        tuned = replace(
            rules,
            terms=layers.to_rule_base(rules.classes).terms,
            rules=tuple(
                replace(rule, weight=float(f"{rule.weight * np.exp(draft.log_weight):.4g}"))
                for rule, draft in zip(rules.rules, layers.rules, strict=True)
            ),
        )
        self.initial_predictor_ = rules.with_coverage(x[labelled], class_index[labelled])
        self.predictor_ = tuned.with_coverage(x[labelled], class_index[labelled])
        return self


def _weights(labels: Strings, patients: Any) -> Floats:
    unlabelled = pd.Series(labels == NO_CLASS)
    alike = unlabelled.groupby([np.asarray(patients), unlabelled]).transform("size").to_numpy()
    return np.minimum(PATIENT_BEATS / alike, 1) * np.where(unlabelled, UNLABELLED_WEIGHT, 1)


def _objective(
    x: Floats, votes: Floats, wanted: Floats, weights: Floats, rng: np.random.Generator
) -> Objective:
    """A beat stands once for each class that is wanted of it. Most plain ones give their weight to a few."""
    rows, classes = np.nonzero((wanted > LEAST_VOTE) & (weights[:, None] > 0))
    weights = weights[rows] * wanted[rows, classes]
    if len(rows) > MAX_BEATS:
        interest = weights * (1 - votes[rows, classes] + EASY_BEAT_INTEREST)
        chance = np.minimum(MAX_BEATS * interest / interest.sum(), 1)
        drawn = rng.random(len(rows)) < chance
        rows, classes, weights = rows[drawn], classes[drawn], (weights / chance)[drawn]
    return Objective(
        np.ascontiguousarray(x[rows].T, dtype=np.float32),
        np.eye(votes.shape[1], dtype=np.float32)[:, classes].copy(),
        (weights / weights.sum()).astype(np.float32),
    )


@dataclass(frozen=True)
class _Tethered(AnfisLayers):
    """Layers in which zero is the finished rule base, and which pay for every step away from it."""

    @classmethod
    def of(cls, rules: RuleBase) -> Self:
        grades = tuple(
            Grades(tuple(term.name for term in terms), tuple(term.falls for term in terms if term.falls))
            for terms in rules.terms
        )
        start = AnfisLayers.start(grades)
        return cls(grades, start.travel, start.log_stretch, tuple(_draft(start, r) for r in rules.rules))

    def pulled(self, goal: Objective, tether: float, losses: list[float]) -> AnfisLayers:
        from scipy.optimize import minimize

        n_edges, reach = len(self.travel), np.log(MAX_WEIGHT_FACTOR)
        usual = np.repeat(
            [USUAL_TRAVEL, USUAL_STRETCH, USUAL_LOG_WEIGHT], [n_edges, n_edges, len(self.rules)]
        )

        def moved(steps: Floats) -> AnfisLayers:
            travel, log_stretch, log_weights = np.split(steps * usual, [n_edges, 2 * n_edges])
            rules = (replace(r, log_weight=float(w)) for r, w in zip(self.rules, log_weights, strict=True))
            return replace(self, travel=travel, log_stretch=log_stretch, rules=tuple(rules))

        def cost(steps: Floats) -> tuple[float, Floats]:
            loss, gradient = moved(steps).loss_and_gradient(goal)
            return loss + tether * float(steps @ steps), gradient * usual + 2 * tether * steps

        losses.append(cost(np.zeros(len(usual)))[0])
        result = minimize(
            cost,
            np.zeros(len(usual)),
            jac=True,
            method="L-BFGS-B",
            bounds=np.array([*self._bounds(), *[(-reach, reach)] * len(self.rules)]) / usual[:, None],
            callback=lambda intermediate_result: losses.append(intermediate_result.fun),
            options={"maxiter": STEPS, "ftol": 1e-8, "gtol": 1e-7},
        )
        return moved(result.x)


def _draft(layers: AnfisLayers, rule: Rule) -> DraftRule:
    sides = []
    for column, lowest, highest in rule.conditions:
        words = layers.grades[column].words
        if lowest > 0:
            sides.append(layers.side(column, words[lowest], at_least=True))
        if highest < len(words) - 1:
            sides.append(layers.side(column, words[highest], at_least=False))
    return DraftRule(Pattern(rule.name, int(np.argmax(rule.scores)), tuple(sides), (), priority=rule.weight))
