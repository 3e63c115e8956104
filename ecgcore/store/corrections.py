"""A recording's corrections: one SQLite file, named after its identity, to which rows are only added.

Undo and redo are rows too, so the log always shows who did what, and when.
"""

import json
import re
import sqlite3
import uuid
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from ecgcore.errors import StorageError
from ecgcore.files import home_dir
from ecgcore.holter import Thresholds
from ecgcore.holter.corrections import Correction
from ecgcore.store.amendments import Amendment
from ecgcore.store.history import NOTE_TITLES, History, LogEntry, Row, replay

__all__ = ["CorrectionLog", "Draft", "History", "LogEntry", "delete_all"]

# Version 2 has the table of version 1, with more kinds of row. A log is raised to it by its next write.
SCHEMA_VERSION = 2
LOCK_WAIT_S = 30.0  # another tab's write takes milliseconds; this outlasts a stalled disk
_SCHEMA = (
    """CREATE TABLE log (
        id INTEGER PRIMARY KEY,
        token TEXT NOT NULL UNIQUE,  -- a request that arrives twice is stored once
        who TEXT NOT NULL,
        at TEXT NOT NULL,            -- ISO 8601, in UTC
        kind TEXT NOT NULL,          -- history.replay lists them
        details TEXT NOT NULL,       -- JSON
        times_s BLOB NOT NULL        -- little-endian doubles
    )""",
    "CREATE TRIGGER no_update BEFORE UPDATE ON log BEGIN SELECT RAISE(ABORT, 'the log is append-only'); END",
    "CREATE TRIGGER no_delete BEFORE DELETE ON log BEGIN SELECT RAISE(ABORT, 'the log is append-only'); END",
)


@dataclass(frozen=True, kw_only=True)
class Draft:
    """A note as it was typed in a browser tab. `base` is the text that the typing started from.

    `edit` is the same throughout one visit to the field. With `settles`, this is the version that a
    reviewer chose of two in conflict.
    """

    name: str
    text: str
    base: str
    tab: str
    edit: str
    token: str
    settles: bool = False


class CorrectionLog:
    """Safe to use from several threads and processes at once. A method that returns has reached the disk."""

    def __init__(self, identity: str) -> None:
        if not re.fullmatch(r"[0-9a-f]+", identity):
            raise ValueError(f"{identity!r} is not a recording's identity.")
        self.path = home_dir("corrections") / f"{identity}.sqlite"

    def append(self, correction: Correction, *, who: str, token: str | None = None) -> None:
        with self._transaction(write=True) as database:
            details = {"label": correction.label, "replaces": correction.replaces}
            _insert(
                database, token, who, correction.kind, details, correction.times_s.astype("<f8").tobytes()
            )

    def amend(self, amendment: Amendment, *, who: str, token: str | None = None) -> None:
        with self._transaction(write=True) as database:
            _insert(database, token, who, amendment.kind, amendment.details)

    def undo(self, *, who: str, token: str | None = None) -> bool:
        """Take back this reviewer's last correction or amendment, and say whether there was one."""
        return self._step("undo", who, token)

    def redo(self, *, who: str, token: str | None = None) -> bool:
        return self._step("redo", who, token)

    def note(self, *, who: str, **notes: str | Thresholds) -> None:
        """Store what is not a correction, such as the conclusion. The latest of each name holds."""
        details = {name: asdict(v) if isinstance(v, Thresholds) else v for name, v in notes.items()}
        with self._transaction(write=True) as database:
            _insert(database, None, who, "note", details)

    def save_draft(self, draft: Draft, *, who: str) -> None:
        """Put typed text in force, unless another tab has changed it meanwhile: then both are kept."""
        if draft.name not in NOTE_TITLES:
            raise ValueError(f"{draft.name!r} is not a note.")
        with self._transaction(write=True) as database:
            history = replay(_rows(database))
            stored = history.versions.get(draft.name)
            if (
                stored
                and stored.text == draft.text
                and not (draft.settles and draft.name in history.conflicts)
            ):
                return
            overtaken = bool(stored and stored.text != draft.base and stored.tab != draft.tab)
            details = {name: getattr(draft, name) for name in ("name", "text", "tab", "edit", "settles")}
            _insert(database, draft.token, who, "text", details | {"conflicts": overtaken})

    def sign_off(
        self, *, who: str, digest: str, unreviewed: Sequence[str] = (), revision: str | None = None
    ) -> None:
        """Declare the review complete. `digest` identifies the beats that the reviewer saw.

        `revision` is that of the log as they saw it: nobody signs what was changed behind their back.
        """
        with self._transaction(write=True) as database:
            if revision is not None and revision != _revision(database):
                raise StorageError(
                    "Not signed: the review was changed in another tab or by someone else. Read it as it "
                    "now stands, and sign again."
                )
            _insert(database, None, who, "sign_off", {"digest": digest, "unreviewed": list(unreviewed)})

    def inherit(self, fingerprint: str, rows: Sequence[Row]) -> None:
        """Take over these rows of the old log of that name, once. They go before all that is here."""
        with self._transaction(write=True) as database:
            if _has_inherited(database, fingerprint):
                return
            _insert(database, None, "", "inherit", {"fingerprint": fingerprint, "rows": len(rows)})
            if not rows:
                return
            shift = min(database.execute("SELECT MIN(id) FROM log").fetchone()[0], 0) - rows[-1].id - 1
            for row in rows:
                moved = row._replace(id=row.id + shift, token=f"{fingerprint} {row.token}")
                if row.kind in ("undo", "redo"):
                    moved = moved._replace(
                        details=json.dumps({"target": json.loads(row.details)["target"] + shift})
                    )
                database.execute("INSERT INTO log VALUES (?, ?, ?, ?, ?, ?, ?)", moved)

    def has_inherited(self, fingerprint: str) -> bool:
        if not self.path.exists():
            return False
        with self._transaction(write=False) as database:
            return _has_inherited(database, fingerprint)

    def revision(self) -> str:
        """Changes with every row, and is cheap to ask for."""
        if not self.path.exists():
            return ""
        with self._transaction(write=False) as database:
            return _revision(database)

    def rows(self) -> list[Row]:
        if not self.path.exists():
            return []
        with self._transaction(write=False) as database:
            return _rows(database)

    def history(self) -> History:
        return replay(self.rows())

    def _step(self, kind: str, who: str, token: str | None) -> bool:
        with self._transaction(write=True) as database:
            history = replay(_rows(database))
            target = history.next_undo(who) if kind == "undo" else history.next_redo(who)
            if target is None:
                return False
            return _insert(database, token, who, kind, {"target": target.id})

    @contextmanager
    def _transaction(self, *, write: bool) -> Iterator[sqlite3.Connection]:
        # The rollback journal, unlike a write-ahead log, needs no free space to read, and works on shares.
        try:
            if write and not self.path.exists():
                self.path.touch(mode=0o600)
            with closing(sqlite3.connect(self.path, timeout=LOCK_WAIT_S, isolation_level=None)) as database:
                database.execute("PRAGMA synchronous = EXTRA")
                database.execute("BEGIN IMMEDIATE" if write else "BEGIN")
                if _version(database) > SCHEMA_VERSION:
                    raise StorageError(
                        "These corrections were saved by a newer ecgcore. Upgrade ecgcore to open them."
                    )
                if write and _version(database) < SCHEMA_VERSION:
                    for statement in () if _version(database) else _SCHEMA:
                        database.execute(statement)
                    database.execute(f"PRAGMA user_version = {SCHEMA_VERSION}")
                yield database
                database.execute("COMMIT")
        except (sqlite3.Error, OSError) as error:
            raise StorageError(_explain(error, self.path, write)) from error


def delete_all(identity: str) -> None:
    """Remove every correction and note of one recording, for good."""
    path = CorrectionLog(identity).path
    try:
        for file in (path, path.with_name(f"{path.name}-journal")):
            file.unlink(missing_ok=True)
    except OSError as error:
        raise StorageError(f"Cannot delete {path}: {error.strerror}. Check its permissions.") from error


def _version(database: sqlite3.Connection) -> int:
    return int(database.execute("PRAGMA user_version").fetchone()[0])


def _select(database: sqlite3.Connection, columns: str, order: str) -> list[Any]:
    """A file whose first write failed has no table yet."""
    return database.execute(f"SELECT {columns} FROM log {order}").fetchall() if _version(database) else []


def _has_inherited(database: sqlite3.Connection, fingerprint: str) -> bool:
    marks = _select(database, "details", "WHERE kind = 'inherit'")
    return any(json.loads(details)["fingerprint"] == fingerprint for (details,) in marks)


def _revision(database: sqlite3.Connection) -> str:
    rows = _select(database, "token", "ORDER BY id DESC LIMIT 1")
    return rows[0][0] if rows else ""


def _insert(
    database: sqlite3.Connection, token: str | None, who: str, kind: str, details: Any, times_s: bytes = b""
) -> bool:
    at = datetime.now(UTC).isoformat(timespec="seconds")
    cursor = database.execute(
        "INSERT INTO log (token, who, at, kind, details, times_s) VALUES (?, ?, ?, ?, ?, ?) "
        "ON CONFLICT (token) DO NOTHING",
        (token or uuid.uuid4().hex, who, at, kind, json.dumps(details), times_s),
    )
    return cursor.rowcount == 1


def _rows(database: sqlite3.Connection) -> list[Row]:
    return [Row(*row) for row in _select(database, ", ".join(Row._fields), "ORDER BY id")]


def _explain(error: Exception, path: Path, write: bool) -> str:
    name = getattr(error, "sqlite_errorname", "")
    if name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
        return f"The corrections in {path} are damaged. Restore that file from a backup, or move it away."
    if name.startswith("SQLITE_BUSY"):
        remedy = "Close the other program that holds that file, and try again."
    else:
        remedy = "Free some disk space, check that the folder can be written to, and try again."
    if write:
        return f"This change was not saved to {path}: {error}. Earlier corrections are safe. {remedy}"
    return f"Cannot read the corrections in {path}: {error}. {remedy}"
