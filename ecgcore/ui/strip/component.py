"""Mounts the strip, with the selected beat's reason beside it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import streamlit as st

from ecgcore.analysis import Analysis
from ecgcore.holter import Findings
from ecgcore.recording import Recording
from ecgcore.stamps import digest_of
from ecgcore.store import library
from ecgcore.store.library import Entry
from ecgcore.store.reviewed import review_of
from ecgcore.ui import access, cards, glimpse, session, widgets
from ecgcore.ui.answers import MARK_NAMES
from ecgcore.ui.colors import COLORS
from ecgcore.ui.components import web_component
from ecgcore.ui.details import cart_markup
from ecgcore.ui.marks import Marks
from ecgcore.ui.strip.commands import StripState
from ecgcore.ui.strip.layers import DRAWN_LAYERS, layer_data
from ecgcore.ui.strip.trace import choose_window_s, pack_trace, twelve_lead_rows
from ecgcore.ui.wording import clock_of

WEB = Path(__file__).parent / "web"
SCRIPTS = (
    *("canvas", "clock", "signal", "reload", "resend", "paper"),
    *(f"layers/{name}" for name in DRAWN_LAYERS),
    *("overview", "queue", "editing", "episodes", "reporting", "readout", "controls"),
)
CARD_PX = 245
MAX_TEMPLATES = 100  # half an hour says enough of a lead's polarity
DEFAULT_SETTINGS = {
    "speed": 25,
    "gain": None,  # the standard one, or half of it where a compact strip has no room for that
    "trace": "filtered",
    "lead": -1,
    "reference": True,
    "waves": False,
    "advance": False,
}


@dataclass
class _State:
    """What the server remembers of a visitor's strip, from page to page."""

    entry_id: str
    settings: dict[str, Any]
    strip_state: StripState = field(default_factory=StripState)
    moves: int = -1  # the session's count of moves, when the strip last followed it


@st.fragment
def show(*, key: str, editable: bool = False, compact: bool = False) -> None:
    """The open recording on ECG paper; one to a page. A `compact` strip is lower.

    An `editable` one saves corrections, and reruns the whole page shortly after the last of them.
    """
    with widgets.plain_errors():
        entry, analysis, place = session.entry(), session.analysis(), session.place()
        current_marks = partial(session.marks, analysis)
        state, widget_key = _state(entry.id), f"strip-{key}-{entry.id}"
        message = st.session_state.get(widget_key, {}).get("message") or {}
        state.settings = state.settings | message.get("settings", {})
        strip_state = state.strip_state
        strip_state.work(message, current_marks, access.current_user(), editable=editable)
        marks, review = current_marks(), review_of(analysis)
        if place.wants_telling_beat:
            place.wants_telling_beat, place.moves = False, place.moves + 1
            place.time_s = marks.default_beat_time_s() if compact else place.time_s
        if state.moves != place.moves:
            strip_state.move_to(place.time_s, marks)
            strip_state.range, place.range = place.range, None
            state.moves = place.moves
        place.time_s = strip_state.cursor_s

        data = strip_state.receipt() | _content(entry, review.current, marks, state, message)
        data["recording"] |= _extents(analysis)
        data |= {"identity": widget_key, "editable": editable, "compact": compact, "colors": COLORS}
        data["mark_names"] = MARK_NAMES
        with st.container(horizontal=True, wrap=False, key="strip-and-card"):
            web_component(WEB, "strip", *SCRIPTS)(key=widget_key, data=data, on_message_change=lambda: None)
            with st.container(width=CARD_PX, gap="xsmall", key="strip-card"):
                wants_alike = False
                if place.unfinished and marks.beat_at(strip_state.cursor_s) is None:
                    st.html(glimpse.CARD)  # the counts so far would pass for the recording's
                else:
                    wants_alike = cards.beside_strip(review, marks, strip_state.cursor_s, brief=compact)
                if not compact and (cart := cart_markup(review)):
                    st.html(cart)
        requests, strip_state.requests = strip_state.requests, set()
        if (wants_alike or "alike" in requests) and strip_state.cursor_s is not None:
            session.show_beats_like(strip_state.cursor_s)
        if "explain" in requests:
            session.open_page("explain")
        if "refresh" in requests:
            st.rerun()


def _state(entry_id: str) -> _State:
    state = st.session_state.get("strip")
    if state is None or state.entry_id != entry_id:
        settings = {**state.settings, "lead": -1} if state else DEFAULT_SETTINGS
        state = st.session_state["strip"] = _State(entry_id, settings)
    return state


def _content(
    entry: Entry, current: Analysis, marks: Marks, state: _State, message: Mapping[str, Any]
) -> dict[str, Any]:
    """What to draw. The bulky parts are left out when the browser says that it holds them."""
    opened, strip_state = library.opened(entry), state.strip_state
    recording, raw = opened.recording, state.settings["trace"] == "raw"
    has_moved = message.get("focus") != strip_state.receipt()["focus"]
    window_s = choose_window_s(
        recording.duration_s,
        message.get("window"),
        message.get("span_s"),
        strip_state.cursor_s if has_moved else None,
    )
    content = {
        "recording": _describe(recording, marks.findings)
        | {"id": entry.id, "has_reference": marks.reference is not None},
        "settings": state.settings,
        "window": window_s,
        "layers": layer_data(marks, current, *window_s, waves=state.settings["waves"]),
    }
    held, signal_token = message.get("holds", ()), digest_of(opened.stamp, window_s, raw)
    if signal_token not in held:
        content["signal"] = pack_trace(recording, *window_s, raw=raw) | {"token": signal_token}
    if marks.token not in held:
        content["overview"] = marks.overview | {"token": marks.token}
    return content


def _extents(analysis: Analysis) -> dict[str, list[float]]:
    """The middle and the height of each lead's usual beat, by which the paper fits it into its lane."""
    usual_mv = np.nan_to_num(analysis.measurements.usual_mv[:MAX_TEMPLATES]).astype(float)
    low_mv = high_mv = np.zeros(len(analysis.recording.lead_names))
    if len(usual_mv):
        low_mv, high_mv = np.median(usual_mv.min(axis=2), axis=0), np.median(usual_mv.max(axis=2), axis=0)
    return {"middles_mv": ((low_mv + high_mv) / 2).tolist(), "heights_mv": (high_mv - low_mv).tolist()}


def _describe(recording: Recording, findings: Findings) -> dict[str, Any]:
    return clock_of(findings) | {
        "leads": recording.lead_names,
        "twelve_lead": twelve_lead_rows(recording.lead_names),
        "calibrated": recording.calibrated,
    }
