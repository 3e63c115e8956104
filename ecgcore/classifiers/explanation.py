"""Why a beat got its label, in the terms of the model that gave it."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from ecgcore.features.catalog import FEATURES
from ecgcore.features.phrases import UNREMARKABLE

MAX_REASONS = 3  # what one sentence can hold
MINOR_SHARE = 0.05  # of the weightiest reason; anything less would pad the sentence


@dataclass(frozen=True)
class FiredRule:
    """One rule's part in a verdict: it adds `activation` × `scores` to the class scores."""

    number: int
    text: str
    activation: float
    scores: dict[str, float]
    name: str = ""  # the clinical pattern that it stands for
    weight: float = 1.0


@dataclass(frozen=True, kw_only=True)
class Reasons:
    """What a predictor shows of its computation for one beat. It fills in only the parts that it has.

    The highest of `scores` is the label. They equal the sum of activation × scores over `rules`, or
    `baseline` plus the sum of `contributions`. `weights` say how much each feature spoke for the label.
    `evidence` is a table for any other kind of reason, such as neighbours or stages.
    """

    method: str
    scores: dict[str, float]
    weights: dict[str, float] = field(default_factory=dict)
    memberships: dict[str, dict[str, float]] = field(default_factory=dict)
    rules: list[FiredRule] = field(default_factory=list)
    baseline: dict[str, float] = field(default_factory=dict)
    contributions: dict[str, dict[str, float]] = field(default_factory=dict)
    evidence: list[dict[str, Any]] = field(default_factory=list)
    summary: str = ""  # words the reason where no feature can be singled out


@dataclass(frozen=True, kw_only=True)
class Explanation(Reasons):
    """A verdict with its reasons. `features` are the model's inputs, and `sentence` is the short version."""

    model: str
    label: str
    label_name: str
    confidence: float
    probabilities: dict[str, float]
    features: dict[str, float]
    sentence: str

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def word_reason(label_name: str, reasons: Reasons, values: Mapping[str, float]) -> str:
    """One sentence on the measurements that weighed most for the label."""
    ranked = sorted(reasons.weights, key=reasons.weights.__getitem__, reverse=True)
    floor = max(MINOR_SHARE * reasons.weights[ranked[0]], 0.0) if ranked else 0.0
    worded = {name: FEATURES[name].describe(values) for name in ranked if reasons.weights[name] > floor}
    chosen = sorted(dict.fromkeys(worded.values()), key=UNREMARKABLE.__contains__)[:MAX_REASONS]
    phrases = list(dict.fromkeys(worded[name] for name in FEATURES if worded.get(name) in chosen))
    if reasons.summary or not phrases:
        return f"{label_name}: {reasons.summary or 'no measurement speaks for another class'}."
    *leading, last = phrases
    joiner = ", and " if len(leading) > 1 else " and " if leading else ""
    return f"{label_name}: it {', '.join(leading)}{joiner}{last}."
