"""Analyses of the library's recordings, cached in memory and on disk. A cache may be deleted at any time."""

import contextlib
import os
import shutil
import threading
from collections.abc import Iterable
from concurrent.futures import Future, wait
from dataclasses import dataclass, fields
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from ecgcore.analysis import Analysis, Measurements, label_beats, measure
from ecgcore.analysis.blocks import block_spans
from ecgcore.analysis.outputs import pipeline_digest
from ecgcore.classifiers.model import Model, load_model
from ecgcore.errors import StorageError
from ecgcore.features.catalog import PATIENT_RELATIVE
from ecgcore.files import atomic_path, home_dir
from ecgcore.progress import Progress, no_progress
from ecgcore.recording import Recording
from ecgcore.stamps import Stamp, digest_of
from ecgcore.store import library
from ecgcore.store.labelling import Labelling
from ecgcore.store.library import Entry
from ecgcore.store.memory import Key, Memory
from ecgcore.workers import free_cores

CACHE_VERSION = 2
MEMORY_BYTES = 400 << 20  # five people, each with a day-long recording of their own
DISK_BYTES = 8 << 30
LONG_BLOCKS = 4  # fewer are done almost as soon as a page could show the first
PROGRESS_EVERY_S = 0.25
_ALWAYS_MEASURED = set(PATIENT_RELATIVE)


def _size(measured: Measurements) -> int:
    parts = (getattr(measured, field.name) for field in fields(measured))
    return sum(int(p.memory_usage().sum()) if isinstance(p, pd.DataFrame) else p.nbytes for p in parts)


_analyses: Memory[Analysis] = Memory(
    MEMORY_BYTES, lambda kept: _size(kept.measurements) + int(kept.beats.memory_usage().sum())
)


@dataclass(frozen=True)
class _Job:
    """It outlives the page that started it, and all who open the recording meanwhile share it."""

    labelling: Labelling
    result: Future[Analysis]


_jobs: dict[Key, _Job] = {}
_jobs_lock = threading.Lock()


def analysis(entry: Entry, model: str | Path | Model = "anfis", progress: Progress | None = None) -> Analysis:
    """The model's labels, without corrections. The same object serves every user: do not change it."""
    labeller, source = load_model(model), library.opened(entry)
    key = (entry.id, source.stamp, labeller.digest)
    if not is_long(source.recording):
        return _analyses.get(
            key,
            lambda: label_beats(
                source.recording, measurements(entry, labeller.feature_names, progress), labeller
            ),
        )
    if isinstance(job := _start(entry, labeller, key, 0.0), Analysis):
        return job
    while not wait([job.result], PROGRESS_EVERY_S).done:
        (progress or no_progress)(job.labelling.share)
    return _collect(key, job)


def analysis_so_far(entry: Entry, model: Model, near_s: float) -> tuple[Analysis, float]:
    """Without waiting: a long recording's analysis or an `Unfinished` one, and the share that is done."""
    key = (entry.id, library.opened(entry).stamp, model.digest)
    if isinstance(job := _start(entry, model, key, near_s), Analysis):
        return job, 1.0
    if not job.result.done():
        so_far = job.labelling.so_far(near_s)
        if not job.result.done():
            return so_far, job.labelling.share
    return _collect(key, job), 1.0


def is_long(recording: Recording) -> bool:
    """Whether to analyse it in the background."""
    return len(block_spans(recording)) >= LONG_BLOCKS


def measurements(
    entry: Entry, extra_features: Iterable[str] = (), progress: Progress | None = None
) -> Measurements:
    """The beats and their features, with any `extra_features`, from the disk if they were measured before."""
    source, extra = library.opened(entry), list(extra_features)
    path = _cache_path(entry, source.stamp, extra)
    if (measured := _load(path, source.recording)) is None:
        measured = measure(source.recording, extra_features=extra, progress=progress)
        _save(entry, path, measured, source.recording)
    return measured


def forget(entry: Entry) -> None:
    """Remove all that is cached about a recording."""
    with _jobs_lock:
        for key in [key for key in _jobs if key[0] == entry.id]:
            _jobs.pop(key).labelling.stop()
    _analyses.forget(entry.id)
    library.forget(entry)
    shutil.rmtree(cache_folder(entry.id), ignore_errors=True)


def cache_folder(entry_id: str = "") -> Path:
    return home_dir("cache", "analyses") / entry_id


def _start(entry: Entry, model: Model, key: Key, near_s: float) -> Analysis | _Job:
    recording = library.open_recording(entry)
    with _jobs_lock:
        if kept := _analyses.peek(key):
            return kept
        if key not in _jobs:
            _jobs[key] = _Job(Labelling(recording, model, near_s), Future())
            work = partial(_work, entry, model, key, _jobs[key])
            threading.Thread(target=work, name="labelling", daemon=True).start()
        return _jobs[key]


def _work(entry: Entry, model: Model, key: Key, job: _Job) -> None:
    def compute() -> Analysis:
        source = library.opened(entry)
        path = _cache_path(entry, source.stamp, model.feature_names)
        if (stored := _load(path, source.recording)) is not None:
            return label_beats(source.recording, stored, model)
        running = sum(not other.result.done() for other in _jobs.copy().values())
        result = job.labelling.run(max(free_cores() // max(running, 1), 1))
        _save(entry, path, result.measurements, source.recording)
        return result

    try:
        job.result.set_result(_analyses.get(key, compute))
    except Exception as error:  # it is raised for whoever asks next
        job.result.set_exception(error)
    else:
        _collect(key, job)


def _collect(key: Key, job: _Job) -> Analysis:
    with _jobs_lock:
        if _jobs.get(key) is job:
            del _jobs[key]
    return job.result.result()


def _cache_path(entry: Entry, stamp: Stamp, extra_features: Iterable[str]) -> Path:
    state = digest_of(CACHE_VERSION, pipeline_digest(), sorted(_ALWAYS_MEASURED), stamp, dict(entry.options))
    return cache_folder(entry.id) / f"{state}-{digest_of(sorted(set(extra_features) - _ALWAYS_MEASURED))}.npz"


def _load(path: Path, recording: Recording) -> Measurements | None:
    try:
        with path.open("rb") as file, np.load(file) as arrays:
            measured, had_warnings = Measurements.from_arrays(arrays), bool(arrays["had_warnings"])
        os.utime(path)
    except Exception:  # the archive's checksums catch damage, but as errors of many unrelated types
        return None
    if had_warnings:  # a wrong checksum shows only once all the samples are read
        recording.verify()
    return measured


def _save(entry: Entry, path: Path, measured: Measurements, recording: Recording) -> None:
    had_warnings = bool(recording.verify())
    # A full disk costs only time: the recording is measured again when it is next opened.
    with contextlib.suppress(StorageError, OSError):
        home_dir("cache", "analyses", entry.id)
        with atomic_path(path) as temporary:
            np.savez(temporary, had_warnings=had_warnings, **measured.to_arrays())
        _prune(path, path.name.partition("-")[0])
    if entry.source == "upload" and not (entry.path and entry.path.is_file()):
        forget(entry)  # it was deleted meanwhile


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
