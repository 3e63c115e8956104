"""A reviewer's answers for episodes, from the strip's command to the findings and the history."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest

from ecgcore.errors import EcgcoreError
from ecgcore.holter.corrections import Correction
from ecgcore.holter.events import event_title
from ecgcore.store.reviewed import review_of
from ecgcore.ui.answers import answer_stretch


@pytest.fixture(scope="module")
def in_af(excerpt):
    return excerpt("201", 0, 120).analysed()


def answer(analysis, old_kind=None, **changes):
    """Send what the strip sends for the first episode of `old_kind`, and give the findings that follow."""
    review, episode = review_of(analysis), None
    if old_kind:
        start_s, end_s = review.findings.spans_s(old_kind)[0].round(3)
        episode = {"kind": old_kind, "start_s": start_s, "end_s": end_s}
    command = {**(episode or {}), **changes, "episode": episode}
    review.log.append(answer_stretch(review.findings, command), who="a")
    return review_of(analysis).findings


def last_entry(analysis):
    return review_of(analysis).history.entries[-1].what


def test_a_confirmed_episode_is_no_longer_suspected_and_keeps_its_reason(in_af):
    [before] = review_of(in_af).findings.urgent.itertuples()
    [after] = answer(in_af, "af").urgent.itertuples()
    assert list(map(event_title, (before, after))) == ["Suspected atrial fibrillation", "Atrial fibrillation"]
    assert (after.reason, last_entry(in_af)) == (before.reason, "Confirmed 2 min as AF")


def test_moved_ends_hold_and_each_move_is_undone_in_one_step(in_af):
    assert answer(in_af, "af", start_s=30, end_s=50).spans_s("af").tolist() == [[30, 50]]
    assert last_entry(in_af) == "Moved the ends of 2 min marked as AF: now 20.0 s"
    assert answer(in_af, "af", end_s=500).spans_s("af").tolist() == [[30, 120]]
    for expected_s in ([30, 50], [0, 120]):
        review_of(in_af).log.undo(who="a")
        assert review_of(in_af).findings.spans_s("af").tolist() == [expected_s]


@pytest.mark.parametrize("kind", ["atrial_flutter", "av_block", "noisy", "unreadable"])
def test_a_retyped_episode_takes_the_place_of_the_old_one(in_af, kind):
    findings = answer(in_af, "af", kind=kind)
    assert (findings.total_s("af"), findings.spans_s(kind).tolist()) == (0, [[0, 120]])
    assert last_entry(in_af).startswith("Retyped 2 min from AF to")


def test_noise_that_is_called_clean_gives_back_the_rhythm_under_it(in_af):
    assert answer(in_af, kind="noisy", start_s=40, end_s=60).total_s("af") == 100
    with pytest.raises(EcgcoreError, match="only in clean signal"):
        answer(in_af, kind="atrial_flutter", start_s=45, end_s=55)
    assert answer(in_af, "noisy", kind=None).total_s("af") == 120


def test_a_rejected_pause_becomes_unreadable_and_can_be_called_a_pause_again(simulated):
    before = review_of(simulated).findings
    assert len(answer(simulated, "pause", kind=None).spans_s("pause")) == len(before.spans_s("pause")) - 1
    after = answer(simulated, "unreadable", kind="pause")
    assert (after.spans_s("pause").tolist(), after.beats) == (before.spans_s("pause").tolist(), before.beats)


def test_a_pause_that_is_retyped_as_block_is_still_a_pause(simulated):
    before_s = review_of(simulated).findings.spans_s("pause")
    findings = answer(simulated, "pause", kind="av_block")
    assert findings.spans_s("pause").tolist() == before_s.tolist()
    assert before_s[0].tolist() in findings.spans_s("av_block").tolist()


def test_a_pause_that_is_widened_drops_the_false_beat_that_ended_it(simulated):
    before = review_of(simulated).findings
    start_s, end_s = before.spans_s("pause")[0]
    next_s = before.series.time_s[np.searchsorted(before.series.time_s, end_s) + 1]
    after = answer(simulated, "pause", end_s=next_s)
    assert (after.spans_s("pause")[0].tolist(), after.beats) == ([start_s, next_s], before.beats - 1)
    with pytest.raises(EcgcoreError, match="lasts over 3 s"):
        answer(simulated, "pause", end_s=start_s + 1)


def test_a_relabelled_beat_does_not_run_the_rules_again_but_a_new_verdict_does(in_af):
    answer(in_af, "af", start_s=30)
    judged = review_of(in_af)
    judged.log.append(Correction.relabel(in_af.beats["time_s"][5], "F"), who="a")
    assert review_of(in_af).current is judged.current
    assert judged.current.features["af_pct"].iloc[[5, -5]].tolist() == [0, 100]
    answer(in_af, "af", kind=None)
    assert not review_of(in_af).current.features["af_pct"].any()


def test_marks_in_a_log_of_version_1_are_verdicts_that_can_be_revised(in_af):
    with closing(sqlite3.connect(review_of(in_af).log.path)) as database, database:
        columns = "id INTEGER PRIMARY KEY, token TEXT NOT NULL UNIQUE, who, at, kind, details, times_s"
        database.executescript(f"CREATE TABLE log ({columns}); PRAGMA user_version = 1")
        for kind, span_s in (("not_af", [0.0, 120.0]), ("af", [20.0, 70.0])):
            values = (kind, "2025-01-01T00:00:00+00:00", kind, '{"label": ""}', np.array(span_s).tobytes())
            database.execute("INSERT INTO log VALUES (NULL, ?, 'a', ?, ?, ?, ?)", values)
    [event] = review_of(in_af).findings.urgent.itertuples()
    assert (event_title(event), event.start_s, event.end_s) == ("Atrial fibrillation", 20, 70)
    assert answer(in_af, "af", end_s=90).spans_s("af").tolist() == [[20, 90]]
    assert len(review_of(in_af).history.entries) == 3


def test_an_answer_for_an_episode_that_has_changed_is_refused(in_af):
    review_of(in_af).log.append(Correction.stretch("not_af", 0, 10), who="someone else")
    command = {"kind": None, "episode": {"kind": "af", "start_s": 0, "end_s": 120}}
    with pytest.raises(EcgcoreError, match="has changed"):
        answer_stretch(review_of(in_af).findings, command)
