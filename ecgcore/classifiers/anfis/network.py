"""The rule base in the form that learning needs: arrays of parameters, a loss and its gradient."""

from dataclasses import dataclass, replace

import numpy as np

from ecgcore.arrays import Floats, Ints
from ecgcore.classifiers.anfis.memberships import SMOOTH_GAIN, Term
from ecgcore.classifiers.anfis.rules import Rule, RuleBase
from ecgcore.features.base import Grades

Conditions = tuple[tuple[int, int], ...]  # (input, term) pairs

# How far learning may take an edge. Neighbours can then never meet, and a word keeps its meaning.
MAX_TRAVEL_WIDTHS = 0.5
MAX_TRAVEL_GAPS = 0.3
WIDTH_FACTORS = (0.5, 1.4)


@dataclass(frozen=True)
class Objective:
    """Training beats, with one column a beat, and the two penalties that join their cross-entropy.

    `candour` weighs each rule's own cross-entropy on the beats that activate it. Without it, rules learn to
    cancel each other out: the sum is right, but a rule read alone says something false.
    """

    x: Floats  # (inputs, beats)
    targets: Floats  # (classes, beats), one-hot
    weights: Floats  # (beats,), adding up to one
    ridge: float
    candour: float


@dataclass(frozen=True)
class AnfisLayers:
    """Neighbouring terms of an input share an edge: one falls over it as the next rises."""

    grades: tuple[Grades, ...]
    travel: Floats  # (edges,): how far each edge has moved, in its first width
    log_stretch: Floats  # (edges,)
    rules: tuple[Conditions, ...]
    scores: Floats  # (rules, classes)

    @classmethod
    def start(cls, grades: tuple[Grades, ...], n_classes: int) -> "AnfisLayers":
        n_edges = sum(len(grade.edges) for grade in grades)
        return cls(grades, np.zeros(n_edges), np.zeros(n_edges), (), np.zeros((0, n_classes)))

    @property
    def terms(self) -> list[tuple[int, int]]:
        return [
            (column, term) for column, grade in enumerate(self.grades) for term in range(len(grade.words))
        ]

    @property
    def _edge_input(self) -> Ints:
        return np.repeat(np.arange(len(self.grades)), [len(grade.edges) for grade in self.grades])

    def _first_edges(self) -> tuple[Floats, Floats]:
        starts, ends = np.array([edge for grade in self.grades for edge in grade.edges], dtype=float).T
        return (starts + ends) / 2, ends - starts

    def edges(self) -> tuple[Floats, Floats]:
        """The centre and the width of every edge."""
        centres, widths = self._first_edges()
        return centres + self.travel * widths, widths * np.exp(self.log_stretch)

    def sides(self, rules: tuple[Conditions, ...]) -> Floats:
        """Which edges each rule multiplies: a column for each rising side, then for each falling side."""
        first = np.searchsorted(self._edge_input, np.arange(len(self.grades)))
        sides = np.zeros((len(rules), 2, len(self.travel)), dtype=np.float32)
        for row, conditions in zip(sides, rules, strict=True):
            for column, term in conditions:
                if term > 0:
                    row[0, first[column] + term - 1] = 1
                if term < len(self.grades[column].edges):
                    row[1, first[column] + term] = 1
        return sides.reshape(len(rules), 2 * len(self.travel))

    def log_sides(self, x: Floats) -> tuple[Floats, Floats]:
        """Each beat's position on each edge, and the logarithm of its degree on each side."""
        centres, widths = (part[:, None].astype(np.float32) for part in self.edges())
        position = np.clip((x[self._edge_input] - centres) * (SMOOTH_GAIN / widths), -60, 60)
        rising = np.minimum(position, 0) - np.log1p(np.exp(-np.abs(position)))
        return position, np.vstack([rising, rising - position])

    def tuned(self, goal: Objective, steps: int, losses: list[float] | None = None) -> "AnfisLayers":
        """Move the edges and the consequents down the gradient of the loss."""
        from scipy.optimize import minimize

        n_edges, sides = len(self.travel), self.sides(self.rules)
        # A rule that few beats reach has a flat loss. Scaling evens that out, and saves most of the steps.
        reached = normalised(sides @ self.log_sides(goal.x)[1]).mean(axis=1, keepdims=True)
        scale = 1 / np.sqrt(reached.astype(float) + 1e-3)

        def unpack(vector: Floats) -> "AnfisLayers":
            travel, log_stretch, scores = np.split(vector, [n_edges, 2 * n_edges])
            return replace(
                self, travel=travel, log_stretch=log_stretch, scores=scores.reshape(self.scores.shape) * scale
            )

        def objective(vector: Floats) -> tuple[float, Floats]:
            loss, (travel, log_stretch, scores) = unpack(vector).loss_and_gradient(goal)
            return loss, np.r_[travel, log_stretch, (scores * scale).ravel()]

        result = minimize(
            objective,
            np.r_[self.travel, self.log_stretch, (self.scores / scale).ravel()],
            jac=True,
            method="L-BFGS-B",
            bounds=[*self._bounds(), *[(None, None)] * self.scores.size],
            callback=None
            if losses is None
            else lambda intermediate_result: losses.append(intermediate_result.fun),
            options={"maxiter": steps, "ftol": 1e-8, "gtol": 1e-7, "maxcor": 20},
        )
        return unpack(result.x)

    def loss_and_gradient(self, goal: Objective) -> tuple[float, tuple[Floats, Floats, Floats]]:
        """The gradient is by `travel`, `log_stretch` and `scores`."""
        sides, scores = self.sides(self.rules), self.scores.astype(np.float32)
        position, log_sides = self.log_sides(goal.x)
        activations = normalised(sides @ log_sides)
        loss, probabilities = cross_entropy(scores.T @ activations, goal)
        error = (probabilities - goal.targets) * goal.weights
        own_losses, owed = own_cross_entropy(scores), goal.targets * (goal.candour * goal.weights)
        reached = activations @ owed.T
        by_activation = activations * (np.hstack([scores, own_losses]) @ np.vstack([error, owed]))
        rising, falling = np.split(sides.T @ (by_activation - activations * by_activation.sum(axis=0)), 2)
        by_position = rising - (rising + falling) * np.exp(log_sides[: len(position)])
        by_own_scores = np.exp(-own_losses) * reached.sum(axis=1, keepdims=True) - reached
        return loss + float((reached * own_losses).sum() + goal.ridge * np.square(self.scores).sum()), (
            -by_position.sum(axis=1) * SMOOTH_GAIN * np.exp(-self.log_stretch),
            -np.einsum("eb,eb->e", by_position, position),
            activations @ error.T + by_own_scores + 2 * goal.ridge * self.scores,
        )

    def _bounds(self) -> list[tuple[float, float]]:
        centres, widths = self._first_edges()
        gaps = np.where(np.diff(self._edge_input) == 0, np.diff(centres), np.inf)
        down, up = (
            np.minimum(MAX_TRAVEL_WIDTHS, MAX_TRAVEL_GAPS * gap / widths)
            for gap in (np.r_[np.inf, gaps], np.r_[gaps, np.inf])
        )
        narrowest, widest = np.log(WIDTH_FACTORS)
        return [*zip(-down, up, strict=True), *[(narrowest, widest)] * len(widths)]

    def to_rule_base(self, classes: tuple[str, ...]) -> RuleBase:
        centres, widths = self.edges()
        edges = iter(zip((centres - widths / 2).tolist(), (centres + widths / 2).tolist(), strict=True))
        terms = []
        for grade in self.grades:
            own = [None, *(next(edges) for _ in grade.edges), None]
            terms.append(tuple(map(Term, grade.words, own, own[1:])))
        order = np.argsort(self.scores.argmax(axis=1), kind="stable")
        rules = (Rule(self.rules[row], tuple(self.scores[row].tolist())) for row in order)
        return RuleBase(classes=classes, terms=tuple(terms), rules=tuple(rules))


def normalised(log_strengths: Floats) -> Floats:
    # The floor avoids subnormal numbers, which are many times slower to multiply.
    strengths = np.exp(np.maximum(log_strengths - log_strengths.max(axis=0), -30))
    return strengths / strengths.sum(axis=0)


def cross_entropy(outputs: Floats, goal: Objective) -> tuple[float, Floats]:
    """The loss for class scores of shape (classes, beats), and the probabilities."""
    probabilities = normalised(outputs)
    log_likelihood = np.log((probabilities * goal.targets).sum(axis=0)).astype(float)
    return -float(log_likelihood @ goal.weights), probabilities


def own_cross_entropy(scores: Floats) -> Floats:
    """What each rule, deciding alone, would lose on a beat of each class. Shape (rules, classes)."""
    return np.logaddexp.reduce(scores, axis=1, keepdims=True) - scores
