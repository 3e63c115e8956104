"""Everything that decides a run's outcome. The same settings and seed give the same figures."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ecgcore.classifiers.catalog import TRAINABLE
from ecgcore.classifiers.model import load_model
from ecgcore.features.catalog import FEATURE_SETS

NO_TRAINING = "test"
SPLITS = {
    "ds1-ds2": "By patient: DS1 trains, DS2 tests",
    "folds": "By patient: grouped folds",
    "random": "Random beats (optimistic)",
    NO_TRAINING: "No training: every record tests",
}
SHIPPED_TITLES = {"anfis": "Shipped ANFIS", "ensemble": "Shipped ensemble"}
OWN_PREFIX = "reviewed:"  # starts the key of a recording that carries the user's own labels
CHECKED, SIGNED = "checked", "signed"
# Which beats of a reviewed recording count as labelled.
OWN_LABELS = {
    CHECKED: "Beats that a reviewer gave or confirmed",
    SIGNED: "Also every beat of a signed review",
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
        if start := TRAINABLE[self.classifier].starts_from:
            return load_model(start).feature_names
        return FEATURE_SETS[self.feature_set].names

    @property
    def limit(self) -> int:
        own = TRAINABLE[self.classifier].beat_limit(len(self.feature_names))
        return min(self.max_beats or own, own)


@dataclass(frozen=True, kw_only=True)
class RunSettings:
    records: tuple[str, ...]  # the keys of the sources
    methods: tuple[Method, ...]
    label_set: str = "aami"
    split: str = "ds1-ds2"
    folds: int = 3
    seed: int = 0
    models: tuple[str, ...] = ()  # shipped or kept ones, which are tested as they are
    own_labels: str = CHECKED

    @property
    def optimistic(self) -> bool:
        return self.split == "random"

    @property
    def has_own_labels(self) -> bool:
        return any(key.startswith(OWN_PREFIX) for key in self.records)

    def describe(self) -> str:
        lines = [
            f"Split: {SPLITS.get(self.split, self.split)}" + f" ({self.folds})" * (self.split == "folds"),
            f"Labels: {self.label_set}",
            f"Seed: {self.seed}",
            *(
                f"{m.classifier} on {m.feature_set}: {dict(m.parameters, max_beats=m.max_beats)}"
                for m in self.methods
            ),
            *(f"Tested as it is: {name}" for name in self.models),
            *[f"Own labels: {OWN_LABELS.get(self.own_labels)}"] * self.has_own_labels,
            f"Records: {', '.join(self.records)}",
        ]
        return "\n".join(lines)

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "RunSettings":
        methods = tuple(Method(**method) for method in data["methods"])
        lists = {"records": tuple(data["records"]), "models": tuple(data.get("models", ()))}
        return cls(**{**data, **lists, "methods": methods})
