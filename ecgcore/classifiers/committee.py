"""The ensemble's predictor: boosted trees and rule bases, whose scores are averaged."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ecgcore.arrays import Floats
from ecgcore.classifiers.anfis.rules import RuleBase
from ecgcore.classifiers.explanation import Reasons
from ecgcore.classifiers.probability import softmax
from ecgcore.classifiers.trees import BoostedTrees

TREE_VOTES = 2  # the trees see every feature, and a rule base only some
ORDERS = 8  # in which features are revealed to share out a verdict; each is also taken backwards


@dataclass(frozen=True, eq=False, kw_only=True)
class Committee:
    """Each rule base comes with the columns that it reads. `typical` is the median beat of each class."""

    kind: ClassVar[str] = "committee"

    classes: tuple[str, ...]
    trees: BoostedTrees
    rule_bases: tuple[tuple[list[int], RuleBase], ...]
    typical: Floats  # (classes, features)
    temperature: float = 1.0  # calibrates confidence; it cannot change a label

    def scores(self, x: Floats) -> Floats:
        total = TREE_VOTES * self.trees.scores(x)
        for columns, rules in self.rule_bases:
            total += rules.logits(x[:, columns])
        return (total - total.mean(axis=1, keepdims=True)) / (TREE_VOTES + len(self.rule_bases))

    def predict_proba(self, x: Floats) -> Floats:
        return softmax(self.scores(x) / self.temperature)

    def explain(self, x: Floats, feature_names: Sequence[str]) -> Reasons:
        """Sampled Shapley values: the typical beats become this one, a feature at a time.

        Each feature is credited with the step in the scores that it makes, so the credits add up exactly.
        """
        ranks = np.random.default_rng(0).random((ORDERS, len(x))).argsort(axis=1)
        ranks = np.vstack([ranks, len(x) - 1 - ranks])
        revealed = ranks[:, None, None] < np.arange(len(x) + 1)[:, None, None]
        trials = np.where(revealed, x, self.typical)  # (orders, steps, classes, features)
        path = self.scores(trials.reshape(-1, len(x))).reshape(*trials.shape[:3], -1).mean(axis=2)
        credit = np.take_along_axis(np.diff(path, axis=1), ranks[..., None], axis=1).mean(axis=0)
        scores = self.scores(x[None])[0]
        leads = credit[:, [scores.argmax()]] - credit
        return Reasons(
            method="Feature contributions",
            scores=self._by_class(scores),
            weights=dict(zip(feature_names, leads.max(axis=1).tolist(), strict=True)),
            baseline=self._by_class(path[0, 0]),
            contributions=dict(zip(feature_names, map(self._by_class, credit), strict=True)),
        )

    def _by_class(self, scores: Floats) -> dict[str, float]:
        return dict(zip(self.classes, scores.tolist(), strict=True))

    def to_json(self) -> dict[str, Any]:
        return {
            "classes": list(self.classes),
            "trees": self.trees.to_json(),
            "rule_bases": [{"columns": columns, **rules.to_json()} for columns, rules in self.rule_bases],
            "typical": self.typical.tolist(),
            "temperature": self.temperature,
        }

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Committee":
        members = data["rule_bases"]
        return cls(
            classes=tuple(data["classes"]),
            trees=BoostedTrees.from_json(data["trees"]),
            rule_bases=tuple((list(map(int, each["columns"])), RuleBase.from_json(each)) for each in members),
            typical=np.array(data["typical"], dtype=float),
            temperature=float(data["temperature"]),
        )
