"""Notes as they are typed, amendments, and logs of version 1."""

import json
import sqlite3
from contextlib import closing
from datetime import datetime
from uuid import uuid4

import numpy as np
import pytest

from ecgcore.errors import EcgcoreError
from ecgcore.holter.corrections import Correction
from ecgcore.store.amendments import Amendment
from ecgcore.store.corrections import SCHEMA_VERSION, CorrectionLog, Draft


@pytest.fixture
def log():
    return CorrectionLog("abc")


def typed(log, text, *, base="", tab="one", edit=None, who="a", **more):
    draft = Draft(
        name="conclusion", text=text, base=base, tab=tab, edit=edit or uuid4().hex, token=uuid4().hex, **more
    )
    log.save_draft(draft, who=who)
    return draft


def listed(log):
    return [entry.what for entry in log.history().entries]


def test_history_shows_each_earlier_version_but_not_each_pause_in_the_typing(log):
    for text in ("Sin", "Sinus", "Sinus rhythm."):
        typed(log, text, edit="first visit")
    typed(log, "", base="Sinus rhythm.")
    assert listed(log) == ["Conclusion: “Sinus rhythm.”", "Conclusion: cleared"]


def test_a_tab_that_did_not_see_anothers_words_does_not_overwrite_them(log):
    typed(log, "AF.")
    typed(log, "Sinus.", tab="two", who="b")
    typed(log, "AF, fast.", base="AF.")
    history = log.history()
    assert (history.notes["conclusion"], history.conflicts["conclusion"].text) == ("AF, fast.", "Sinus.")
    typed(log, "Sinus.", base="AF, fast.", tab="two", settles=True)
    assert (log.history().notes["conclusion"], log.history().conflicts) == ("Sinus.", {})
    assert "Conclusion: “AF, fast.”" in listed(log)


def test_keeping_the_version_in_force_settles_a_conflict_too(log):
    typed(log, "AF.")
    typed(log, "Sinus.", tab="two")
    typed(log, "AF.", base="AF.", tab="two", settles=True)
    assert (log.history().notes["conclusion"], log.history().conflicts) == ("AF.", {})


def test_a_tab_that_saw_the_latest_words_may_change_them_and_a_repeated_draft_changes_nothing(log):
    first = typed(log, "AF.")
    typed(log, "AF, fast.", base="AF.", tab="two")
    log.save_draft(first, who="a")
    assert (log.history().notes["conclusion"], log.history().conflicts) == ("AF, fast.", {})


def test_only_a_real_change_withdraws_the_signature(log):
    typed(log, "AF.")
    log.sign_off(who="a", digest="d")
    typed(log, "AF.", base="AF.")
    assert log.history().signed_off
    log.amend(Amendment.diary(3, "Dizzy"), who="a")
    assert not log.history().signed_off


def test_amendments_are_undone_in_turn_with_corrections(log):
    first, second = datetime(2024, 3, 1, 8), datetime(2024, 3, 1, 9)
    log.amend(Amendment.start_time(first), who="a")
    log.append(Correction.relabel(1, "V"), who="a")
    log.amend(Amendment.start_time(second), who="a")
    states = []
    for step in (log.undo, log.undo, log.undo, log.redo, log.redo, log.redo):
        step(who="a")
        states.append((log.history().start_time, len(log.history().corrections)))
    assert states == [(first, 1), (first, 0), (None, 0), (first, 0), (first, 1), (second, 1)]
    log.amend(Amendment.start_time(None), who="a")
    assert log.history().start_time is None


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Amendment.strip(0, 61, ""), "at most 60 s"),
        (lambda: Amendment.strip(0, float("nan"), ""), "not within the recording"),
        (lambda: Amendment.strip(0, 7, "", [(6, 8)]), "within the strip"),
        (lambda: Amendment.strip(0, 7, "x" * 201), "over 200 characters"),
        (lambda: Amendment.diary(1, " "), "is empty"),
        (lambda: Amendment.start_time(datetime(24, 1, 1)), "the year 24"),
    ],
)
def test_an_impossible_amendment_says_why(make, cause):
    with pytest.raises(EcgcoreError, match=cause):
        make()


def test_a_log_of_version_1_is_read_untouched_and_raised_by_its_next_write(log):
    rows = [
        ("label", {"label": "V"}, np.array([1.5]).tobytes()),
        ("note", {"patient": "Zoë", "conclusion": "AF."}, b""),
        ("sign_off", {"digest": "d"}, b""),
    ]
    with closing(sqlite3.connect(log.path)) as database, database:
        columns = "id INTEGER PRIMARY KEY, token TEXT NOT NULL UNIQUE, who, at, kind, details, times_s"
        database.executescript(f"CREATE TABLE log ({columns}); PRAGMA user_version = 1")
        for kind, details, times_s in rows:
            values = (kind, "a", "2025-01-01T00:00:00+00:00", kind, json.dumps(details), times_s)
            database.execute("INSERT INTO log VALUES (NULL, ?, ?, ?, ?, ?, ?)", values)
    content, old_rows = log.path.read_bytes(), log.rows()
    assert log.history().signed_off.who == "a"
    assert listed(log)[1] == "Patient name: “Zoë”; Conclusion: “AF.”"
    assert log.path.read_bytes() == content

    typed(log, "AF, fast.", base="AF.")
    assert log.rows()[:3] == old_rows
    assert log.history().notes == {"patient": "Zoë", "conclusion": "AF, fast."}
    with closing(sqlite3.connect(log.path)) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (SCHEMA_VERSION,)
