"""The server's side of the strip: its queue of commands, its marks and the signal that it sends."""

import base64
from functools import partial

import numpy as np
import pytest

from ecgcore import Recording, analyze
from ecgcore.holter.events import EVENT_KINDS
from ecgcore.io.simulator import simulate
from ecgcore.plots.theme import MUTED, event_color
from ecgcore.reference import Annotations
from ecgcore.ui.marks import EVENT_ROWS, NO_REFERENCE_BEAT, OVERVIEW_BINS, marks_of
from ecgcore.ui.strip.commands import StripState
from ecgcore.ui.strip.layers import layer_data
from ecgcore.ui.strip.trace import (
    MAX_VALUES,
    MAX_WINDOW_S,
    MISSING,
    choose_window_s,
    pack_trace,
    twelve_lead_rows,
)


@pytest.fixture(scope="module")
def patient():
    recording, reference = simulate(seed=1, duration_s=200, pattern="NNNNNNV")
    return analyze(recording), reference


@pytest.fixture
def marks(patient):
    return partial(marks_of, patient[0], None)


def message(strip_state, *commands):
    numbered = [command | {"number": number} for number, command in enumerate(commands, start=1)]
    return {"server": strip_state.server, "client": "tab", "commands": numbered}


def test_a_command_that_is_sent_again_is_carried_out_once(marks):
    strip_state, time_s = StripState(), marks().time_s[3]
    commands = [{"action": "label", "label": label, "time_s": time_s} for label in "SF"] + [
        {"action": "undo"}
    ]
    for count in (1, 2, 3, 3):
        strip_state.work(message(strip_state, *commands[:count]), marks, "tester")
    assert marks().beats["label"].iloc[3] == "S"
    assert len(marks().log.history().entries) == strip_state.acknowledged == 3


def test_a_key_pressed_before_a_search_has_answered_lands_where_it_ends(marks):
    strip_state, wanted_s = StripState(), marks().times_s("V")[:2]
    find, label = {"action": "find", "target": "V", "direction": 1}, {"action": "label", "label": "F"}
    strip_state.work(message(strip_state, find, label, find, label), marks, "tester")
    assert marks().times_s("F") == pytest.approx(wanted_s)


def test_a_range_is_one_correction_and_may_be_limited_to_one_class(marks):
    strip_state, pvcs_s = StripState(), marks().times_s("V")[:3]
    span = {"time_s": round(pvcs_s[0], 3), "end_s": round(pvcs_s[2], 3)}
    commands = [{"action": "keep", **span}, {"action": "label", "label": "P", "only": "V", **span}]
    strip_state.work(message(strip_state, *commands), marks, "tester")
    assert "different labels" in strip_state.error["text"]
    assert marks().times_s("P").tolist() == pvcs_s.tolist()
    assert [entry.what for entry in marks().log.history().entries] == ["Labelled 3 beats as paced"]
    strip_state.work(
        message(strip_state, *commands, {"action": "keep", "time_s": pvcs_s[0]}), marks, "tester"
    )
    assert len(marks().times_s("P")) == 3


def test_twelve_leads_are_laid_out_by_name_whatever_their_order():
    names = ["V1", "V2", "V3", "V4", "V5", "V6", "aVF", "aVL", "aVR", "III", "II", "Lead I"]
    assert twelve_lead_rows(names) == [[11, 8, 0, 3], [10, 7, 1, 4], [9, 6, 2, 5], [10]]
    assert twelve_lead_rows(names[1:]) is None


def test_a_message_meant_for_an_earlier_server_changes_nothing(marks):
    strip_state = StripState()
    strip_state.work(
        message(StripState(), {"action": "delete", "time_s": marks().time_s[3]}), marks, "tester"
    )
    assert not marks().log.history().entries


def test_a_strip_that_is_not_for_editing_refuses_edits(marks):
    strip_state = StripState()
    strip_state.work(
        message(strip_state, {"action": "delete", "time_s": marks().time_s[3]}),
        marks,
        "tester",
        editable=False,
    )
    assert "Review page" in strip_state.error["text"]
    assert not marks().log.history().entries


def test_missed_extra_and_mislabelled_beats_all_differ_from_the_reference(patient):
    analysis, truth = patient[0], patient[1].beats()
    time_s, symbols = truth.time_s.copy(), truth.symbols.copy()
    assert not len(marks_of(analysis, truth).times_s("differs"))
    time_s[2] += 0.3
    symbols[9] = "A"
    marks = marks_of(analysis, Annotations(time_s, symbols, truth.notes))
    assert marks.times_s("differs") == pytest.approx([truth.time_s[2], time_s[2], time_s[9]], abs=0.05)
    assert [marks.reference_label(marks.time_s[beat]) for beat in (2, 9)] == [NO_REFERENCE_BEAT, "S"]


def test_the_overview_counts_every_ectopic_beat_in_a_fixed_number_of_bins(marks):
    overview = marks().overview
    assert len(overview["rate"]) == OVERVIEW_BINS
    assert sum(overview["rows"][0]["counts"]) == overview["totals"]["V"] == len(marks().times_s("V")) > 20


def test_every_kind_of_event_has_a_colour_and_a_row_on_the_overview():
    assert MUTED not in map(event_color, EVENT_KINDS)
    assert set(EVENT_KINDS) - set(EVENT_ROWS) == {"v_couplet", "trigeminy"}


def test_the_page_in_view_goes_in_the_report_once_with_its_caption_and_calipers(marks):
    strip_state = StripState()
    command = {
        "action": "report",
        "start_s": 195,
        "end_s": 203,
        "caption": "Dizzy",
        "calipers_s": [[196, 197]],
    }
    for state in (strip_state, StripState()):
        state.work(message(state, command), marks, "tester", editable=False)
    stored = marks().log.history().amendments("strip")
    assert list(stored.values()) == [
        {"start_s": 195, "end_s": 200, "caption": "Dizzy", "calipers_s": [[196, 197]]}
    ]


def test_wave_marks_tell_a_blocked_p_wave_from_those_that_conduct(excerpt):
    piece = excerpt("100", 20, 60)
    dropped_s = piece.beats_s[20]
    piece.cut_out([dropped_s])
    analysis = piece.analysed()
    waves = layer_data(marks_of(analysis, None), analysis, 0, 40, waves=True)["waves"]
    [blocked] = [wave for wave in waves if wave["blocked"]]
    assert dropped_s - 0.3 < blocked["start_s"] < blocked["end_s"] < dropped_s
    for name in ("P", "QRS", "T"):
        assert sum(wave["name"] == name for wave in waves) > 0.8 * len(analysis.beats)


def test_a_recording_with_no_beats_has_marks_and_layers():
    analysis = analyze(Recording.from_array(np.zeros((7200, 1)), 360))
    marks = marks_of(analysis, None)
    layers = layer_data(marks, analysis, 0, 20, waves=True)
    assert [event["kind"] for event in layers.pop("events")] == ["unreadable"]
    assert not any(layers.values())
    assert [row["target"] for row in marks.overview["rows"]] == ["V", "S", "unreadable"]


def test_thinning_bounds_the_signal_and_keeps_peaks_and_gaps():
    signal_mv = np.zeros((2000 * 1000, 2))
    signal_mv[123_457, 0], signal_mv[500_000:510_000, 1] = 2.5, np.nan
    window_s = choose_window_s(1000, [0, 1000], 10, None)
    assert window_s == (0, MAX_WINDOW_S)
    packed = pack_trace(Recording.from_array(signal_mv, 2000), *window_s, raw=True)
    first, second = np.frombuffer(base64.b64decode(packed["base64"]), "<i2").reshape(2, -1)
    assert 2 * len(first) <= MAX_VALUES
    assert first.max() == 2500
    assert first.argmax() / packed["rate_hz"] == pytest.approx(123_457 / 2000, abs=0.01)
    assert (second == MISSING).sum() / packed["rate_hz"] == pytest.approx(5, abs=0.05)
