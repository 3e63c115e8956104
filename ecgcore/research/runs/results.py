"""What a run found, and its file. It holds counts and the models' own verdicts, but no database's labels."""

import base64
import json
import zlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ecgcore.arrays import Floats, Ints
from ecgcore.errors import StorageError
from ecgcore.files import write_atomically
from ecgcore.research.runs.settings import RunSettings

FORMAT_VERSION = 2  # 2 added the user's own labels, adapted rules and studies
SHIPPED_NAME = "comparison.json"


def pack(values: Ints) -> str:
    """Whole numbers, one a beat, as short text. Bytes of equal weight stand together, to compress well."""
    planes = values.astype("<i4").view(np.uint8).reshape(-1, 4).T
    return base64.b64encode(zlib.compress(planes.tobytes())).decode()


def unpack(text: str) -> Ints:
    planes = np.frombuffer(zlib.decompress(base64.b64decode(text)), np.uint8).reshape(4, -1)
    return planes.T.copy().view("<i4").ravel()


@dataclass(frozen=True, kw_only=True)
class ScoredRecord:
    key: str
    name: str
    patient: str
    fingerprint: str
    intervals_ms: str  # packed; they add up to the times of the tested beats
    own_labels: str = ""  # packed: the user's class for each, since a review may change after the run

    @property
    def time_s(self) -> Floats:
        return np.cumsum(unpack(self.intervals_ms), dtype=np.int64) / 1000


@dataclass(frozen=True, kw_only=True)
class Learning:
    """An ANFIS before and after learning, as JSON rule bases."""

    feature_names: list[str]
    before: dict[str, Any]
    after: dict[str, Any]
    loss: list[float]
    adapted: bool = False  # `before` is the shipped model, and both count the run's training beats


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """One method's results. With folds, the times and beat counts are those of the mean fold."""

    method: int  # its place in the settings
    classifier: str  # titles, so that a saved run reads the same in any later version
    features: str
    parameters: dict[str, Any]
    beats_used: int
    beats_available: int
    training_s: float | None  # CPU time on one core; None for a model that came ready trained
    prediction_s: float
    confusions: list[list[list[int]]]  # (tested records, reference class, class given)
    given: str  # packed: the class given to each tested beat, record after record
    curves: dict[str, list[list[float]]]  # (Se, +P) by class
    stages: list[dict[str, Any]] = field(default_factory=list)  # a cascade's `title` and `confusion` so far
    learning: Learning | None = None
    trained_on: str = ""  # the records behind a model that came ready trained

    @property
    def title(self) -> str:
        """A model that comes with its features needs no more than its name."""
        is_whole = self.trained_on or (self.learning and self.learning.adapted)
        return self.classifier if is_whole else f"{self.classifier} · {self.features}"

    @property
    def confusion(self) -> Ints:
        return np.sum(self.confusions, axis=0)


@dataclass(frozen=True, kw_only=True)
class Run:
    settings: RunSettings
    labels: list[str]
    tested: list[ScoredRecord]
    outcomes: list[Outcome]
    simulated: bool
    notes: list[str]
    failures: list[str]
    cautions: list[str] = field(default_factory=list)  # reasons to think that the figures flatter

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Run":
        return cls(
            settings=RunSettings.from_json(data["settings"]),
            labels=data["labels"],
            tested=[ScoredRecord(**record) for record in data["tested"]],
            outcomes=[
                Outcome(**outcome | {"learning": outcome["learning"] and Learning(**outcome["learning"])})
                for outcome in data["outcomes"]
            ],
            simulated=data["simulated"],
            notes=data["notes"],
            failures=data["failures"],
            cautions=data.get("cautions", []),
        )


def write_versioned(path: Path, content: Mapping[str, Any], *, indent: int | None = None) -> None:
    content = {"format_version": FORMAT_VERSION, **content}
    separators = (",", ": " if indent else ":")
    write_atomically(path, json.dumps(content, indent=indent, separators=separators, allow_nan=False) + "\n")


def read_versioned(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
        is_newer = content["format_version"] > FORMAT_VERSION
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise damaged(path) from error
    if is_newer:
        raise StorageError(f"{path} was written by a newer ecgcore. Upgrade ecgcore to open it.")
    return content


def damaged(path: Path) -> StorageError:
    return StorageError(f"{path} is missing or damaged. Run the training or the comparison again.")


def save_run(run: Run, path: Path) -> None:
    write_versioned(path, asdict(run))


def load_run(path: Path) -> Run:
    try:
        return Run.from_json(read_versioned(path))
    except (LookupError, TypeError) as error:
        raise damaged(path) from error
