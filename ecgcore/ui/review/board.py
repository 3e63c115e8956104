"""Mounts the board."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import streamlit as st

from ecgcore.analysis import Analysis
from ecgcore.report.summary import review_state
from ecgcore.stamps import digest_of
from ecgcore.store.reviewed import Review
from ecgcore.ui import access, session
from ecgcore.ui.components import web_component
from ecgcore.ui.review import lists
from ecgcore.ui.review.cards import group_card
from ecgcore.ui.review.lookalikes import lookalikes_of, members_of
from ecgcore.ui.review.markup import note
from ecgcore.ui.review.state import BoardState
from ecgcore.ui.widgets import text

WEB = Path(__file__).parent / "web"
_GROUPS_NOTE = (
    "A group holds beats of one shape and timing. Click a drawing to see that beat on the strip, and split "
    "a group that is mixed. An answer for a group spares the beats that were labelled one by one."
)


def take_clicks(analysis: Analysis) -> None:
    """Carry out the board's clicks. Call it before anything that shows their results."""
    board_state = _board_state(analysis)
    message = st.session_state.get(board_state.identity, {}).get("message") or {}
    board_state.work(message, analysis, access.current_user(), session.time_s())
    if board_state.wanted_s is not None:
        session.go_to(board_state.wanted_s)
        board_state.wanted_s = None


def show_board(review: Review) -> None:
    board_state, selected_s = _board_state(review.analysis), session.time_s()
    findings, history = review.findings, review.history
    grouping, pictures = lookalikes_of(review.analysis)
    groups = members_of(review, grouping.after_splits(board_state.splits))
    cards = [group_card(review, members, pictures, selected_s) for members in groups]
    cards.append(note(_GROUPS_NOTE if groups else "No beats were found, so there are no groups."))
    uncertain = int(review.beats["uncertain"].sum())
    counts = " · ".join(f"{count:,} {label}" for label, count in findings.counts.items() if count)
    data = {
        "identity": board_state.identity,
        "client": board_state.client,
        "acknowledged": board_state.acknowledged,
        "error": board_state.error,
        "corrections": len(history.in_force),
        "status": " · ".join(filter(None, (review_state(review), counts))),
        "steps": lists.step_buttons(history, access.current_user()),
        "tabs": [
            _tab("Groups", f"{sum(members.done for members in groups)} of {len(groups)} done", cards),
            _tab("Events", f"{len(findings.events):,}", lists.event_rows(findings, board_state, selected_s)),
            _tab("Uncertain beats", f"{uncertain:,}", lists.uncertain_rows(review, board_state, selected_s)),
            _tab("History", f"{len(history.entries):,}", lists.history_rows(history, findings, board_state)),
        ],
    }
    web_component(WEB, "board")(key=board_state.identity, data=data, on_message_change=lambda: None)


def _tab(title: str, count: str, items: Iterable[str]) -> dict[str, Any]:
    return {"title": f"{title} {text('small', '', count)}", "items": list(items)}


def _board_state(analysis: Analysis) -> BoardState:
    """Each analysis has its own, so that a click meant for one never reaches another's groups."""
    identity = f"board-{digest_of(session.entry().id, analysis.model.digest)}"
    board_state = st.session_state.get("review_board_state")
    if board_state is None or board_state.identity != identity:
        board_state = st.session_state["review_board_state"] = BoardState(identity)
    return board_state
