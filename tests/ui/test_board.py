"""The Review page's logic, without a browser."""

import html
import json
import re

import pytest

from ecgcore.holter.corrections import Correction
from ecgcore.store.reviewed import review_of
from ecgcore.ui.review import lists
from ecgcore.ui.review.cards import group_card
from ecgcore.ui.review.lookalikes import lookalikes_of, members_of
from ecgcore.ui.review.state import BoardState


def commands(markup):
    """Each button's command, by its title."""
    found = re.findall(r'title="([^"]*)" data-command="([^"]*)"', markup)
    return [(html.unescape(title), json.loads(html.unescape(command))) for title, command in found]


class Reviewer:
    def __init__(self, analysis):
        self.analysis, self.board_state, self.sent = analysis, BoardState("board"), []

    @property
    def review(self):
        return review_of(self.analysis)

    def groups(self):
        return members_of(self.review, lookalikes_of(self.analysis)[0].after_splits(self.board_state.splits))

    def card(self, number=0):
        return group_card(self.review, self.groups()[number], lookalikes_of(self.analysis)[1], None)

    def events(self):
        return "".join(lists.event_rows(self.review.findings, self.board_state, self.board_state.wanted_s))

    def click(self, markup, title, selected_s=None):
        command = next(command for name, command in commands(markup) if name.startswith(title))
        self.sent.append(command | {"number": len(self.sent) + 1})
        self.resend(selected_s)

    def resend(self, selected_s=None):
        self.board_state.work({"client": "tab", "commands": self.sent}, self.analysis, "a", selected_s)


@pytest.fixture
def reviewer(record_119):
    return Reviewer(record_119)


def test_one_click_relabels_a_group_and_nothing_else(reviewer):
    before, size = reviewer.review.findings.counts, len(reviewer.groups()[0].rows)
    reviewer.click(reviewer.card(), "Relabel the group as Q")
    assert reviewer.review.findings.counts == before | {"V": before["V"] - size, "Q": size}
    assert [members.done for members in reviewer.groups()][:2] == [True, False]


def test_confirming_keeps_a_beat_that_was_corrected_singly(reviewer):
    members = reviewer.groups()[0]
    odd_s = reviewer.review.findings.series.time_s[members.positions[-1]]
    assert ("Show this untypical beat", {"action": "show", "time_s": odd_s}) in commands(reviewer.card())
    reviewer.review.log.append(Correction.relabel(odd_s, "F"), who="a")
    reviewer.click(reviewer.card(), "Confirm")
    assert reviewer.groups()[0].counts == {"V": len(members.rows) - 1, "F": 1}
    assert reviewer.groups()[0].done


def test_a_restarted_server_neither_repeats_nor_misplaces_an_answer(reviewer):
    reviewer.click(reviewer.card(), "Split")
    card, size = reviewer.card(1), len(reviewer.groups()[1].rows)
    reviewer.click(card, "Relabel the group as S")
    reviewer.board_state = BoardState("board")
    reviewer.click(card, "Relabel the group as Q")
    assert [entry.what[-1] for entry in reviewer.review.history.entries] == ["S", "Q"]
    assert reviewer.review.findings.counts["Q"] == size


def test_an_answer_for_a_group_that_has_changed_is_refused(reviewer, simulated):
    card, reviewer.analysis = reviewer.card(), simulated
    reviewer.click(card, "Delete")
    assert "groups have changed" in reviewer.board_state.error
    assert not reviewer.review.history.entries


def test_a_deleted_group_leaves_an_empty_card(reviewer):
    before, size = reviewer.review.findings.beats, len(reviewer.groups()[0].rows)
    reviewer.click(reviewer.card(), "Delete")
    assert reviewer.review.findings.beats == before - size
    assert "no beats are left" in reviewer.card()


@pytest.mark.parametrize(("kind", "title"), [("v_run", "Ventricular run"), ("pause", "Pause")])
def test_an_event_that_was_looked_at_can_be_rejected_as_noise(simulated, kind, title):
    reviewer = Reviewer(simulated)
    before = reviewer.review.findings
    assert "Mark this stretch unreadable" not in reviewer.events()
    reviewer.click(reviewer.events().partition(f'aria-label="{title}"')[2], "Show it")
    reviewer.click(reviewer.events(), "Mark this stretch unreadable")
    after = reviewer.review.findings
    assert len(after.spans_s(kind)) == len(before.spans_s(kind)) - 1
    assert before.beats - after.beats == (4 if kind == "v_run" else 0)


def test_missed_af_is_marked_between_two_selected_beats(simulated):
    reviewer = Reviewer(simulated)
    reviewer.click(reviewer.events(), "At the selected beat")
    assert "Click a beat" in reviewer.board_state.error
    for selected_s in (50, 10):
        reviewer.click(reviewer.events(), "At the selected beat", selected_s)
    assert reviewer.review.findings.spans_s("af").tolist() == [pytest.approx([10, 50], abs=0.2)]


def test_a_reviewers_name_is_never_markup(reviewer):
    reviewer.review.log.append(Correction.relabel(5, "V"), who="<img src=x>")
    review = reviewer.review
    assert "&lt;img" in "".join(lists.history_rows(review.history, review.findings, reviewer.board_state))
