"""Tables of measured beats with their reference labels, for training and scoring classifiers."""

import hashlib
import zipfile
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property, partial
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

from ecgcore.analysis import measure
from ecgcore.arrays import Bools, Floats, Ints
from ecgcore.errors import DataNotFoundError, StorageError
from ecgcore.features.catalog import FEATURES
from ecgcore.files import MODELS_DIR, atomic_path, home_dir
from ecgcore.io import read_recording, read_reference
from ecgcore.io.physionet import find_database
from ecgcore.labels import NO_CLASS, LabelSet
from ecgcore.progress import StepProgress, no_progress
from ecgcore.recording import Recording
from ecgcore.reference import Annotations
from ecgcore.scoring.ec57 import pair_beats
from ecgcore.scoring.splits import patient_of
from ecgcore.stamps import digest_of

# All that a measurement depends on, besides the recording.
_MEASURING_CODE = (
    "*.py",
    *(f"{part}/**/*.py" for part in ("io", "detection", "features", "rhythm", "analysis")),
)
_MEASURING_MODELS = ("detector-*.json", "af*.json")
_MEASURING_LIBRARIES = ("numpy", "scipy", "pandas", "PyWavelets")
UNLABELLED_BEATS = 20_000  # of one recording, which keeps a folder of Holters in memory


@dataclass(frozen=True, eq=False, kw_only=True)
class BeatSource:
    """A recording to learn from. `measure(names)` gives its beats' times and at least those features.

    Where the labels are the user's own, `reference` may hold only some of the beats, and `checked` says which
    of those a reviewer gave or confirmed.
    """

    key: str  # "database/record" where it belongs to a database
    name: str
    patient: str
    recording: Recording
    reference: Annotations | None
    measure: Callable[[Sequence[str]], tuple[Floats, pd.DataFrame]]
    checked: Bools | None = None
    excerpt_of: str | None = None  # the "database/record" that it was cut from

    @property
    def is_own(self) -> bool:
        return self.checked is not None

    @cached_property
    def beats(self) -> Annotations:
        """The reference beats; none where there is no reference."""
        nothing = np.array([], dtype=str)
        return self.reference.beats() if self.reference else Annotations(np.array([]), nothing, nothing)


def beat_table(
    sources: Sequence[BeatSource],
    feature_names: Iterable[str],
    label_set: LabelSet,
    progress: StepProgress = no_progress,
) -> pd.DataFrame:
    """A row for each measured beat that pairs with a reference beat of the label set.

    The columns are `record` (a source's key), `patient`, `time_s`, `label` and the features. `attrs` counts
    the `missed` reference beats and the `false` detections, which no classifier could be given or scored on.
    """
    names = list(dict.fromkeys(feature_names))
    tables, missed, false = [], 0, 0
    for done, source in enumerate(sources):
        progress(done / len(sources), f"Measuring {source.name}")
        time_s, features = source.measure(names)
        labels = label_set.classify(source.beats.symbols)
        reference_index, index = pair_beats(source.beats.time_s, time_s)
        false += 0 if source.is_own else len(time_s) - len(index)
        wanted = labels[reference_index] != NO_CLASS
        reference_index, index = reference_index[wanted], index[wanted]
        missed += int((labels != NO_CLASS).sum()) - len(index)
        about = {"record": source.key, "patient": source.patient, "time_s": time_s[index]}
        parts = [
            pd.DataFrame(about | {"label": labels[reference_index]}),
            features[names].iloc[index].reset_index(drop=True),
        ]
        tables.append(pd.concat(parts, axis=1))
    table = pd.concat(tables, ignore_index=True)
    table.attrs = {"missed": missed, "false": false}
    return table


def unlabelled_table(sources: Sequence[BeatSource], names: Sequence[str], seed: int) -> pd.DataFrame:
    """The `patient` and the features of the beats that the user's own labels leave out."""
    tables, rng = [], np.random.default_rng(seed)
    for source in (source for source in sources if source.is_own):
        time_s, features = source.measure(names)
        rows = np.delete(np.arange(len(time_s)), pair_beats(source.beats.time_s, time_s)[1])
        drawn = features[list(names)].iloc[rng.permutation(rows)[:UNLABELLED_BEATS]]
        tables.append(drawn.assign(patient=source.patient, label=NO_CLASS))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=["patient"])


def draw(labels: pd.Series, counts: dict[str, int], rng: np.random.Generator) -> Ints:
    """The positions of so many beats of each class, or of all that it has, in their original order."""
    chosen = [rng.permutation(np.flatnonzero(labels == label))[:count] for label, count in counts.items()]
    return np.sort(np.concatenate(chosen))


def subsample(labels: pd.Series, limit: int, rng: np.random.Generator) -> Ints:
    """At most `limit` beats. Classes get places by the square root of their size, so rare ones survive."""
    sizes = labels.value_counts(ascending=True).sort_index().sort_values(kind="stable")
    roots = np.sqrt(sizes.to_numpy())
    counts: dict[str, int] = {}
    for rank, (label, size) in enumerate(sizes.items()):
        share = (limit - sum(counts.values())) * roots[rank] / roots[rank:].sum()
        counts[str(label)] = min(int(size), max(round(share), 1))
    return draw(labels, counts, rng)


@cache
def measuring_digest() -> str:
    """Changes with the code, a model or a library that features depend on, so no kept one is ever stale."""
    package = Path(__file__).parents[1]
    files = [path for pattern in _MEASURING_CODE for path in sorted(package.glob(pattern))]
    files += [path for pattern in _MEASURING_MODELS for path in sorted(MODELS_DIR.glob(pattern))]
    contents = hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()
    return digest_of(contents, [version(name) for name in _MEASURING_LIBRARIES])


@dataclass(frozen=True)
class MitBih:
    """The MIT-BIH Arrhythmia Database as sources. Each record is measured once, for all studies."""

    data_dir: str | Path | None = None

    def sources(self, records: Iterable[str], *, at_reference: bool) -> list[BeatSource]:
        """With `at_reference`, beats are measured where the reference puts them, and not detected."""
        folder, records = find_database("mitdb", self.data_dir), list(records)
        suffixes = ("hea", "dat", "atr")
        if lacking := [r for r in records if not all((folder / f"{r}.{s}").is_file() for s in suffixes)]:
            raise DataNotFoundError(
                f"{folder} lacks the signals or the labels of {len(lacking)} of the {len(records)} MIT-BIH "
                f"records that this needs, such as {lacking[0]}. Run `ecgcore fetch mitdb`, or give --data."
            )
        return [self._source(folder / f"{record}.hea", at_reference) for record in records]

    def _source(self, path: Path, at_reference: bool) -> BeatSource:
        recording, reference = read_recording(path), read_reference(path)
        beat_times_s = reference.beats().time_s if reference and at_reference else None
        return BeatSource(
            key=f"mitdb/{path.stem}",
            name=path.stem,
            patient=patient_of("mitdb", path.stem),
            recording=recording,
            reference=reference,
            measure=partial(self._measure, recording, beat_times_s),
        )

    def _measure(
        self, recording: Recording, beat_times_s: Floats | None, names: Sequence[str]
    ) -> tuple[Floats, pd.DataFrame]:
        beats = digest_of(recording.fingerprint, None if beat_times_s is None else beat_times_s.tolist())
        path = home_dir("cache", "studies") / f"{beats}-{measuring_digest()}.npz"
        # A missing or damaged file is simply made again.
        with (
            suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile),
            path.open("rb") as file,
            np.load(file) as stored,
        ):
            return stored["time_s"], pd.DataFrame(stored["features"], columns=list(FEATURES))[list(names)]
        found = measure(recording, extra_features=FEATURES, beat_times_s=beat_times_s)
        time_s, features = found.beats["time_s"].to_numpy(), found.features[list(FEATURES)]
        with suppress(StorageError, OSError):  # a full disk costs only time
            for outdated in path.parent.glob(f"{beats}-*"):
                outdated.unlink()
            with atomic_path(path) as temporary:
                np.savez(temporary, time_s=time_s, features=features.to_numpy())
        return time_s, features
