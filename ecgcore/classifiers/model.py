"""A trained model, and its file: plain JSON, which runs no code and needs no particular library version."""

import hashlib
import json
import pkgutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any, ClassVar, Protocol, Self

import numpy as np
import pandas as pd

from ecgcore.arrays import Floats, Strings
from ecgcore.classifiers.explanation import Explanation, Reasons, word_reason
from ecgcore.errors import ModelError
from ecgcore.features.catalog import FEATURES
from ecgcore.features.pacing import PACED_PCT
from ecgcore.files import MODELS_DIR, write_atomically
from ecgcore.labels import AAMI, LABEL_SETS, LabelSet

FORMAT_VERSION = 2  # 2 gave rules names, weights and ranges of terms
SHIPPED_MODELS = ("anfis", "ensemble")
SLICE_BEATS = 16_384  # predicted at a time, which keeps memory flat on long recordings

# A file names its kind, never a module, so only these classes can be built from one.
PREDICTOR_KINDS = {
    "rules": "ecgcore.classifiers.anfis.rules:RuleBase",
    "committee": "ecgcore.classifiers.committee:Committee",
    "linear": "ecgcore.classifiers.predictors.linear:Linear",
    "kernel": "ecgcore.classifiers.predictors.kernel:KernelExpansion",
    "network": "ecgcore.classifiers.predictors.network:Perceptron",
    "prototypes": "ecgcore.classifiers.predictors.prototypes:Prototypes",
    "neighbours": "ecgcore.classifiers.predictors.neighbours:Neighbours",
    "forest": "ecgcore.classifiers.predictors.forest:Forest",
    "stages": "ecgcore.classifiers.predictors.stages:Stages",
}


class Predictor(Protocol):
    """A fitted classifier as plain numbers. Each estimator's `fit` leaves one in `predictor_`."""

    kind: ClassVar[str]

    @property
    def classes(self) -> tuple[str, ...]: ...

    def predict_proba(self, x: Floats) -> Floats:
        """Shape (beats, classes). The highest is the label."""

    def explain(self, x: Floats, feature_names: Sequence[str]) -> Reasons:
        """The computation for one beat, whose measurements have shape (features,)."""

    def to_json(self) -> dict[str, Any]: ...

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self: ...


@dataclass(frozen=True, eq=False, kw_only=True)
class Model:
    """A predictor, what it measures and what it was trained on.

    `training` holds `records` ("database/record"), their `fingerprints`, the `seed` and the `command`.
    """

    name: str
    predictor: Predictor
    feature_names: tuple[str, ...]
    label_set: LabelSet = AAMI
    training: Mapping[str, Any] = field(default_factory=dict)

    @property
    def classes(self) -> tuple[str, ...]:
        return self.predictor.classes

    @cached_property
    def digest(self) -> str:
        """Changes whenever the model's verdicts might, so caches are keyed on it."""
        return hashlib.sha256(json.dumps(self.to_json()).encode()).hexdigest()[:16]

    def was_trained_on(self, fingerprint: str) -> bool:
        return fingerprint in self.training.get("fingerprints", ())

    def predict_proba(self, features: pd.DataFrame) -> Floats:
        if features.empty:
            return np.empty((0, len(self.classes)))
        names = list(self.feature_names)
        slices = (
            features.iloc[start : start + SLICE_BEATS] for start in range(0, len(features), SLICE_BEATS)
        )
        return np.concatenate(
            [self.predictor.predict_proba(part[names].to_numpy(dtype=float)) for part in slices]
        )

    def predict(self, features: pd.DataFrame) -> tuple[Strings, Floats]:
        """Each beat's class in the model's own label set, and the confidence in it."""
        probabilities = self.predict_proba(features)
        return np.array(self.classes)[probabilities.argmax(axis=1)], probabilities.max(axis=1)

    def explain(self, values: Mapping[str, float]) -> Explanation:
        """Label one beat from its measurements, real or imagined, and show the computation.

        Parameters
        ----------
        values
            Every measurement of the beat, as `Analysis.values` gives them.

        Examples
        --------
        >>> analysis.model.explain(analysis.values(0) | {"pacing_pct": 100}).label
        'Q'
        """
        x = np.array([values[name] for name in self.feature_names], dtype=float)
        reasons = self.predictor.explain(x, self.feature_names)
        probabilities = self.predictor.predict_proba(x[None])[0]
        label = self.classes[int(probabilities.argmax())]
        label_name = self.label_set.names[label]
        paced = label == "Q" and values.get("pacing_pct", 0) >= PACED_PCT
        return Explanation(
            **vars(reasons),
            model=self.name,
            label=label,
            label_name=label_name,
            confidence=float(probabilities.max()),
            probabilities=dict(zip(self.classes, probabilities.tolist(), strict=True)),
            features=dict(zip(self.feature_names, x.tolist(), strict=True)),
            sentence=word_reason("Paced" if paced else label_name, reasons, values),
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "name": self.name,
            "label_set": self.label_set.key,
            "features": list(self.feature_names),
            "training": dict(self.training),
            "predictor": predictor_to_json(self.predictor),
        }


def predictor_to_json(predictor: Predictor) -> dict[str, Any]:
    return {"kind": predictor.kind, **predictor.to_json()}


def predictor_from_json(data: Mapping[str, Any]) -> Predictor:
    return pkgutil.resolve_name(PREDICTOR_KINDS[data["kind"]]).from_json(data)


def save_model(model: Model, path: str | Path) -> None:
    write_atomically(Path(path), json.dumps(model.to_json(), separators=(",", ":"), allow_nan=False) + "\n")


def load_model(model: str | Path | Model = "anfis") -> Model:
    """Open a model. A file is plain JSON, and runs no code.

    Parameters
    ----------
    model
        "anfis" or "ensemble" for a shipped one, or the path of a model file.

    Examples
    --------
    >>> sorted(ecgcore.load_model("anfis").classes)
    ['F', 'N', 'Q', 'S', 'V']
    """
    if isinstance(model, Model):
        return model
    return _shipped(model) if model in SHIPPED_MODELS else _read(Path(model))


@cache
def _shipped(name: str) -> Model:
    return _read(MODELS_DIR / f"{name}.json")


def _read(path: Path) -> Model:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise ModelError(
            f"Cannot read the model {path}: {error.strerror}. "
            f"Give {' or '.join(SHIPPED_MODELS)}, or a file written by `ecgcore train`."
        ) from error
    try:
        return _from_json(json.loads(content), path)
    except ModelError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise ModelError(
            f"{path} is not an ecgcore model, or is damaged. Copy it again, or train the model anew."
        ) from error


def _from_json(data: Mapping[str, Any], path: Path) -> Model:
    if data["format_version"] > FORMAT_VERSION:
        raise ModelError(f"{path} was written by a newer ecgcore. Upgrade ecgcore to open it.")
    if unknown := [name for name in data["features"] if name not in FEATURES]:
        raise ModelError(
            f"{path} needs the feature {unknown[0]!r}, which this version lacks. Upgrade ecgcore."
        )
    model = Model(
        name=str(data["name"]),
        predictor=predictor_from_json(data["predictor"]),
        feature_names=tuple(data["features"]),
        label_set=LABEL_SETS[data["label_set"]],
        training=dict(data["training"]),
    )
    # One trial beat shows a file whose parts do not fit together, before any recording depends on it.
    trial = model.predictor.predict_proba(np.zeros((1, len(model.feature_names))))
    if trial.shape != (1, len(model.classes)) or not np.isfinite(trial).all():
        raise ValueError("the predictor does not give one probability a class")
    if not set(model.classes) <= set(model.label_set.labels):
        raise ValueError("the classes are not those of the label set")
    return model
