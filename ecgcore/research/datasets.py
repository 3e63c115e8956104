"""Tables of measured beats with their reference labels, for training and scoring classifiers."""

import zipfile
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import pandas as pd

from ecgcore.analysis import PIPELINE_VERSION, measure
from ecgcore.arrays import Floats, Ints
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
from ecgcore.stamps import digest_of, stamp_files


@dataclass(frozen=True, eq=False, kw_only=True)
class BeatSource:
    """A recording to learn from. `measure(names)` gives its beats' times and at least those features."""

    key: str  # "database/record" where it belongs to a database
    name: str
    patient: str
    recording: Recording
    reference: Annotations | None
    measure: Callable[[Sequence[str]], tuple[Floats, pd.DataFrame]]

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
        false += len(time_s) - len(index)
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


@dataclass(frozen=True)
class MitBih:
    """The MIT-BIH Arrhythmia Database as sources. Shipped results measure anew, without `cached`."""

    data_dir: str | Path | None = None
    cached: bool = True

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
        def measured(wanted: Iterable[str]) -> tuple[Floats, pd.DataFrame]:
            found = measure(recording, extra_features=wanted, beat_times_s=beat_times_s)
            return found.beats["time_s"].to_numpy(), found.features[list(wanted)]

        if not self.cached:
            return measured(names)
        pipeline = digest_of(
            PIPELINE_VERSION, list(FEATURES), stamp_files(sorted(MODELS_DIR.glob("detector-*")))
        )
        beats = digest_of(recording.fingerprint, None if beat_times_s is None else beat_times_s.tolist())
        path = home_dir("cache", "studies") / f"{beats}-{pipeline}.npz"
        # A missing or damaged file is simply made again.
        with (
            suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile),
            path.open("rb") as file,
            np.load(file) as stored,
        ):
            return stored["time_s"], pd.DataFrame(stored["features"], columns=list(FEATURES))[list(names)]
        time_s, features = measured(FEATURES)
        with suppress(StorageError, OSError):  # a full disk costs only time
            for outdated in path.parent.glob(f"{beats}-*"):
                outdated.unlink()
            with atomic_path(path) as temporary:
                np.savez(temporary, time_s=time_s, features=features.to_numpy())
        return time_s, features
