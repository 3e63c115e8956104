"""The numbers of long text files, kept privately on disk so that each file is parsed only once.

An entry is a folder that lists the files it came from. It goes when they have all gone or changed, and may be
deleted at any time.
"""

import hashlib
import json
import shutil
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, fields
from datetime import datetime
from functools import cache
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from ecgcore.errors import StorageError
from ecgcore.files import atomic_path, home_dir, write_atomically
from ecgcore.io.archives import is_unpacked_copy
from ecgcore.io.identity import file_content
from ecgcore.io.source import Channel, Source
from ecgcore.io.timeline import Resampling, Timeline
from ecgcore.stamps import digest_of, is_current, stamp_files

FORMAT_VERSION = 1
MIN_BYTES = 16 << 20  # a smaller file is parsed in under a second
DISK_BYTES = 8 << 30
_BLOCK_ROWS = 1 << 20
_TEXTS = ("rate_choices", "rate_notes", "notes", "warnings")


def cached(path: Path, parse: Callable[[Path], Source]) -> Source:
    """What `parse` gives, from the disk if it is there. A full disk or a damaged entry costs only time."""
    if is_unpacked_copy(path):  # it lasts no longer than this process
        return parse(path)
    stamp = stamp_files([path.absolute()])
    content = hashlib.sha256(b"".join(file_content([(path, 0)]))).hexdigest()
    # The path is no part of the key: an upload is read where it is staged, and then where it is kept.
    key = digest_of(FORMAT_VERSION, _readers_digest(), stamp[0][1:], content)
    source = None
    with suppress(StorageError, OSError, ValueError, LookupError, TypeError, EOFError, BadZipFile):
        source = _load(home_dir("cache", "parsed") / key, path)
    is_stored, source = source is not None, source or parse(path)
    with suppress(StorageError, OSError):
        folder = home_dir("cache", "parsed", key)
        write_atomically(folder / f"{digest_of(stamp)}.origin", json.dumps(stamp))
        if not is_stored:
            _save(folder, source)
            prune()
    return source


def prune() -> None:
    """Remove the entries of files that have gone or changed, and the least recently used that do not fit."""
    with suppress(StorageError, OSError):
        room = DISK_BYTES
        for folder in sorted(home_dir("cache", "parsed").iterdir(), key=lambda one: -one.stat().st_mtime_ns):
            size = sum(file.stat().st_size for file in folder.iterdir())
            if size <= room and any(map(_is_live, folder.glob("[!.]*.origin"))):
                room -= size
            else:
                shutil.rmtree(folder, ignore_errors=True)


def _is_live(origin: Path) -> bool:
    with suppress(OSError, ValueError, TypeError):
        return is_current(json.loads(origin.read_bytes()))
    return False


@cache
def _readers_digest() -> str:
    """Another version may read a file differently."""
    return hashlib.sha256(
        b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.rglob("*.py"))))
    ).hexdigest()


def _save(folder: Path, source: Source) -> None:
    from ecgcore.io.tables.table import TableReader

    if not isinstance(reader := source.read, TableReader):  # a file of several tables
        return
    with atomic_path(folder / "columns.f8") as temporary, temporary.open("wb") as file:
        for column in reader.columns:
            for start in range(0, len(column), _BLOCK_ROWS):
                file.write(np.ascontiguousarray(column[start : start + _BLOCK_ROWS], np.float64).data)
    details = {name: getattr(source, name) for name in (*_TEXTS, "rate_hint")} | {
        "channels": [asdict(channel) for channel in source.channels],
        "start_time": source.start_time and source.start_time.isoformat(),
        "n_rows": len(reader.columns[0]),
        "backwards": reader.backwards,
    }
    timeline = {field.name: getattr(reader.timeline, field.name) for field in fields(reader.timeline)}
    with atomic_path(folder / "table.npz") as temporary:
        np.savez(temporary, details=json.dumps(details), **timeline)


def _load(folder: Path, path: Path) -> Source:
    from ecgcore.io.tables.spool import Spool, SpooledColumn
    from ecgcore.io.tables.table import TableReader, stored_source

    with (folder / "table.npz").open("rb") as file, np.load(file) as arrays:
        details = json.loads(str(arrays["details"]))
        timeline: Timeline | Resampling
        if "places" in arrays:
            timeline = Resampling(arrays["places"], float(arrays["longest"]))
        else:
            timeline = Timeline(arrays["edges"], arrays["starts"])
    channels, columns = [Channel(**channel) for channel in details["channels"]], folder / "columns.f8"
    if columns.stat().st_size != 8 * len(channels) * details["n_rows"]:
        raise EOFError
    spool = Spool(len(channels), columns.open("rb"), details["n_rows"])
    return stored_source(
        path,
        channels,
        TableReader(
            [SpooledColumn(spool, at) for at in range(len(channels))], timeline, details["backwards"]
        ),
        start_time=details["start_time"] and datetime.fromisoformat(details["start_time"]),
        rate_hint=details["rate_hint"],
        **{name: tuple(details[name]) for name in _TEXTS},
    )
