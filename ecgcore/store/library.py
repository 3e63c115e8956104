"""The recordings that the dashboard can open: examples, uploads, the data folder and downloads."""

import hashlib
import json
import os
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from ecgcore.errors import DataNotFoundError, StorageError
from ecgcore.files import home_dir
from ecgcore.io import list_folder, read_reference
from ecgcore.io.discovery import files_of, reference_file
from ecgcore.io.examples import EXAMPLES, REAL_EXAMPLE, Example
from ecgcore.io.listing import Unread
from ecgcore.io.reading import read_stamped
from ecgcore.recording import Recording
from ecgcore.reference import Annotations
from ecgcore.scoring.simulated import SIMULATED_PATIENTS
from ecgcore.stamps import Stamp, is_current, stamp_files
from ecgcore.store.memory import Memory

UPLOAD_FORMAT_VERSION = 1
UPLOAD_MANIFEST = "upload.json"
OPEN_RECORDINGS = 8  # a text file is held in memory whole, so few stay open


@dataclass(frozen=True, kw_only=True)
class Entry:
    """A recording in the library. `id` says nothing of the patient, so it may stand in a URL or a log.

    `collection` is its folder, such as "mitdb", or "Examples" or "Uploads". `options` are the keywords of
    `read_recording`, and `problem` says why an upload cannot be opened.
    """

    id: str
    name: str
    collection: str
    source: Literal["example", "upload", "folder"]
    path: Path | None = None
    options: Mapping[str, Any] = field(default_factory=dict, hash=False)
    example: Example | None = field(default=None, compare=False)
    problem: str = ""

    @property
    def simulated(self) -> bool:
        return self.example is not None and self.example.simulated


@dataclass(frozen=True)
class Opened:
    """A recording with the state of its files when it was read."""

    recording: Recording
    stamp: Stamp


_opened: Memory[Opened] = Memory(OPEN_RECORDINGS)
_references: Memory[Annotations | None] = Memory(OPEN_RECORDINGS)
_listed: dict[str, Entry] = {}
_listed_lock = threading.Lock()


def entries(data_dir: str | Path | None = None) -> list[Entry]:
    """Every recording, the real example first. None is opened. `data_dir` defaults to ECGCORE_DATA."""
    return contents(data_dir)[0]


def contents(data_dir: str | Path | None = None) -> tuple[list[Entry], list[Unread]]:
    """The entries, and the data folder's files that are not read, by their paths within it."""
    unread: list[Unread] = []
    found = [_example_entry(example) for example in EXAMPLES.values()]
    manifests = sorted(home_dir("uploads").glob(f"*/{UPLOAD_MANIFEST}"))
    found += sorted(map(upload_entry, manifests), key=lambda entry: entry.name)
    for folder in (data_dir or os.environ.get("ECGCORE_DATA"), home_dir("databases")):
        if folder and Path(folder).is_dir():
            root = Path(folder).resolve()
            listing = list_folder(root)
            found += [_folder_entry(root, path) for path in listing.recordings]
            unread += [replace(one, path=one.path.relative_to(root.parent)) for one in listing.unread]
    by_id = {entry.id: entry for entry in found}
    with _listed_lock:
        _listed.clear()
        _listed.update(by_id)
    return list(by_id.values()), unread


def default_entry() -> Entry:
    return _example_entry(REAL_EXAMPLE)


def find(entry_id: str) -> Entry:
    """The entry with this id. There is no fallback: a stale link must never show another patient."""
    # The simulated training patients are not listed, but a link from a result may lead to one.
    if example := (EXAMPLES | SIMULATED_PATIENTS).get(entry_id):
        return _example_entry(example)
    with _listed_lock:
        known = _listed.get(entry_id)
    if known and known.path and (known.path.is_file() or files_of(known.path)):
        return known
    for entry in entries():
        if entry.id == entry_id:
            return entry
    raise DataNotFoundError(
        "This recording is not in the library: it was moved or deleted, or the link is from another "
        "computer. Choose a recording on the Records page."
    )


def id_of(path: str | Path) -> str:
    """The id of a recording in the data folder, given its absolute path."""
    return hashlib.sha256(os.fsencode(path)).hexdigest()[:16]


def open_recording(entry: Entry) -> Recording:
    return opened(entry).recording


def opened(entry: Entry) -> Opened:
    """The recording as its files now stand: one that has changed is read again."""
    return _opened.get((entry.id,), lambda: _open(entry), valid=lambda kept: is_current(kept.stamp))


def reference(entry: Entry) -> Annotations | None:
    """The reference labels that come with a recording, if any do."""

    def read() -> Annotations | None:
        if entry.example:
            return entry.example.load()[1]
        return read_reference(entry.path, fs=entry.options.get("fs")) if entry.path else None

    files = [*files_of(entry.path), reference_file(entry.path)] if entry.path else []
    return _references.get((entry.id, stamp_files(filter(None, files))), read)


def forget(entry: Entry) -> None:
    _opened.forget(entry.id)
    _references.forget(entry.id)


def upload_entry(manifest: Path) -> Entry:
    """An upload whose manifest cannot be read is still listed, so that it can be deleted."""
    upload: dict[str, Any] = {"id": manifest.parent.name, "collection": "Uploads", "source": "upload"}
    try:
        stored = json.loads(manifest.read_bytes())
        if stored["format_version"] <= UPLOAD_FORMAT_VERSION:
            path = manifest.parent / "files" / stored["file"]
            return Entry(**upload, name=str(stored["name"]), path=path, options=dict(stored["options"]))
        problem = "This upload was stored by a newer ecgcore. Upgrade ecgcore to open it."
    except (OSError, ValueError, LookupError, TypeError):
        problem = "The record of this upload is damaged. Delete it, and upload the file again."
    return Entry(**upload, name="Unreadable upload", problem=problem)


def _example_entry(example: Example) -> Entry:
    return Entry(id=example.key, name=example.title, collection="Examples", source="example", example=example)


def _folder_entry(root: Path, path: Path) -> Entry:
    collection = "/".join(path.parts[len(root.parts) : -1]) or root.name
    return Entry(id=id_of(path), name=path.stem, collection=collection, source="folder", path=path)


def _open(entry: Entry) -> Opened:
    if entry.example:
        return Opened(entry.example.load()[0], ())
    if entry.path is None:
        raise StorageError(entry.problem)
    return Opened(*read_stamped(entry.path, entry.options))
