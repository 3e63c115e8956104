"""Finding the rules. A full grid would have millions, so they are added and revised in turn."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ecgcore.arrays import Floats
from ecgcore.classifiers.anfis.layers import (
    LEAST_LOG_STRENGTH,
    WEIGHT_RANGE,
    AnfisLayers,
    DraftRule,
    Objective,
    Pattern,
    strength_of,
)

ROUNDS = 6
STEPS_PER_ROUND = 25
# Of the loss. A condition or a rule that gains less only makes the rule base harder to read.
CONDITION_COST, RULE_COST = 0.001, 0.001
WEIGHT_STEP = 1.0  # a rule is also tried at this much more or less log weight, since narrowing it weakens it
# Of a rule on the training beats that it leads, which will be less on new patients: under the first it is
# dropped, and one that must stay is restrained until it reaches the second.
LEAST_PRECISION, RESTRAINED_PRECISION = 0.78, 0.7
FEWEST_LED_SHARE = 1e-5
RESTRAINT_STEP, RESTRAINT_STEPS = 0.2, 8  # in log weight


@dataclass(frozen=True)
class Limits:
    rules: int
    conditions: int
    inputs: int


class RuleSearch:
    """Works out exactly how the loss would change if one more rule joined the others."""

    def __init__(self, layers: AnfisLayers, goal: Objective, limits: Limits, log_sides: Floats) -> None:
        self.goal, self.limits, self.log_sides, self.inputs = goal, limits, log_sides, layers.side_input
        self.used = {int(self.inputs[side]) for rule in layers.rules for side in rule.sides}
        strengths = layers.strengths(log_sides)
        self.total = strengths.sum(axis=0)
        self.true = (strengths * goal.credit(layers.is_right(goal))).sum(axis=0) + np.float32(
            np.exp(LEAST_LOG_STRENGTH)
        )
        self.loss = float(np.log(self.total / self.true) @ goal.weights)

    def best(self, rule: DraftRule) -> tuple[DraftRule, float]:
        """The best rule that adding, dropping and rewording conditions leads to, and what it gains."""
        rule, gain = self._best_of(rule, extend=False)
        for _ in range(self.limits.conditions):
            stems = [
                replace(rule, added=rule.added[:n] + rule.added[n + 1 :]) for n in range(len(rule.added))
            ]
            stems += [rule] * (len(set(self.inputs[rule.sides])) < self.limits.conditions)
            better, more = max(map(self._best_of, stems), key=lambda found: found[1], default=(rule, gain))
            if more <= gain + 1e-7:
                break
            rule, gain = better, more
        return rule, gain

    def _best_of(self, stem: DraftRule, *, extend: bool = True) -> tuple[DraftRule, float]:
        """The stem as it is, or with one more condition."""
        tested, room = set(self.inputs[stem.sides].tolist()), len(self.used) < self.limits.inputs
        options = [
            side
            for side in stem.pattern.options * extend
            if self.inputs[side] not in tested and (room or self.inputs[side] in self.used)
        ]
        strength = strength_of(stem.log_strength(self.log_sides))
        # A condition can only weaken the stem, so beats that the stem leaves alone need no second look.
        right = self.goal.targets[stem.pattern.class_index]
        beats = np.flatnonzero(strength > 0.004 * np.where(right, self.true, self.total))
        degrees = np.exp(np.maximum(self.log_sides[options][:, beats], -20))
        trials = np.vstack([np.ones(len(beats), dtype=np.float32), degrees]) * strength[beats]
        against, towards = 1 / self.total[beats], self.goal.credit(right[beats]) / self.true[beats]
        log_weights = np.clip(stem.log_weight + WEIGHT_STEP * np.arange(-1, 2), *np.log(WEIGHT_RANGE))
        gains = np.array(
            [
                np.log((1 + trials * (factor * towards)) / (1 + trials * (factor * against)))
                @ self.goal.weights[beats]
                for factor in np.exp(log_weights - stem.log_weight).astype(np.float32)
            ]
        )
        gains -= self.loss * CONDITION_COST * (len(stem.added) + np.r_[0, np.ones(len(options))])
        if not stem.sides:
            gains[:, 0] = -np.inf
        weight, option = np.unravel_index(gains.argmax(), gains.shape)
        added = (*stem.added, options[option - 1]) if option else stem.added
        return DraftRule(stem.pattern, added, float(log_weights[weight])), float(gains[weight, option])


def grow(
    layers: AnfisLayers, patterns: Sequence[Pattern], goal: Objective, limits: Limits, losses: list[float]
) -> AnfisLayers:
    """In each round: tune, revise every rule, add the most useful ones, and drop those that mislead."""
    misleading: set[Pattern] = set()
    for done in range(ROUNDS):
        layers = _revised(layers.tuned(goal, STEPS_PER_ROUND, losses), goal, limits)
        wanted = -(-(limits.rules - len(layers.rules)) // max(ROUNDS - 2 - done, 1))
        layers = _extended(
            layers, [each for each in patterns if each not in misleading], wanted, goal, limits
        )
        if done >= ROUNDS - 3:
            tuned = layers.tuned(goal, STEPS_PER_ROUND, losses)
            layers = without_misleading(tuned, goal)
            misleading |= {
                rule.pattern for rule in tuned.rules if rule not in layers.rules and rule.pattern.name
            }
    return layers


def _revised(layers: AnfisLayers, goal: Objective, limits: Limits) -> AnfisLayers:
    """An early rule was written before the later ones existed, and is often broader than it should be."""
    log_sides = layers.log_sides(goal.x)[1]
    for _ in range(len(layers.rules)):
        rule, others = layers.rules[0], replace(layers, rules=layers.rules[1:])
        search = RuleSearch(others, goal, limits, log_sides)
        revised, gain = search.best(rule)
        stays = gain > RULE_COST * search.loss or _is_needed(rule, others.rules)
        layers = replace(others, rules=(*others.rules, revised)) if stays else others
    return layers


def _extended(
    layers: AnfisLayers, patterns: Sequence[Pattern], count: int, goal: Objective, limits: Limits
) -> AnfisLayers:
    """Add up to `count` rules. A gain only shrinks as others join, so just the best is worked out anew."""
    log_sides = layers.log_sides(goal.x)[1]
    search, taken = RuleSearch(layers, goal, limits, log_sides), {rule.pattern for rule in layers.rules}
    offers = {each: search.best(DraftRule(each)) for each in patterns if not each.name or each not in taken}
    fresh, target = set(offers), len(layers.rules) + count
    while offers and len(layers.rules) < target:
        pattern = max(offers, key=lambda each: offers[each][1])
        if pattern not in fresh:
            offers[pattern] = search.best(DraftRule(pattern))
            fresh.add(pattern)
            continue
        rule, gain = offers.pop(pattern) if pattern.name else offers[pattern]
        if gain <= RULE_COST * search.loss:
            break
        layers = replace(layers, rules=(*layers.rules, rule))
        search, fresh = RuleSearch(layers, goal, limits, log_sides), set()
    return layers


def without_misleading(layers: AnfisLayers, goal: Objective) -> AnfisLayers:
    """Drop the named rules that are too often wrong when they lead, the worst first."""
    log_sides = layers.log_sides(goal.x)[1]
    while True:
        others = [layers.rules[:n] + layers.rules[n + 1 :] for n in range(len(layers.rules))]
        needed = list(map(_is_needed, layers.rules, others))
        precision = np.where(needed, 1, _precision(layers, goal, log_sides))
        if precision.min() >= LEAST_PRECISION:
            return layers
        layers = replace(layers, rules=others[precision.argmin()])


def restrained(layers: AnfisLayers, goal: Objective) -> AnfisLayers:
    """A misleading rule that cannot be dropped gets less weight, until it leads only where it holds best."""
    log_sides = layers.log_sides(goal.x)[1]
    for _ in range(RESTRAINT_STEPS):
        layers = without_misleading(layers, goal)
        steps = RESTRAINT_STEP * (_precision(layers, goal, log_sides) < RESTRAINED_PRECISION)
        rules = zip(layers.rules, steps.tolist(), strict=True)
        layers = replace(layers, rules=tuple(replace(r, log_weight=r.log_weight - step) for r, step in rules))
    return layers


def _precision(layers: AnfisLayers, goal: Objective, log_sides: Floats) -> Floats:
    """Of each named rule on the beats that it leads. An unnamed rule claims nothing, and gets 1."""
    leader = layers.strengths(log_sides).argmax(axis=0)
    right = layers.is_right(goal)[leader, np.arange(len(leader))]
    led, hits = (np.bincount(leader, w, len(layers.rules)) for w in (goal.weights, goal.weights * right))
    named = [bool(rule.pattern.name) for rule in layers.rules]
    return np.where(named, (hits + FEWEST_LED_SHARE) / (led + FEWEST_LED_SHARE), 1)


def _is_needed(rule: DraftRule, others: Sequence[DraftRule]) -> bool:
    return rule.pattern.essential or all(r.pattern.class_index != rule.pattern.class_index for r in others)
