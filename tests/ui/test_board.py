"""The Review page's logic, without a browser."""

import html
import json
import re
from dataclasses import replace

import numpy as np
import pytest

from ecgcore import analyze
from ecgcore.holter import find_findings
from ecgcore.holter.corrections import Correction
from ecgcore.io.simulator import simulate
from ecgcore.rhythm.episodes import Episode
from ecgcore.store.reviewed import review_of
from ecgcore.ui.review import events, lists, sheets
from ecgcore.ui.review.cards import group_cards
from ecgcore.ui.review.disclosure import Disclosure, disclosure_view
from ecgcore.ui.review.grid import grid_view
from ecgcore.ui.review.lookalikes import lookalikes_of, members_of
from ecgcore.ui.review.state import PAGE_SIZE, BoardState
from ecgcore.ui.review.timing import plots_view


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
        pictures = lookalikes_of(self.analysis)[1]
        return group_cards(self.review, [self.groups()[number]], pictures, self.board_state, None)[0]

    def grid(self):
        sheet, pictures = self.board_state.sheet, lookalikes_of(self.analysis)[1]
        members = next((members for members in self.groups() if members.group.name == sheet.group), None)
        view = grid_view(self.review, sheet, self.board_state, members, pictures, None)
        return "".join(view["head"]), [command["time_s"] for _, command in commands("".join(view["tiles"]))]

    def send(self, **command):
        self.sent.append(command | {"number": len(self.sent) + 1})
        self.resend()

    def events(self):
        return "".join(events.event_rows(self.review.findings, self.board_state, self.board_state.wanted_s))

    def click(self, markup, title):
        command = next(command for name, command in commands(markup) if name.startswith(title))
        self.sent.append(command | {"number": len(self.sent) + 1})
        self.resend()

    def resend(self):
        self.board_state.work({"client": "tab", "commands": self.sent}, self.analysis, "a")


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
    reviewer.click(reviewer.card(), "Show every beat")
    reviewer.click(reviewer.grid()[0], "Confirm")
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


def test_a_run_that_was_looked_at_can_be_rejected_as_noise(simulated):
    reviewer = Reviewer(simulated)
    before = reviewer.review.findings
    assert "Mark this stretch unreadable" not in reviewer.events()
    reviewer.click(
        re.split('aria-label="(?:Ventricular tachy|Slow ventricular)', reviewer.events())[1], "Show it"
    )
    reviewer.click(reviewer.events(), "Mark this stretch unreadable")
    after = reviewer.review.findings
    assert len(after.spans_s("v_run")) == len(before.spans_s("v_run")) - 1
    assert before.beats - after.beats == 4


def titles(rows):
    return re.findall('role="group" aria-label="([^"]*)"', "".join(rows))


def test_urgent_findings_come_worst_first_and_a_slow_run_is_not_called_tachycardia(beats_of):
    parts = [
        ("N", 0.8, 20),
        ("V", 0.8, 30),
        ("N", 0.8, 20),
        ("N", 4, 1),
        ("N", 0.8, 90),
        ("V", 0.3, 8),
        ("N", 0.8, 20),
    ]
    labels, rr_s, counts = zip(*parts, strict=True)
    beats = beats_of(np.repeat(labels, counts), np.repeat(rr_s, counts))
    af = Episode("af", 70, 120, "irregular, with no P wave")
    findings = find_findings(beats, duration_s=beats["time_s"].iloc[-1], episodes=[af])
    urgent = list(events.urgent_rows(findings, BoardState("board"), None))
    assert titles(urgent) == ["Ventricular tachycardia", "Pause", "Suspected atrial fibrillation"]
    assert "8 beats at 200 a minute" in urgent[0]
    listed = list(events.event_rows(findings, BoardState("board"), None))
    assert titles(listed)[:4] == [*titles(urgent), "Slow ventricular run"]
    assert af.reason in urgent[2]
    assert af.reason in listed[2]


def test_paced_beats_are_grouped_apart_from_other_unclassified_ones(record_119):
    beats = record_119.beats
    paced = beats.index % 2 == 0
    reviewer = Reviewer(replace(record_119, beats=beats.assign(label="Q", paced=paced)))
    assert {tuple(members.counts) for members in reviewer.groups()} == {("P",), ("Q",)}


def test_a_reviewers_name_is_never_markup(reviewer):
    reviewer.review.log.append(Correction.relabel(5, "V"), who="<img src=x>")
    review = reviewer.review
    assert "&lt;img" in "".join(lists.history_rows(review.history, review.findings, reviewer.board_state))


def largest(reviewer):
    return max(range(len(groups := reviewer.groups())), key=lambda number: len(groups[number].rows))


def test_a_large_group_is_confirmed_only_after_its_least_typical_beats_were_shown(reviewer):
    number = largest(reviewer)
    members, card = reviewer.groups()[number], reviewer.card(number)
    size, times_s = len(members.rows), reviewer.review.findings.series.time_s[members.positions]
    assert f"11 of {size:,} seen" in card
    assert members.label not in [command.get("label") for _, command in commands(card)]

    reviewer.click(card, "See the least typical")
    head, page_s = reviewer.grid()
    assert page_s == times_s[::-1][:PAGE_SIZE].tolist()
    assert f"{PAGE_SIZE + 8} of {size:,} seen" in head
    reviewer.click(head, "Next beats")
    assert reviewer.grid()[1] == times_s[::-1][PAGE_SIZE : 2 * PAGE_SIZE].tolist()
    reviewer.click(head, "Confirm")
    assert reviewer.groups()[number].done
    assert reviewer.board_state.sheet is None


def test_all_of_a_sheet_leaves_out_what_was_unpicked_and_is_refused_for_another_sheet(reviewer):
    reviewer.click(reviewer.card(largest(reviewer)), "Show every beat")
    sheet = reviewer.board_state.sheet
    answer = {"action": "answer", "answer": "label", "label": "P", "all": True, "times_s": sheet.times_s[:2]}
    reviewer.send(**answer, sheet="another")
    assert "grid has changed" in reviewer.board_state.error
    reviewer.send(**answer, sheet=sheet.token)
    beats = reviewer.review.beats
    assert beats["time_s"][beats["paced"]].tolist() == sorted(sheet.times_s[2:])
    assert len(reviewer.review.history.entries) == 1


def test_a_deleted_beat_keeps_its_place_in_the_grid(reviewer):
    reviewer.click(reviewer.card(), "Show every beat")
    page_s, before = reviewer.grid()[1], reviewer.review.findings.beats
    reviewer.send(action="answer", answer="delete", all=False, times_s=page_s[:2])
    assert (reviewer.grid()[1], reviewer.review.findings.beats) == (page_s, before - 2)


@pytest.fixture
def missed():
    """A reviewer of an analysis that calls every beat normal, and the times of its PVCs."""
    recording, reference = simulate(seed=2, duration_s=120, pattern="NNNNNV")
    analysis, truth = analyze(recording), reference.beats()
    rows = [analysis.nearest_beat(time_s) for time_s in truth.time_s[truth.symbols == "V"]]
    reviewer = Reviewer(replace(analysis, beats=analysis.beats.assign(label="N")))
    return reviewer, analysis.beats["time_s"].to_numpy()[rows]


def test_the_beats_most_like_a_pvc_are_the_other_pvcs(missed):
    reviewer, pvcs_s = missed
    ranked_s = sheets.like_beat(reviewer.review, pvcs_s[3]).times_s
    assert ranked_s[0] == pvcs_s[3]
    assert sorted(ranked_s[: len(pvcs_s)]) == pvcs_s.tolist()


def test_a_correction_offers_its_unreviewed_look_alikes_until_it_is_undone(missed):
    reviewer, pvcs_s = missed
    log = reviewer.review.log
    log.append(Correction.relabel(pvcs_s[2], "V"), who="a")
    log.append(Correction.relabel(pvcs_s[3], "V"), who="a")
    offered_s = set(reviewer.board_state.offer(reviewer.review, "a").times_s)
    assert offered_s <= set(np.delete(pvcs_s, [2, 3]))
    assert len(offered_s) > 0.8 * len(pvcs_s)
    log.undo(who="a")
    assert reviewer.board_state.offer(reviewer.review, "a") is None


def test_a_brush_over_the_early_beats_opens_the_pvcs(missed):
    reviewer, pvcs_s = missed
    assert sum(plots_view(reviewer.review)["labels"]["N"]["prematurity"][60:]) == len(pvcs_s)
    reviewer.send(action="drawn", plot="prematurity", cells=[60, 99], only="N")
    assert sorted(reviewer.board_state.sheet.times_s) == pvcs_s.tolist()
    reviewer.send(action="drawn", plot="prematurity", cells=[60, 99], only="S")
    assert reviewer.board_state.error.startswith("There are no beats")


def test_full_disclosure_opens_on_the_page_of_the_selected_beat_and_stops_at_the_end(reviewer):
    review = reviewer.review
    view = disclosure_view(review, Disclosure().placed(700, review.findings.duration_s))
    assert view["signal"]["window"] == [600, 1200]
    assert view["labels"] == "".join(review.beats.query("600 <= time_s < 1200")["label"])
    assert Disclosure(start_s=9000).placed(None, review.findings.duration_s).start_s == 1800
