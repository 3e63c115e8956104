"""Mounts the board."""

from pathlib import Path
from typing import Any

import streamlit as st

from ecgcore.analysis import Analysis
from ecgcore.errors import EcgcoreError
from ecgcore.holter import Findings
from ecgcore.holter.wording import count_text
from ecgcore.report.summary import review_state
from ecgcore.stamps import digest_of
from ecgcore.store.reviewed import Review, review_of
from ecgcore.ui import access, session
from ecgcore.ui.colors import COLORS
from ecgcore.ui.components import web_component
from ecgcore.ui.marks import range_of
from ecgcore.ui.review import events, lists, sheets
from ecgcore.ui.review.cards import group_cards
from ecgcore.ui.review.disclosure import disclosure_view
from ecgcore.ui.review.grid import grid_view
from ecgcore.ui.review.lookalikes import Members, has_lookalikes, lookalikes_of, members_of
from ecgcore.ui.review.markup import button, note
from ecgcore.ui.review.state import BoardState
from ecgcore.ui.review.timing import plots_view
from ecgcore.ui.widgets import text
from ecgcore.ui.wording import clock_of

SCRIPTS = ("canvas", "clock", "signal", "reload", "resend", "grid", "timing", "disclosure")
WEB = Path(__file__).parent / "web"
_GROUPS_NOTE = (
    "A group holds beats of one shape and timing. Click a drawing to see that beat on the strip, or the "
    "count to see every beat. An answer for a group spares beats labelled singly or a few at a time."
)


def take_clicks(analysis: Analysis) -> None:
    """Carry out the board's clicks. Call it before anything that shows their results."""
    board_state = _board_state(analysis)
    message = st.session_state.get(board_state.identity, {}).get("message") or {}
    board_state.work(message, analysis, access.current_user())
    if board_state.wanted_s is not None:
        session.go_to(board_state.wanted_s)
        session.place().range, board_state.wanted_s = board_state.wanted_range, None


def show_board(review: Review) -> None:
    board_state, selected_s, who = _board_state(review.analysis), session.time_s(), access.current_user()
    _open_requested_sheet(review, board_state)
    findings, history = review.findings, review.history
    # Grouping a day's beats takes a moment, which the urgent findings do not wait for.
    groups, progress = [], ""
    if board_state.tab == "groups" or board_state.sheet or has_lookalikes(review.analysis):
        groups = members_of(review, lookalikes_of(review.analysis)[0].after_splits(board_state.splits))
        progress = f"{sum(members.done for members in groups)} of {len(groups)} done"
    tabs = {
        "urgent": ("Urgent", f"{len(findings.urgent):,}"),
        "groups": ("Groups", progress),
        "events": ("Events", f"{len(findings.events):,}"),
        "uncertain": ("Uncertain", f"{int(review.beats['uncertain'].sum()):,}"),
        "plots": ("Plots", ""),
        "disclosure": ("Full disclosure", ""),
        "history": ("History", f"{len(history.entries):,}"),
    }
    classes = {"urgent": "alarm"} if len(findings.urgent) else {}
    counts = " · ".join(f"{count:,} {label}" for label, count in findings.counts.items() if count)
    data = {
        "identity": board_state.identity,
        "client": board_state.client,
        "acknowledged": board_state.acknowledged,
        "error": board_state.error,
        "corrections": len(history.in_force),
        "status": " · ".join(filter(None, (review_state(review), counts))),
        "steps": [*_offer_button(board_state.offer(review, who)), *lists.step_buttons(history, who)],
        "tabs": [
            button(f"{title} {text('small', classes.get(name, ''), count)}", title, action="tab", tab=name)
            for name, (title, count) in tabs.items()
        ],
        "tab": board_state.tab,
        "view": _view(review, groups, board_state, selected_s),
        "page_size": board_state.page_size,
        "selected_s": selected_s,
        "clock": clock_of(findings),
        "colors": COLORS,
    }
    web_component(WEB, "board", *SCRIPTS)(key=board_state.identity, data=data, on_message_change=lambda: None)


def _view(
    review: Review, groups: list[Members], board_state: BoardState, selected_s: float | None
) -> dict[str, Any]:
    """Only what is open, under the name of the part of the panel that shows it."""
    findings = review.findings
    if sheet := board_state.sheet:
        members = next((members for members in groups if members.group.name == sheet.group), None)
        return {
            "grid": grid_view(
                review, sheet, board_state, members, lookalikes_of(review.analysis)[1], selected_s
            )
        }
    match board_state.tab:
        case "plots":
            return {"plots": plots_view(review)}
        case "disclosure":
            board_state.disclosure = board_state.disclosure.placed(selected_s, findings.duration_s)
            return {"disclosure": disclosure_view(review, board_state.disclosure)}
        case "urgent":
            return {"items": list(events.urgent_rows(findings, board_state, selected_s))}
        case "events":
            return {"items": list(events.event_rows(findings, board_state, selected_s))}
        case "uncertain":
            return {"items": list(lists.uncertain_rows(review, board_state, selected_s))}
        case "history":
            return {"items": list(lists.history_rows(review.history, findings, board_state))}
    pictures = lookalikes_of(review.analysis)[1]
    closing = note(_GROUPS_NOTE if groups else "No beats were found, so there are no groups.")
    return {"items": [*group_cards(review, groups, pictures, board_state, selected_s), closing]}


def _open_requested_sheet(review: Review, board_state: BoardState) -> None:
    """The beats like one that was chosen on the strip, or on another page."""
    place = session.place()
    if place.alike_s is not None:
        try:
            board_state.open_sheet(sheets.like_beat(review, place.alike_s))
        except EcgcoreError as error:
            board_state.error = str(error)
        place.alike_s = None


def _offer_button(offer: sheets.Sheet | None) -> list[str]:
    if offer is None:
        return []
    title = "Show the unreviewed beats that resemble those just corrected"
    return [button(f"{count_text(len(offer.times_s), 'look-alike')} ›", title, "offer", action="offer")]


def _board_state(analysis: Analysis) -> BoardState:
    """Each analysis has its own, so that a click meant for one never reaches another's groups."""
    identity = f"board-{digest_of(session.entry().id, analysis.model.digest)}"
    board_state = st.session_state.get("review_board_state")
    if board_state is None or board_state.identity != identity:
        board_state = st.session_state["review_board_state"] = BoardState(identity)
        _lead_with_urgent(board_state, review_of(analysis).findings)
    return board_state


def _lead_with_urgent(board_state: BoardState, findings: Findings) -> None:
    """Open on the urgent findings, with the worst on the strip unless the visitor came for another beat."""
    if (worst := next(findings.urgent.itertuples(), None)) is not None:
        board_state.tab = "urgent"
        if session.time_s() is None:
            session.go_to(events.shown_time_s(findings, worst), new_step=False)
            session.place().range = range_of(worst)
