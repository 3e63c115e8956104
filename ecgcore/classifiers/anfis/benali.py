"""Benali and Chikh's ANFIS: trapezoids on three inputs, a grid of 12 rules, and Jang's hybrid learning.

The paper rounds one output to a class number, which puts the classes in an order that they do not have. Here
each rule has one constant a class, fitted to targets of 0 and 1, and the highest output is the label.
"""

from itertools import product
from typing import Any

import numpy as np

from ecgcore.arrays import Floats, Ints
from ecgcore.classifiers.anfis.memberships import Term
from ecgcore.classifiers.anfis.rules import Condition, Rule, RuleBase
from ecgcore.classifiers.base import BeatClassifier

# Where one term gives way to the next. The paper's figure of its own values is lost, so these are centred
# on the textbook limits: 100 beats a minute, an RR that changes by about a fifth, and a QRS of 120 ms.
CLINICAL_BORDERS = {
    "rr_before_ms": ((500.0, 700.0),),
    "rr_after_over_before": ((0.7, 0.95), (1.1, 1.4)),
    "qrs_width_ms": ((100.0, 140.0),),
}
CLINICAL_WORDS = (("short", "normal"), ("low", "even", "high"), ("narrow", "wide"))
PLAIN_WORDS = (("low", "high"), ("low", "medium", "high"), ("low", "high"))
MIN_EDGE = 0.05  # of an edge's first width: its least width, and the least overlap with its neighbour
RIDGE = 1e-6  # gives a rule that no training beat fires an output of zero
# Least-squares outputs lie near 0 and 1; this makes a clear case 99% sure and leaves an even one even.
TEMPERATURE = 0.2


class BenaliAnfisClassifier(BeatClassifier):
    """Each epoch solves the rules' outputs by least squares, then moves the trapezoids down the gradient.

    Given columns named as Benali's features, it starts from clinical values. Given others, it takes the
    three that separate the classes best, and starts from their quantiles. `step` is the first step size.
    """

    def __init__(self, epochs: int = 100, step: float = 0.05) -> None:
        self.epochs = epochs
        self.step = step

    def _learn(self, x: Floats, class_index: Ints) -> RuleBase:
        columns, words, borders = self._start(x, class_index)
        inputs, targets = x[:, columns].T, np.eye(len(self.classes_))[class_index]
        # For each input and border: the edge that falls there and the edge that rises, each as (start, end).
        edges = [np.repeat(np.array(border)[:, None], 2, axis=1) for border in borders]
        units = [float(np.diff(border).mean()) for border in borders]
        step, history = self.step, []
        self.loss_curve_: list[float] = []
        for _ in range(self.epochs + 1):
            outputs, loss, gradients = hybrid_pass(inputs, edges, targets)
            history.append((edges, outputs))
            self.loss_curve_.append(loss)
            step = _adapted(step, self.loss_curve_)
            norm = np.sqrt(sum(np.square(g * unit).sum() for g, unit in zip(gradients, units, strict=True)))
            if not norm:
                break
            edges = [
                _in_order(edge - step * unit**2 * gradient / norm, MIN_EDGE * unit)
                for edge, gradient, unit in zip(edges, gradients, units, strict=True)
            ]

        def rule_base(edges: list[Floats], outputs: Floats) -> RuleBase:
            terms = dict(zip(columns, map(_terms, words, edges), strict=True))
            grid = product(
                *([Condition(column, term, term) for term in range(len(terms[column]))] for column in columns)
            )
            return RuleBase(
                classes=self.class_names,
                terms=tuple(terms.get(column, ()) for column in range(x.shape[1])),
                rules=tuple(map(Rule, grid, map(tuple, outputs.tolist()))),
                smooth=False,
                temperature=TEMPERATURE,
            ).with_coverage(x, class_index)

        self.initial_predictor_ = rule_base(*history[0])
        return rule_base(*history[int(np.argmin(self.loss_curve_))])

    def _start(self, x: Floats, class_index: Ints) -> tuple[list[int], Any, list[Any]]:
        names = list(getattr(self, "feature_names_in_", ()))
        if set(CLINICAL_BORDERS) <= set(names):
            return list(map(names.index, CLINICAL_BORDERS)), CLINICAL_WORDS, list(CLINICAL_BORDERS.values())
        means = np.array([x[class_index == row].mean(axis=0) for row in range(len(self.classes_))])
        separation = means[class_index].var(axis=0) / np.maximum(x.var(axis=0), np.finfo(float).tiny)
        columns = np.argsort(-separation, kind="stable")[: len(PLAIN_WORDS)].tolist()
        borders = []
        for column, words in zip(columns, PLAIN_WORDS, strict=False):
            low, high = np.quantile(x[:, column], [0.05, 0.95])
            borders.append(
                np.linspace(low, high if high > low else low + 1, 2 * len(words) - 2).reshape(-1, 2)
            )
        return columns, PLAIN_WORDS, borders


def hybrid_pass(inputs: Floats, edges: list[Floats], targets: Floats) -> tuple[Floats, float, list[Floats]]:
    """The rules' best outputs for these edges, the mean squared error, and its gradient for the edges."""
    n = len(targets)
    degrees = [
        np.array([term.degree(values, smooth=False) for term in _terms([""] * (len(edge) + 1), edge)])
        for values, edge in zip(inputs, edges, strict=True)
    ]
    # Axes: one an input, over its terms, then the beats.
    strengths = np.einsum(*_operands(degrees), [*range(len(degrees) + 1)])
    total = strengths.reshape(-1, n).sum(axis=0)
    activations = strengths.reshape(-1, n) / total
    ridge = RIDGE * n * np.eye(len(activations))
    outputs = np.linalg.solve(activations @ activations.T + ridge, activations @ targets)
    predicted = activations.T @ outputs
    errors = predicted - targets

    by_strength = (2 / n * (outputs @ errors.T - (predicted * errors).sum(axis=1)) / total).reshape(
        strengths.shape
    )
    gradients = []
    for axis, (values, edge) in enumerate(zip(inputs, edges, strict=True)):
        every_axis = [*range(strengths.ndim)]
        by_degree = np.einsum(
            by_strength, every_axis, *_operands(degrees, without=axis), [axis, len(degrees)]
        )
        # A term's two edges never overlap, so on one edge its degree is that edge's ramp alone.
        by_ramp = np.stack([-by_degree[:-1], by_degree[1:]], axis=1)
        width = np.diff(edge)
        position = (values - edge[..., :1]) / width
        slope = by_ramp * ((position > 0) & (position < 1)) / width
        gradients.append(
            np.stack([(slope * (position - 1)).sum(axis=-1), -(slope * position).sum(axis=-1)], -1)
        )
    return outputs, float(np.square(errors).sum() / n), gradients


def _operands(degrees: list[Floats], without: int | None = None) -> list[Any]:
    pairs = ((degree, [axis, len(degrees)]) for axis, degree in enumerate(degrees) if axis != without)
    return [part for pair in pairs for part in pair]


def _terms(words: Any, edges: Floats) -> tuple[Term, ...]:
    falls, rises = ([(start, end) for start, end in edges[:, side].tolist()] for side in (0, 1))
    return tuple(map(Term, words, [None, *rises], [*falls, None]))


def _in_order(edges: Floats, least: float) -> Floats:
    """Mend a step so that the terms stay trapezoids, stay in order, and leave no value without a term."""
    floor = -np.inf
    for falls, rises in edges:
        falls[0] = max(falls[0], floor)
        rises[0] = max(rises[0], floor)
        falls[1] = max(falls[1], falls[0] + least, rises[0] + least)
        rises[1] = max(rises[1], rises[0] + least)
        floor = max(falls[1], rises[1])
    return edges


def _adapted(step: float, losses: list[float]) -> float:
    """Jang's rule: 10% longer after four falls of the error, and 10% shorter after it has twice swung."""
    changes = np.sign(np.diff(losses[-5:])).tolist()
    if changes == [-1, -1, -1, -1]:
        return step * 1.1
    return step * 0.9 if changes == [1, -1, 1, -1] else step
