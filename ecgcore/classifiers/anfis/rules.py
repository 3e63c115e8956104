"""A zero-order Sugeno rule base. Its five layers both label a beat and explain it."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ecgcore.arrays import Floats, Ints
from ecgcore.classifiers.anfis.memberships import Term
from ecgcore.classifiers.explanation import FiredRule, Reasons
from ecgcore.classifiers.probability import softmax
from ecgcore.features.catalog import FEATURES

LEAST_SHARE = 1e-6  # of the votes: no class is quite impossible
CLOSE_BEHIND = 0.3  # of the range of a rule's scores


class Condition(NamedTuple):
    """An input lies within a range of its terms, as in "prematurity is at least slight"."""

    column: int
    lowest: int
    highest: int

    def term(self, terms: Sequence[Term]) -> Term:
        low, high = terms[self.lowest], terms[self.highest]
        if self.lowest == self.highest:
            return low
        name = f"{low.name} to {high.name}"
        name = f"at least {low.name}" if not high.falls else f"at most {high.name}" if not low.rises else name
        return Term(name, low.rises, high.falls)


@dataclass(frozen=True)
class Rule:
    """IF all `conditions` hold THEN `scores`, one for each class. `weight` multiplies its strength.

    `beats` counts the training beats that it leads, and `correct` those of them whose reference label is one
    that it favours.
    """

    conditions: tuple[Condition, ...]
    scores: tuple[float, ...]
    beats: int = 0
    correct: int = 0
    name: str = ""
    weight: float = 1.0

    @property
    def favoured(self) -> list[int]:
        """The class with the best score, and any close behind it."""
        floor = max(self.scores) - CLOSE_BEHIND * (max(self.scores) - min(self.scores))
        return [index for index, score in enumerate(self.scores) if score >= floor]


@dataclass(frozen=True, kw_only=True)
class RuleBase:
    """`terms` lists each input's membership functions, from low to high values."""

    kind: ClassVar[str] = "rules"

    classes: tuple[str, ...]
    terms: tuple[tuple[Term, ...], ...]
    rules: tuple[Rule, ...]
    smooth: bool = True  # logistic edges rather than straight ones
    temperature: float = 1.0  # calibrates confidence; it cannot change a label
    voting: bool = False  # each rule scores 1 for its class, so a class's score is its share of the votes

    @cached_property
    def conditions(self) -> dict[Condition, Term]:
        """Each condition that a rule tests, with its membership function."""
        return {each: each.term(self.terms[each.column]) for rule in self.rules for each in rule.conditions}

    def activations(self, x: Floats) -> Floats:
        """Layers 1 to 3: each rule's weight times its degrees, as a share. Shape (beats, rules)."""
        columns = np.ascontiguousarray(x.T)
        degrees = {
            at: term.degree(columns[at.column], smooth=self.smooth) for at, term in self.conditions.items()
        }
        strengths = np.array([rule.weight for rule in self.rules])[:, None].repeat(len(x), axis=1)
        for strength, rule in zip(strengths, self.rules, strict=True):
            for condition in rule.conditions:
                strength *= degrees[condition]
        # Straight edges can leave a beat that no rule reaches; all rules then count alike.
        strengths[:, ~strengths.any(axis=0)] = 1.0
        return (strengths / strengths.sum(axis=0)).T

    @property
    def consequents(self) -> Floats:
        return np.array([rule.scores for rule in self.rules])

    def scores(self, x: Floats) -> Floats:
        """Layers 4 and 5: the rules' scores, weighted by activation and summed."""
        return self.activations(x) @ self.consequents

    def logits(self, x: Floats) -> Floats:
        return np.log(self.scores(x) + LEAST_SHARE) if self.voting else self.scores(x)

    def predict_proba(self, x: Floats) -> Floats:
        return softmax(self.logits(x) / self.temperature)

    def verdict(self, rule: Rule) -> str:
        """Such as "V", or "S or V" for a rule that speaks against N and hardly chooses between those."""
        return " or ".join(self.classes[index] for index in rule.favoured)

    def text(self, rule: Rule, feature_names: Sequence[str]) -> str:
        clauses = [
            f"{_in_sentence(FEATURES[feature_names[each.column]].title)} is {self.conditions[each].name}"
            for each in rule.conditions
        ]
        return f"IF {' AND '.join(clauses) or 'nothing else applies'} THEN {self.verdict(rule)}"

    def explain(self, x: Floats, feature_names: Sequence[str]) -> Reasons:
        activations = self.activations(x[None])[0]
        scores = activations @ self.consequents
        fired = [
            FiredRule(
                number,
                self.text(rule, feature_names),
                float(activation),
                self._by_class(rule.scores),
                rule.name,
                rule.weight,
            )
            for number, (rule, activation) in enumerate(zip(self.rules, activations, strict=True), start=1)
        ]
        return Reasons(
            method="Fuzzy rules",
            scores=self._by_class(scores),
            weights=self._weights(activations, int(scores.argmax()), feature_names),
            memberships=self._memberships(x, feature_names),
            rules=sorted(fired, key=lambda rule: -rule.activation),
        )

    def with_coverage(self, x: Floats, class_index: Ints) -> "RuleBase":
        """The same rules, with their `beats` and `correct` counted on these training beats."""
        leader = np.concatenate([self.activations(part).argmax(axis=1) for part in np.array_split(x, 16)])
        led = (class_index[leader == number] for number in range(len(self.rules)))
        rules = (
            replace(rule, beats=len(own), correct=int(np.isin(own, rule.favoured).sum()))
            for rule, own in zip(self.rules, led, strict=True)
        )
        return replace(self, rules=tuple(rules))

    def _memberships(self, x: Floats, feature_names: Sequence[str]) -> dict[str, dict[str, float]]:
        """Each input's degree in each of its terms, and in each range of them that a rule tests."""
        found = {}
        for column, name in enumerate(feature_names):
            ranges = (term for condition, term in self.conditions.items() if condition.column == column)
            terms = (*self.terms[column], *ranges)
            found[name] = {term.name: float(term.degree(x[column], smooth=self.smooth)) for term in terms}
        return found

    def _weights(self, activations: Floats, winner: int, feature_names: Sequence[str]) -> dict[str, float]:
        """Each input's largest share in the label's lead over another class, through the rules that test it.

        Rivals are taken one at a time: it is timing that sets S apart from N, and shape from V.
        """
        leads = activations[:, None] * np.maximum(self.consequents[:, [winner]] - self.consequents, 0.0)
        credit = np.zeros((len(feature_names), len(self.classes)))
        for rule, lead in zip(self.rules, leads, strict=True):
            credit[[each.column for each in rule.conditions]] += lead
        shares = credit / np.maximum(leads.sum(axis=0), 1e-12)
        return dict(zip(feature_names, shares.max(axis=1).tolist(), strict=True))

    def _by_class(self, scores: Any) -> dict[str, float]:
        return dict(zip(self.classes, map(float, scores), strict=True))

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "RuleBase":
        return cls(
            classes=tuple(data["classes"]),
            terms=tuple(tuple(map(Term.from_json, terms)) for terms in data["terms"]),
            rules=tuple(
                Rule(
                    # Version 1 named one term, where now there is a range.
                    tuple(
                        Condition(int(each[0]), int(each[1]), int(each[-1])) for each in rule["conditions"]
                    ),
                    tuple(map(float, rule["scores"])),
                    int(rule["beats"]),
                    int(rule["correct"]),
                    str(rule.get("name", "")),
                    float(rule.get("weight", 1)),
                )
                for rule in data["rules"]
            ),
            smooth=bool(data["smooth"]),
            temperature=float(data["temperature"]),
            voting=bool(data.get("voting")),
        )


def _in_sentence(title: str) -> str:
    """Lower the first letter, unless it starts an abbreviation such as "QRS" or "P wave"."""
    return title[0].lower() + title[1:] if title[1:2].islower() else title
