"""What a log's rows add up to: the corrections in force, the notes, the amendments and the signature."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from ecgcore.holter import Thresholds
from ecgcore.holter.corrections import Correction, Stretch
from ecgcore.store.amendments import AMENDMENT_KINDS, Amendment

# The free text of a report, by its name in the log. `patient` is the patient's name.
NOTE_TITLES = {
    "patient": "Patient name",
    "patient_id": "ID",
    "birth_date": "Birth date",
    "sex": "Sex",
    "indication": "Indication",
    "medication": "Medication",
    "conclusion": "Conclusion",
}


class Row(NamedTuple):
    """A row as it is stored. Those taken over from an older log have an `id` below zero."""

    id: int
    token: str
    who: str
    at: str
    kind: str
    details: str
    times_s: bytes


@dataclass(frozen=True, eq=False)
class LogEntry:
    """`correction` or `amendment` is the one that this row made, undid or redid. A note has neither."""

    id: int
    who: str
    at: datetime
    what: str
    correction: Correction | None = None
    amendment: Amendment | None = None
    token: str = ""


@dataclass(frozen=True)
class Version:
    """One wording of a note, with the browser tab that it was typed in."""

    text: str
    who: str
    at: datetime
    tab: str = ""


@dataclass(eq=False)
class History:
    """A log, replayed. Each reviewer undoes and redoes only their own corrections and amendments.

    `conflicts` holds, for a note that two tabs changed at once, the version that is not in force.
    """

    revision: str = ""
    entries: list[LogEntry] = field(default_factory=list)
    notes: dict[str, Any] = field(default_factory=dict)
    versions: dict[str, Version] = field(default_factory=dict)
    conflicts: dict[str, Version] = field(default_factory=dict)
    in_force: dict[int, LogEntry] = field(default_factory=dict)
    undone: dict[str, list[LogEntry]] = field(default_factory=dict)
    signed_off: LogEntry | None = None  # any later change withdraws it
    signed_digest: str = ""  # of the beats that were signed off
    signed_unreviewed: str = ""  # what the signer was shown that nobody had confirmed
    inherited: set[str] = field(default_factory=set)  # the older logs that have been dealt with

    @property
    def correction_entries(self) -> list[LogEntry]:
        return [entry for _, entry in sorted(self.in_force.items()) if entry.correction]

    @property
    def corrections(self) -> list[Correction]:
        return [entry.correction for entry in self.correction_entries if entry.correction]

    @property
    def thresholds(self) -> Thresholds:
        return Thresholds(**self.notes.get("thresholds", {}))

    @property
    def start_time(self) -> datetime | None:
        """The start that a reviewer has set, in place of the file's."""
        chosen = list(self.amendments("start_time").values())
        return datetime.fromisoformat(chosen[-1]["start"]) if chosen and chosen[-1]["start"] else None

    @property
    def removed(self) -> dict[str, str]:
        """The titles of the strips and diary entries that were taken out of the report, by their keys."""
        titles = {}
        for _, entry in sorted(self.in_force.items()):
            if entry.amendment and entry.amendment.kind == "remove":
                titles[entry.amendment.details["key"]] = entry.amendment.details["title"]
            elif entry.amendment and entry.amendment.kind == "restore":
                titles.pop(entry.amendment.details["key"], None)
        return titles

    def amendments(self, kind: str) -> dict[str, dict[str, Any]]:
        """The details of those in force, oldest first, each under a key that never changes."""
        return {
            entry.token: entry.amendment.details
            for _, entry in sorted(self.in_force.items())
            if entry.amendment and entry.amendment.kind == kind
        }

    def last_label_at(self, time_s: float) -> LogEntry | None:
        """The correction that gave the beat at this time its label."""
        for _, entry in sorted(self.in_force.items(), reverse=True):
            if entry.correction and entry.correction.label and entry.correction.covers(time_s):
                return entry
        return None

    def next_undo(self, who: str) -> LogEntry | None:
        own = [number for number, entry in self.in_force.items() if entry.who == who]
        return self.in_force[max(own)] if own else None

    def next_redo(self, who: str) -> LogEntry | None:
        return self.undone[who][-1] if self.undone.get(who) else None


def replay(rows: Iterable[Row]) -> History:
    history, last_edit = History(), None
    made: dict[int, LogEntry] = {}
    for row in rows:
        details, at = json.loads(row.details), datetime.fromisoformat(row.at)
        history.revision = row.token
        if row.kind == "inherit":
            history.inherited.add(details["fingerprint"])
            # A signature that came with the old rows covers them, and one that was here already does not.
            if details["rows"] and history.signed_off and history.signed_off.id > 0:
                history.signed_off = None
            continue
        correction = amendment = edit = None
        if row.kind == "note":
            what = _take_notes(history, details, row.who, at)
        elif row.kind == "text":
            what, edit = _take_text(history, details, row.who, at), details["edit"]
        elif row.kind == "sign_off":
            history.signed_unreviewed = unreviewed = ", ".join(details.get("unreviewed", ()))
            what = "Signed off the review" + (f", leaving unconfirmed: {unreviewed}" if unreviewed else "")
            history.signed_digest = details["digest"]
        elif row.kind in ("undo", "redo"):
            target = made[details["target"]]
            undone = history.undone.setdefault(row.who, [])
            if row.kind == "undo":
                undone.append(history.in_force.pop(target.id))
            else:
                history.in_force[target.id] = target
                undone[:] = [entry for entry in undone if entry is not target]
            what = f"{row.kind.title()}: {target.what}"
            correction, amendment = target.correction, target.amendment
        elif row.kind in AMENDMENT_KINDS:
            amendment = Amendment(row.kind, details)
            what = amendment.describe()
        else:
            replaces = Stretch(*details["replaces"]) if details.get("replaces") else None
            correction = Correction(row.kind, np.frombuffer(row.times_s, "<f8"), details["label"], replaces)
            what = correction.describe()
        entry = LogEntry(row.id, row.who, at, what, correction, amendment, row.token)
        if (correction or amendment) and row.kind not in ("undo", "redo"):
            made[row.id] = history.in_force[row.id] = entry
            history.undone.pop(row.who, None)
        # Text is saved at each pause in the typing, and only the last wording of one visit is a version.
        if edit and edit == last_edit:
            history.entries.pop()
        history.entries.append(entry)
        last_edit, history.signed_off = edit, entry if row.kind == "sign_off" else None
    return history


def _take_notes(history: History, notes: dict[str, Any], who: str, at: datetime) -> str:
    history.notes |= notes
    history.versions |= {name: Version(text, who, at) for name, text in notes.items() if name in NOTE_TITLES}
    return "; ".join(_describe(name, value) for name, value in notes.items())


def _take_text(history: History, details: dict[str, Any], who: str, at: datetime) -> str:
    name, version = details["name"], Version(details["text"], who, at, details["tab"])
    what = _describe(name, version.text)
    if details["conflicts"]:
        history.conflicts[name] = version
        return f"{what} (set aside, for it had been changed elsewhere)"
    history.notes[name], history.versions[name] = version.text, version
    if details["settles"] or (name in history.conflicts and history.conflicts[name].text == version.text):
        history.conflicts.pop(name, None)
    return what


def _describe(name: str, value: Any) -> str:
    if name not in NOTE_TITLES:
        return f"Saved the {name.replace('_', ' ')}"
    return f"{NOTE_TITLES[name]}: “{value}”" if value else f"{NOTE_TITLES[name]}: cleared"
