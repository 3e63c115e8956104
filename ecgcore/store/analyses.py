"""Analyses of the library's recordings, cached in memory and on disk. A cache may be deleted at any time."""

import contextlib
import os
import shutil
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd

from ecgcore.analysis import Analysis, Measurements, label_beats, measure
from ecgcore.analysis.outputs import pipeline_digest
from ecgcore.classifiers.model import Model, load_model
from ecgcore.errors import StorageError
from ecgcore.features.catalog import PATIENT_RELATIVE
from ecgcore.files import atomic_path, home_dir
from ecgcore.progress import Progress
from ecgcore.stamps import digest_of
from ecgcore.store import library
from ecgcore.store.library import Entry
from ecgcore.store.memory import Memory

CACHE_VERSION = 1
MEMORY_BYTES = 400 << 20  # five people, each with a day-long recording of their own
DISK_BYTES = 8 << 30
_ALWAYS_MEASURED = set(PATIENT_RELATIVE)


def _size(measured: Measurements) -> int:
    parts = (getattr(measured, field.name) for field in fields(measured))
    return sum(int(p.memory_usage().sum()) if isinstance(p, pd.DataFrame) else p.nbytes for p in parts)


_analyses: Memory[Analysis] = Memory(
    MEMORY_BYTES, lambda kept: _size(kept.measurements) + int(kept.beats.memory_usage().sum())
)


def analysis(entry: Entry, model: str | Path | Model = "anfis", progress: Progress | None = None) -> Analysis:
    """The model's labels, without corrections. The same object serves every user: do not change it."""
    labeller, source = load_model(model), library.opened(entry)
    key = (entry.id, source.stamp, labeller.digest)
    return _analyses.get(
        key,
        lambda: label_beats(
            source.recording, measurements(entry, labeller.feature_names, progress), labeller
        ),
    )


def measurements(
    entry: Entry, extra_features: Iterable[str] = (), progress: Progress | None = None
) -> Measurements:
    """The beats and their features, with any `extra_features`, from the disk if they were measured before."""
    source = library.opened(entry)
    extra = sorted(set(extra_features) - _ALWAYS_MEASURED)
    state = digest_of(
        CACHE_VERSION, pipeline_digest(), sorted(_ALWAYS_MEASURED), source.stamp, dict(entry.options)
    )
    path = cache_folder(entry.id) / f"{state}-{digest_of(extra)}.npz"
    if (stored := _load(path)) is not None:
        return stored
    measured = measure(source.recording, extra_features=extra, progress=progress)
    # A full disk costs only time: the recording is measured again when it is next opened.
    with contextlib.suppress(StorageError, OSError):
        home_dir("cache", "analyses", entry.id)
        with atomic_path(path) as temporary:
            np.savez(temporary, **measured.to_arrays())
        _prune(path, state)
    if entry.source == "upload" and not (entry.path and entry.path.is_file()):
        forget(entry)  # it was deleted meanwhile
    return measured


def forget(entry: Entry) -> None:
    """Remove all that is cached about a recording."""
    _analyses.forget(entry.id)
    library.forget(entry)
    shutil.rmtree(cache_folder(entry.id), ignore_errors=True)


def cache_folder(entry_id: str = "") -> Path:
    return home_dir("cache", "analyses") / entry_id


def _load(path: Path) -> Measurements | None:
    try:
        with path.open("rb") as file, np.load(file) as arrays:
            measured = Measurements.from_arrays(arrays)
        os.utime(path)
    except Exception:  # the archive's checksums catch damage, but as errors of many unrelated types
        return None
    return measured


def _prune(newest: Path, state: str) -> None:
    """Drop this recording's outdated files, then whichever were used longest ago until the rest fit."""
    for path in newest.parent.glob("[!.]*.npz"):
        if not path.name.startswith(state):
            path.unlink(missing_ok=True)
    files = [(path.stat(), path) for path in cache_folder().glob("*/*.npz") if path != newest]
    excess = newest.stat().st_size + sum(status.st_size for status, _ in files) - DISK_BYTES
    for status, path in sorted(files, key=lambda file: file[0].st_mtime_ns):
        if excess <= 0:
            break
        path.unlink(missing_ok=True)
        excess -= status.st_size
