"""Finding the rules. A grid over ten inputs would have thousands, so they are grown and revised in turn."""

from dataclasses import dataclass, replace

import numpy as np

from ecgcore.arrays import Floats
from ecgcore.classifiers.anfis.network import (
    AnfisLayers,
    Conditions,
    Objective,
    cross_entropy,
    normalised,
    own_cross_entropy,
)

BEAM = 3  # partial rules pursued at each length
STEPS_PER_RULE = 6
REVISE_EVERY = 8  # rules
MAX_SCORE_STEP = 6.0  # the quadratic estimate of the loss holds no further
CURVATURE_FLOOR = 0.003  # what a confident beat meets once a new rule moves it
CONDITION_COST = 3e-5  # a condition that gains less only makes its rule harder to read


@dataclass(frozen=True)
class Limits:
    rules: int
    conditions: int
    inputs: int


class RuleSearch:
    """Works out how the loss would change if one more rule joined a network."""

    def __init__(self, network: AnfisLayers, goal: Objective, limits: Limits, log_sides: Floats) -> None:
        self.network, self.goal, self.limits, self.log_sides = network, goal, limits, log_sides
        log_strengths = network.sides(network.rules) @ log_sides
        activations, scores = normalised(log_strengths), network.scores.astype(np.float32)
        self.log_total = log_strengths.max(axis=0) - np.log(activations.max(axis=0))
        self.outputs = scores.T @ activations
        own_loss = (own_cross_entropy(scores).T @ activations * goal.targets).sum(axis=0)
        self.owed = (np.vstack([goal.targets, own_loss]) * (goal.candour * goal.weights)).T

    def _activations(self, rules: list[Conditions]) -> Floats:
        lead = self.log_total - self.network.sides(tuple(rules)) @ self.log_sides
        return 1 / (1 + np.exp(np.clip(lead, -20, 20)))

    def _penalties(self, rules: list[Conditions], activations: Floats, scores: Floats) -> Floats:
        reached = activations @ self.owed
        return (
            (reached[:, :-1] * own_cross_entropy(scores)).sum(axis=1)
            - reached[:, -1]
            + self.goal.ridge * np.square(scores).sum(axis=1)
            + CONDITION_COST * np.array([len(rule) for rule in rules])
        )

    def _longer(self, rule: Conditions) -> list[Conditions]:
        tested = {column for column, _ in rule}
        used = tested | {column for other in self.network.rules for column, _ in other}
        return [
            tuple(sorted((*rule, (column, term))))
            for column, term in self.network.terms
            if column not in tested and (column in used or len(used) < self.limits.inputs)
        ]

    def best_new(self) -> tuple[Conditions, Floats] | None:
        """A beam search, in which one Newton step on a candidate's scores estimates what it would gain."""
        goal, outputs = self.goal, self.outputs
        probabilities = normalised(outputs)
        error = (probabilities - goal.targets) * goal.weights
        curvature = (probabilities * (1 - probabilities) + CURVATURE_FLOOR) * goal.weights
        linear = np.vstack([error, error * outputs]).T
        quadratic = np.vstack([curvature, curvature * outputs, curvature * outputs**2]).T

        beam: list[Conditions] = [()]
        found, best_gain = None, -np.inf
        for _ in range(self.limits.conditions):
            if not (rules := sorted({rule for stem in beam for rule in self._longer(stem)})):
                break
            activations = self._activations(rules)
            g, go = np.split(activations @ linear, 2, axis=1)
            h, ho, hoo = np.split(np.square(activations) @ quadratic, 3, axis=1)
            scores = np.clip(
                (ho - g) / (h + 2 * goal.ridge), ho / h - MAX_SCORE_STEP, ho / h + MAX_SCORE_STEP
            )
            gains = -(g * scores - go + (h * scores**2 - 2 * ho * scores + hoo) / 2).sum(axis=1)
            gains -= self._penalties(rules, activations, scores)
            ranked = np.argsort(-gains, kind="stable")
            beam = [rules[row] for row in ranked[:BEAM]]
            new = next((row for row in ranked if rules[row] not in self.network.rules), None)
            if new is not None and gains[new] > best_gain:
                found, best_gain = (rules[new], scores[new] - scores[new].mean()), gains[new]
        return found

    def best_revision(self, rule: Conditions, scores: Floats) -> Conditions | None:
        """The rule as it is, or with a condition added, dropped or reworded. None if it is better gone."""
        shorter = [rule[:at] + rule[at + 1 :] for at in range(len(rule))]
        reworded = [
            other
            for stem in shorter
            for other in self._longer(stem)
            if dict(other).keys() == dict(rule).keys()
        ]
        longer = self._longer(rule) if len(rule) < self.limits.conditions else []
        rules = [
            other
            for other in dict.fromkeys([rule, *shorter, *reworded, *longer])
            if other and other not in self.network.rules
        ]
        activations = self._activations(rules)
        pull = scores.astype(np.float32)[:, None] - self.outputs
        # Scores relative to that of the true class, so that the loss is the logarithm of one sum.
        outputs, pull = (part - (part * self.goal.targets).sum(axis=0) for part in (self.outputs, pull))
        odds = sum(
            np.exp(np.minimum(now + activations * change, 60))
            for now, change in zip(outputs, pull, strict=True)
        )
        losses = np.log(odds) @ self.goal.weights + self._penalties(rules, activations, scores[None])
        return rules[losses.argmin()] if losses.min() < cross_entropy(self.outputs, self.goal)[0] else None


def grow(network: AnfisLayers, goal: Objective, limits: Limits, losses: list[float]) -> AnfisLayers:
    """Start from one rule for each term of the most telling input, then add the most useful rule in turn."""
    network = _first_rules(network, goal)
    for added in range(1, limits.rules + REVISE_EVERY + 1):
        search = RuleSearch(network, goal, limits, network.log_sides(goal.x)[1])
        # The estimate is cautious, so the best candidate always joins. Revision removes it if it is no use.
        if len(network.rules) < limits.rules and (found := search.best_new()):
            network = _with_rule(network, *found).tuned(goal, STEPS_PER_RULE, losses)
        if added % REVISE_EVERY == 0:
            network = _revised(network, goal, limits).tuned(goal, STEPS_PER_RULE, losses)
    return _revised(network, goal, limits)


def _revised(network: AnfisLayers, goal: Objective, limits: Limits) -> AnfisLayers:
    """An early rule was chosen before the later ones existed, and is often broader than it should be."""
    log_sides = network.log_sides(goal.x)[1]
    for _ in range(len(network.rules)):
        if len(network.rules) <= 2:
            break
        rule, scores = network.rules[0], network.scores[0]
        network = replace(network, rules=network.rules[1:], scores=network.scores[1:])
        if revised := RuleSearch(network, goal, limits, log_sides).best_revision(rule, scores):
            network = _with_rule(network, revised, scores)
    return network


def _first_rules(network: AnfisLayers, goal: Objective) -> AnfisLayers:
    log_sides = network.log_sides(goal.x)[1]
    options = []
    for column, grade in enumerate(network.grades):
        rules = tuple(((column, term),) for term in range(len(grade.words)))
        activations = normalised(network.sides(rules) @ log_sides)
        scores = np.log(activations @ (goal.targets * goal.weights).T + 1e-4)
        scores -= scores.mean(axis=1, keepdims=True)
        loss = cross_entropy(scores.T @ activations, goal)[0]
        options.append((loss, replace(network, rules=rules, scores=scores.astype(float))))
    return min(options, key=lambda option: option[0])[1]


def _with_rule(network: AnfisLayers, rule: Conditions, scores: Floats) -> AnfisLayers:
    return replace(network, rules=(*network.rules, rule), scores=np.vstack([network.scores, scores]))
