"""The rule base in the form that learning needs: arrays of parameters, a loss and its gradient."""

from dataclasses import dataclass, replace

import numpy as np

from ecgcore.arrays import Floats, Ints
from ecgcore.classifiers.anfis.memberships import SMOOTH_GAIN, Term
from ecgcore.classifiers.anfis.rules import Condition, Rule, RuleBase
from ecgcore.features.base import Grades

# How far learning may take an edge. Neighbours can then never meet, and a word keeps its meaning.
MAX_TRAVEL_WIDTHS = 0.6
MAX_TRAVEL_GAPS = 0.35
WIDTH_FACTORS = (0.4, 1.4)
# With free weights, a few rules swamp the rest from the far tails of their terms, and the leading rule is no
# longer the reason.
WEIGHT_RANGE = (0.2, 10.0)
WEIGHT_RIDGE = 2e-6
LEAST_LOG_STRENGTH = -25.0  # avoids subnormal numbers, which are many times slower to multiply


@dataclass(frozen=True)
class Objective:
    """Training beats, with one column a beat."""

    x: Floats  # (inputs, beats)
    targets: Floats  # (classes, beats), one-hot
    weights: Floats  # (beats,), adding up to one
    # A wrong vote earns this much of a right one. Otherwise the few beats whose label no rule can reach,
    # such as an annotator's slips, would decide where every edge lies.
    doubt: float = 0.0

    def credit(self, is_right: Floats) -> Floats:
        return np.maximum(is_right, np.float32(self.doubt))


@dataclass(frozen=True)
class Pattern:
    """What a rule is about. Learning may narrow it with `options`, but never drops a `core` condition.

    A condition is one side of an edge: a row of `AnfisLayers.log_sides`. An unnamed pattern can be used by
    any number of rules. `priority` multiplies the weight of a rule that must overrule the others.
    """

    name: str
    class_index: int
    core: tuple[int, ...]
    options: tuple[int, ...]
    essential: bool = False
    priority: float = 1.0


@dataclass(frozen=True)
class DraftRule:
    pattern: Pattern
    added: tuple[int, ...] = ()
    log_weight: float = 0.0

    @property
    def sides(self) -> list[int]:
        return [*self.pattern.core, *self.added]

    def log_strength(self, log_sides: Floats) -> Floats:
        return log_sides[self.sides].sum(axis=0) + np.float32(self.log_weight + np.log(self.pattern.priority))


@dataclass(frozen=True)
class AnfisLayers:
    """Neighbouring terms of an input share an edge: one falls over it as the next rises."""

    grades: tuple[Grades, ...]
    travel: Floats  # (edges,): how far each edge has moved, in its first width
    log_stretch: Floats  # (edges,)
    rules: tuple[DraftRule, ...] = ()

    @classmethod
    def start(cls, grades: tuple[Grades, ...]) -> "AnfisLayers":
        n_edges = sum(len(grade.edges) for grade in grades)
        return cls(grades, np.zeros(n_edges), np.zeros(n_edges))

    @property
    def edge_input(self) -> Ints:
        return np.repeat(np.arange(len(self.grades)), [len(grade.edges) for grade in self.grades])

    @property
    def side_input(self) -> Ints:
        """Every rising side comes first, and then every falling one."""
        return np.tile(self.edge_input, 2)

    def side(self, column: int, word: str, *, at_least: bool) -> int:
        edge = int(np.searchsorted(self.edge_input, column)) + self.grades[column].words.index(word)
        return edge - 1 if at_least else edge + len(self.travel)

    def _first_edges(self) -> tuple[Floats, Floats]:
        starts, ends = np.array([edge for grade in self.grades for edge in grade.edges], dtype=float).T
        return (starts + ends) / 2, ends - starts

    def edges(self) -> tuple[Floats, Floats]:
        """The centre and the width of every edge."""
        centres, widths = self._first_edges()
        return centres + self.travel * widths, widths * np.exp(self.log_stretch)

    def log_sides(self, x: Floats) -> tuple[Floats, Floats]:
        """Each beat's position on each edge, and the logarithm of its degree on each side."""
        centres, widths = (part[:, None].astype(np.float32) for part in self.edges())
        position = np.clip((x[self.edge_input] - centres) * (SMOOTH_GAIN / widths), -60, 60)
        rising = np.minimum(position, 0) - np.log1p(np.exp(-np.abs(position)))
        return position, np.vstack([rising, rising - position])

    def strengths(self, log_sides: Floats) -> Floats:
        return strength_of(np.array([rule.log_strength(log_sides) for rule in self.rules]))

    def is_right(self, goal: Objective) -> Floats:
        """Whether each rule concludes each beat's class."""
        return goal.targets[[rule.pattern.class_index for rule in self.rules]]

    def tuned(self, goal: Objective, steps: int, losses: list[float] | None = None) -> "AnfisLayers":
        """Move the edges and the rules' weights down the gradient of the loss."""
        from scipy.optimize import minimize

        def unpack(vector: Floats) -> "AnfisLayers":
            travel, log_stretch, log_weights = np.split(vector, [len(self.travel), 2 * len(self.travel)])
            rules = (replace(r, log_weight=float(w)) for r, w in zip(self.rules, log_weights, strict=True))
            return AnfisLayers(self.grades, travel, log_stretch, tuple(rules))

        result = minimize(
            lambda vector: unpack(vector).loss_and_gradient(goal),
            np.r_[self.travel, self.log_stretch, [rule.log_weight for rule in self.rules]],
            jac=True,
            method="L-BFGS-B",
            bounds=[*self._bounds(), *[tuple(np.log(WEIGHT_RANGE))] * len(self.rules)],
            callback=None
            if losses is None
            else lambda intermediate_result: losses.append(intermediate_result.fun),
            options={"maxiter": steps, "ftol": 1e-9, "gtol": 1e-8, "maxcor": 20},
        )
        return unpack(result.x)

    def loss_and_gradient(self, goal: Objective) -> tuple[float, Floats]:
        """The cross-entropy of the votes. The gradient is by `travel`, `log_stretch` and the log weights."""
        position, log_sides = self.log_sides(goal.x)
        strengths = self.strengths(log_sides)
        right = strengths * goal.credit(self.is_right(goal))
        total, true = (
            strengths.sum(axis=0),
            right.sum(axis=0) + np.exp(np.float32(LEAST_LOG_STRENGTH)),
        )
        by_log_strength = (strengths / total - right / true) * goal.weights
        by_log_strength *= strengths > np.exp(LEAST_LOG_STRENGTH + 0.01)
        uses = np.zeros((len(log_sides), len(self.rules)), dtype=np.float32)
        for column, rule in enumerate(self.rules):
            uses[rule.sides, column] = 1
        rising, falling = np.split(uses @ by_log_strength, 2)
        by_position = rising - (rising + falling) * np.exp(log_sides[: len(position)])
        log_weights = np.array([rule.log_weight for rule in self.rules])
        loss = np.log(total / true).astype(float) @ goal.weights + WEIGHT_RIDGE * log_weights @ log_weights
        return float(loss), np.r_[
            -by_position.sum(axis=1) * SMOOTH_GAIN * np.exp(-self.log_stretch),
            -np.einsum("eb,eb->e", by_position, position),
            by_log_strength.sum(axis=1) + 2 * WEIGHT_RIDGE * log_weights,
        ]

    def _bounds(self) -> list[tuple[float, float]]:
        centres, widths = self._first_edges()
        gaps = np.where(np.diff(self.edge_input) == 0, np.diff(centres), np.inf)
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
        rules = (
            Rule(
                self._conditions(rule),
                tuple(np.eye(len(classes))[rule.pattern.class_index].tolist()),
                name=rule.pattern.name,
                weight=round(rule.pattern.priority * float(np.exp(rule.log_weight)), 3),
            )
            for rule in sorted(self.rules, key=lambda rule: rule.pattern.class_index)
        )
        return RuleBase(classes=classes, terms=tuple(terms), rules=tuple(rules), voting=True)

    def _conditions(self, rule: DraftRule) -> tuple[Condition, ...]:
        ranges: dict[int, list[int]] = {}
        for side in rule.sides:
            falls, edge = divmod(side, len(self.travel))
            column = int(self.edge_input[edge])
            term = edge - int(np.searchsorted(self.edge_input, column)) + 1 - falls
            ranges.setdefault(column, [0, len(self.grades[column].edges)])[falls] = term
        return tuple(Condition(column, *terms) for column, terms in ranges.items())


def strength_of(log_strength: Floats) -> Floats:
    return np.exp(np.maximum(log_strength, LEAST_LOG_STRENGTH))
