"""One line for each recording of the library. The lines fill in from a process in the background."""

import contextlib
import json
import threading
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from ecgcore.analysis import label_beats
from ecgcore.analysis.outputs import pipeline_digest, summarize, table_row
from ecgcore.classifiers.model import Model, load_model
from ecgcore.errors import StorageError
from ecgcore.files import home_dir, write_atomically
from ecgcore.holter.events import EVENT_KINDS
from ecgcore.holter.outline import event_groups, rhythm_title
from ecgcore.io.discovery import files_of
from ecgcore.stamps import Stamp, digest_of, is_current, stamp_files
from ecgcore.store import analyses, library
from ecgcore.store.corrections import SCHEMA_VERSION
from ecgcore.store.library import Entry
from ecgcore.store.old_logs import log_of
from ecgcore.store.reviewed import Review, review_of
from ecgcore.workers import STOPPED, BrokenProcessPool, describe_failure, process_pool

LINE_VERSION = 2
TEXT_COLUMNS = [
    *("id", "name", "collection", "status", "error", "leads", "fingerprint"),
    *("patient", "patient_id", "rhythm", "rhythm_title"),
]
NUMBER_COLUMNS = [
    "duration_s",
    "beats",
    "mean_rate_bpm",
    "pvc_burden_pct",
    "pac_burden_pct",
    "af_burden_pct",
    "noisy_s",
    "unreadable_s",
    *(f"{kind}_events" for kind in EVENT_KINDS),
]
FLAG_COLUMNS = ["simulated", "trained_on", "reviewed", "signed"]
REMEMBERED_LINES = 20_000

Line = dict[str, Any]


def summaries(entries: Sequence[Entry], model: str | Path | Model = "anfis") -> pd.DataFrame:
    """A row for each entry, as corrected, at once.

    Its `status` is "done", "failed" (see `error`) or "waiting". The waiting ones are analysed in the
    background, in this order: ask again to see them. `urgent_groups` holds the kind, title and count of
    each group of urgent findings, the most dangerous first.
    """
    labeller = load_model(model)
    cache, name = analyses.cache_folder(), _file_name(labeller)
    trained_records = labeller.training.get("records", ())
    cached = {folder.name for folder in cache.iterdir()}
    rows, waiting = [], []
    for entry in entries:
        saved = _read(f"{cache}/{entry.id}/{name}") if entry.id in cached else None
        line = saved or _filler.unsaved(entry, labeller)
        if line is None:
            waiting.append(entry)
        row: dict[str, Any] = dict.fromkeys(TEXT_COLUMNS, "")
        row |= {"id": entry.id, "name": entry.name, "collection": entry.collection}
        row |= {"status": "waiting", "simulated": entry.simulated, "reviewed": False, "signed": False}
        row |= line["row"] if line else {}
        excerpt_of = entry.example and entry.example.excerpt_of
        trained_on = excerpt_of in trained_records or labeller.was_trained_on(str(row["fingerprint"]))
        rows.append(row | {"trained_on": trained_on})
    # One that was just reviewed has its measurements, and must not wait behind a whole archive.
    _filler.request(sorted(waiting, key=lambda entry: entry.id not in cached), labeller)
    table = pd.DataFrame(rows, columns=[*TEXT_COLUMNS, *NUMBER_COLUMNS, *FLAG_COLUMNS, "urgent_groups"])
    return table.astype(dict.fromkeys(NUMBER_COLUMNS, float))


def log_name(entry: Entry, kind: str) -> str | None:
    """The entry's identity or fingerprint, if a current line gives it without reading the whole recording."""
    lines = map(_read, analyses.cache_folder(entry.id).glob("*.json"))
    return next((line["row"].get(kind) for line in lines if line), None)


def forget(entry: Entry) -> None:
    _filler.forget(entry)
    _checked.cache_clear()


def _file_name(model: Model) -> str:
    # Lines from before the log's present format watch another file.
    versions = (LINE_VERSION, analyses.CACHE_VERSION, SCHEMA_VERSION)
    return f"{digest_of(*versions, pipeline_digest(), model.digest)}.json"


def _read(path: str | Path) -> Line | None:
    try:
        line = _checked(stamp_files([path]))
        return line if line and is_current(line["stamp"]) else None
    except (OSError, ValueError, LookupError, TypeError):
        return None


@lru_cache(maxsize=REMEMBERED_LINES)
def _checked(file: Stamp) -> Line | None:
    """The table asks for every line again and again while it fills in, so each is parsed only once."""
    line = json.loads(Path(file[0][0]).read_bytes())
    return line if line["check"] == digest_of(line["row"]) else None


def _compute(entry: Entry, model: Model) -> Line:
    try:
        source = library.opened(entry)
        result = label_beats(source.recording, analyses.measurements(entry, model.feature_names), model)
        fingerprint = source.recording.fingerprint
        # A correction changes the log's file, and so outdates this line.
        stamp = source.stamp + stamp_files([log_of(source.recording).path])
        review = review_of(result)
        row = table_row(summarize(review.current, review.findings)) | {
            "status": "done",
            "fingerprint": fingerprint,
            "identity": source.recording.identity,
            "simulated": source.recording.simulated,
            **_worklist_columns(review),
        }
        return {"row": row, "stamp": stamp}
    except Exception as error:  # no one file may keep the others waiting
        return _failure(entry, describe_failure(error))
    finally:
        library.forget(entry)


def _worklist_columns(review: Review) -> dict[str, Any]:
    """What the cohort table lacks. It names the patient, so it stays in the user's own folder."""
    findings, notes, patient = review.findings, review.history.notes, review.analysis.recording.patient
    return {
        "patient": notes.get("patient", patient.name),
        "patient_id": notes.get("patient_id", patient.id),
        "rhythm_title": rhythm_title(findings),
        "urgent_groups": [
            [one.kind, one.title, len(one.events)] for one in event_groups(findings) if one.urgent
        ],
        "noisy_s": findings.total_s("noisy"),
        "reviewed": bool(review.history.corrections),
        "signed": review.signed_off is not None,
    }


def _failure(entry: Entry, message: str) -> Line:
    # The folder is stamped too, because the remedy may be a signal file that is added beside the header.
    files = [entry.path.parent, *files_of(entry.path)] if entry.path else []
    return {"row": {"status": "failed", "error": message}, "stamp": stamp_files(files)}


class _Filler:
    """Works through the waiting entries in one other process, so that pages never wait for Python's lock."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting: dict[tuple[str, str], tuple[Entry, Model]] = {}
        # Failures may pass, so they last only until the server stops. So does what a full disk refuses.
        self._unsaved: dict[tuple[str, str], Line] = {}
        self._running = False

    def request(self, entries: Sequence[Entry], model: Model) -> None:
        with self._lock:
            self._waiting = {(e.id, model.digest): (e, model) for e in entries} | self._waiting
            if self._waiting and not self._running:
                self._running = True
                threading.Thread(target=self._work, name="summaries", daemon=True).start()

    def unsaved(self, entry: Entry, model: Model) -> Line | None:
        line = self._unsaved.get((entry.id, model.digest))
        return line if line and is_current(line["stamp"]) else None

    def forget(self, entry: Entry) -> None:
        with self._lock:
            for table in (self._waiting, self._unsaved):
                for key in [key for key in table if key[0] == entry.id]:
                    del table[key]

    def _work(self) -> None:
        pool = None
        try:
            while task := self._next():
                entry, model = task
                pool = pool or process_pool(1, background=True)
                try:
                    line = pool.submit(_compute, entry, model).result()
                except BrokenProcessPool:
                    line, pool = _failure(entry, STOPPED), None
                self._keep(entry, model, line)
        except RuntimeError:  # Python is shutting down, and starts no more work
            return
        finally:
            if pool:
                pool.shutdown(wait=False)

    def _next(self) -> tuple[Entry, Model] | None:
        with self._lock:
            self._running = bool(self._waiting)
            return next(iter(self._waiting.values()), None)

    def _keep(self, entry: Entry, model: Model, line: Line) -> None:
        key = (entry.id, model.digest)
        with self._lock:
            if self._waiting.pop(key, None) is None:  # it was deleted meanwhile
                return
            if line["row"]["status"] == "done":
                with contextlib.suppress(StorageError):
                    path = home_dir("cache", "analyses", entry.id) / _file_name(model)
                    write_atomically(path, json.dumps(line | {"check": digest_of(line["row"])}))
                    return
            self._unsaved[key] = line


_filler = _Filler()
