"""The beats that the Features page shows. Each recording's share is kept on disk, and the whole in memory."""

import json
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ecgcore.analysis.outputs import pipeline_digest
from ecgcore.classifiers.model import Model
from ecgcore.errors import StorageError
from ecgcore.files import atomic_path
from ecgcore.io.discovery import reference_file
from ecgcore.labels import LabelSet
from ecgcore.progress import StepProgress, no_progress
from ecgcore.research.exploration import Exploration, Share, join_shares, share_of
from ecgcore.stamps import Stamp, digest_of, is_current, stamp_files
from ecgcore.store import analyses, cohorts, library
from ecgcore.store.labelled import sources
from ecgcore.store.library import Entry
from ecgcore.store.memory import Memory
from ecgcore.store.old_logs import log_of

CACHE_VERSION = 1
MEMORY_BYTES = 200 << 20


@dataclass(frozen=True)
class Labelling:
    """Beats labelled by a model, or in a label set: by their reference, or by one of `OWN_LABELS`."""

    by: LabelSet | Model
    own: str = ""

    @property
    def label_set(self) -> LabelSet:
        return self.by.label_set if isinstance(self.by, Model) else self.by

    @property
    def key(self) -> tuple[str, str]:
        return self.by.digest if isinstance(self.by, Model) else self.by.key, self.own


_explored: Memory[tuple[Exploration, Stamp]] = Memory(
    MEMORY_BYTES, lambda kept: int(kept[0].beats.memory_usage().sum())
)
_has_reference: Memory[bool] = Memory(50_000)


def has_reference(entry: Entry) -> bool:
    """Whether beat labels come with it. The answer holds until a file comes into its folder or leaves."""
    key = (entry.id, stamp_files([entry.path.parent] if entry.path else []))
    return _has_reference.get(key, lambda: cohorts.has_beat_labels(entry))


def explore(
    entries: Sequence[Entry],
    feature_names: tuple[str, ...],
    labelling: Labelling,
    progress: StepProgress = no_progress,
) -> Exploration:
    """The `record` of each beat is its entry's id."""

    def gather() -> tuple[Exploration, Stamp]:
        shares, stamps = {}, {}
        for done, entry in enumerate(entries):
            path = _cache_file(entry, feature_names, labelling)
            if (found := _load(path)) is None:
                progress(done / len(entries), f"Measuring recording {done + 1} of {len(entries)}, once only")
                found = _measure(entry, feature_names, labelling)
                _save(path, *found)
            shares[entry.id], stamps[entry.id] = found
        stamp = tuple(file for stamp in stamps.values() for file in stamp)
        return join_shares(shares, feature_names, labelling.label_set), stamp

    key = (entries[0].id, tuple(entry.id for entry in entries), feature_names, labelling.key)
    return _explored.get(key, gather, valid=lambda kept: is_current(kept[1]))[0]


def export(explored: Exploration, entries: Sequence[Entry], labelling: Labelling) -> pd.DataFrame:
    """A row a beat, with its patient's number and who gave its label, so that the file can stand alone."""
    beats, by_id = explored.beats, {entry.id: entry for entry in entries}
    people = [source.patient for source in sources.sources_of(by_id)]
    numbers = dict(zip(by_id, pd.factorize(np.array(people))[0] + 1, strict=True))
    about = {
        "record": beats["record"].map({entry.id: entry.name for entry in entries}),
        "patient": beats["record"].map(numbers),
        "time_s": beats["time_s"].round(4),
        "label": beats["label"],
        "label_source": np.where(beats["checked"], "reviewer" if labelling.own else "reference", "model"),
    }
    return pd.concat([pd.DataFrame(about), beats[list(explored.feature_names)]], axis=1)


def _measure(entry: Entry, names: tuple[str, ...], labelling: Labelling) -> tuple[Share, Stamp]:
    opened = library.opened(entry)
    if labelling.own:
        files = [log_of(opened.recording).path]
    else:
        files = list(filter(None, [reference_file(entry.path)] if entry.path else []))
    stamp = opened.stamp + stamp_files(files)
    source = sources.source_of(sources.own_key(entry) if labelling.own else entry.id, entry, labelling.own)
    return share_of(source, names, labelling.by), stamp


def _cache_file(entry: Entry, names: tuple[str, ...], labelling: Labelling) -> Path:
    """It lies beside the recording's analyses, and goes when they do."""
    state = digest_of(CACHE_VERSION, pipeline_digest(), dict(entry.options), names, labelling.key)
    return analyses.cache_folder(entry.id) / f"explored-{state}.npz"


def _load(path: Path) -> tuple[Share, Stamp] | None:
    # A missing or damaged file is simply made again.
    with (
        suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile),
        path.open("rb") as file,
        np.load(file) as stored,
    ):
        if is_current(stamp := tuple(map(tuple, json.loads(stored["stamp"].item())))):
            return Share(*(stored[name] for name in Share._fields)), stamp
    return None


def _save(path: Path, share: Share, stamp: Stamp) -> None:
    # Without the folder, the recording was deleted meanwhile. A full disk costs only time.
    if path.parent.is_dir():
        with suppress(StorageError), atomic_path(path) as temporary:
            np.savez(temporary, stamp=json.dumps(stamp), **share._asdict())
