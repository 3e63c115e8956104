"""Logs that were named after a whole file, and whose they are now that a log belongs to one ECG.

The sheets of a workbook, or the structs of a MATLAB file, may be different patients, and shared one such log.
An old log is only ever read, so whatever is decided here loses nothing.
"""

import json
from collections.abc import Collection
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from ecgcore import intervals
from ecgcore.analysis import measure
from ecgcore.arrays import Floats
from ecgcore.io import sibling_parts
from ecgcore.recording import Recording
from ecgcore.store.corrections import CorrectionLog
from ecgcore.store.history import LogEntry, Row, replay

FIT_S = 0.05  # any time lies this near a beat of another heart about once in eight
FITS, MISSES = 0.9, 0.5  # shares of the labelled beats
LEAST_BEATS = 3
QUESTION = (
    "An earlier version of ecgcore kept one review for all the ECGs in this file, and it is not clear whose "
    "it is. None of it is applied here until you say so on the Report page."
)

_beats_s: WeakKeyDictionary[Recording, list[Floats]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Doubtful:
    """A correction or note of a shared log. `fits` is whether its beats are this ECG's, if that shows."""

    entry: LogEntry
    fits: bool | None


def log_of(recording: Recording) -> CorrectionLog:
    """The log of this ECG. It takes over the file's old log first, if that is clearly this ECG's."""
    log = CorrectionLog(recording.identity)
    if rows := _unsettled(recording):
        owner = _owner(recording, rows)
        if owner is not None:
            log.inherit(recording.fingerprint, rows if owner == 0 else [])
    return log


def doubtful(recording: Recording) -> list[Doubtful]:
    """What the user must be asked about; nothing, as a rule."""
    rows = _unsettled(recording)
    if not rows or _owner(recording, rows) is not None:
        return []
    history, found = replay(rows), []
    notes = {row.id for row in rows if row.kind in ("note", "text")}
    for entry in history.entries:
        if entry.id in notes or history.in_force.get(entry.id) is entry:
            own, *others = _shares(recording, _labelled_s([entry]))
            is_clear = (own >= FITS and max(others) <= MISSES) or (own <= MISSES and max(others) >= FITS)
            found.append(Doubtful(entry, own >= FITS if is_clear else None))
    return found


def settle(recording: Recording, ids: Collection[int] | None) -> None:
    """Take these entries of the old log, or with None all of it, signature included."""
    rows = _unsettled(recording)
    if ids is not None:
        rows = [row for row in rows if json.loads(row.details).get("target", row.id) in ids]
    CorrectionLog(recording.identity).inherit(recording.fingerprint, rows)


def _unsettled(recording: Recording) -> list[Row]:
    old = CorrectionLog(recording.fingerprint)
    if recording.identity == recording.fingerprint or not old.path.exists():
        return []
    return [] if CorrectionLog(recording.identity).has_inherited(recording.fingerprint) else old.rows()


def _owner(recording: Recording, rows: list[Row]) -> int | None:
    """0 for this ECG, another number for another of the file's, and None where it is unclear."""
    if not _parts_beats_s(recording):
        return 0
    entries = replay(rows).correction_entries
    labelled_s = _labelled_s(entries)
    shares = np.array(_shares(recording, labelled_s))
    best = int(shares.argmax())
    if len(labelled_s) < LEAST_BEATS or shares[best] < FITS or np.delete(shares, best).max() > MISSES:
        return None
    # One beat of another patient among a thousand of this one still shows that the log was shared.
    each = (_shares(recording, _labelled_s([entry])) for entry in entries)
    return None if any(one[best] <= MISSES and max(one) >= FITS for one in each) else best


def _labelled_s(entries: list[LogEntry]) -> Floats:
    """Added and deleted beats say nothing: a detector may or may not find one there."""
    corrections = (entry.correction for entry in entries)
    return np.unique(np.concatenate([[], *(c.times_s for c in corrections if c and c.kind == "label")]))


def _shares(recording: Recording, times_s: Floats) -> list[float]:
    """The share of these times that fall on a beat, for this ECG and then for each of the file's others."""
    return [
        float(np.mean(np.abs(beats_s[intervals.nearest(beats_s, times_s)] - times_s) <= FIT_S))
        if len(beats_s) and len(times_s)
        else 0.0
        for beats_s in _parts_beats_s(recording)
    ]


def _parts_beats_s(recording: Recording) -> list[Floats]:
    """The beats of each ECG that shared the log, this one first; empty if it had the log to itself."""
    if recording not in _beats_s:
        others = [
            part
            for part in sibling_parts(recording)
            if part.fingerprint == recording.fingerprint and part.identity != recording.identity
        ]
        parts = [recording, *others] if others else []
        _beats_s[recording] = [measure(part).beats["time_s"].to_numpy(dtype=float) for part in parts]
    return _beats_s[recording]
