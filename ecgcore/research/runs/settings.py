"""Everything that decides a run's outcome. The same settings and seed give the same figures."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ecgcore.classifiers.catalog import CLASSIFIERS
from ecgcore.features.catalog import FEATURE_SETS

SPLITS = {
    "ds1-ds2": "By patient: DS1 trains, DS2 tests",
    "folds": "By patient: grouped folds",
    "random": "Random beats (optimistic)",
}
OPTIMISTIC = (
    "Optimistic: the same patients are in the training and the test beats, so these figures overstate what a "
    "new patient would get."
)


@dataclass(frozen=True)
class Method:
    """A classifier on a feature set. `max_beats` lowers the classifier's own limit on training beats."""

    classifier: str
    feature_set: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    max_beats: int | None = None

    @property
    def feature_names(self) -> tuple[str, ...]:
        return FEATURE_SETS[self.feature_set].names

    @property
    def limit(self) -> int:
        own = CLASSIFIERS[self.classifier].beat_limit(len(self.feature_names))
        return min(self.max_beats or own, own)


@dataclass(frozen=True, kw_only=True)
class RunSettings:
    records: tuple[str, ...]  # the keys of the sources
    methods: tuple[Method, ...]
    label_set: str = "aami"
    split: str = "ds1-ds2"
    folds: int = 3
    seed: int = 0

    @property
    def optimistic(self) -> bool:
        return self.split == "random"

    def describe(self) -> str:
        lines = [
            f"Split: {SPLITS.get(self.split, self.split)}" + f" ({self.folds})" * (self.split == "folds"),
            f"Labels: {self.label_set}",
            f"Seed: {self.seed}",
            *(
                f"{m.classifier} on {m.feature_set}: {dict(m.parameters, max_beats=m.max_beats)}"
                for m in self.methods
            ),
            f"Records: {', '.join(self.records)}",
        ]
        return "\n".join(lines)

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "RunSettings":
        methods = tuple(Method(**method) for method in data["methods"])
        return cls(**{**data, "records": tuple(data["records"]), "methods": methods})
