"""The worklist. The browser searches and sorts it, and asks again while analyses fill in."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NoReturn

import streamlit as st

from ecgcore.errors import EcgcoreError
from ecgcore.plots import theme
from ecgcore.stamps import digest_of
from ecgcore.store import library, summaries, uploads
from ecgcore.store.library import Entry
from ecgcore.ui import access, session, widgets
from ecgcore.ui.components import web_component
from ecgcore.ui.records import unread, upload
from ecgcore.ui.records.intake import question_about
from ecgcore.ui.records.rows import in_order, table_rows

COLORS = {"ink": theme.INK, "muted": theme.MUTED, "accent": theme.ACCENT} | theme.CLASS_COLORS
COLORS["urgent"] = theme.event_color("vf")


@st.fragment
def show() -> None:
    with widgets.plain_errors():
        entries, others = library.contents()
        entries = in_order(entries)
        deletable = {entry.id for entry in entries if entry.source == "upload"}
        rows = table_rows(summaries.summaries(entries, session.model()), deletable)
        visitor = digest_of(access.current_user())  # each has a search of their own
        result = web_component(Path(__file__).parent / "web", "records")(
            key="records",
            data={"rows": rows, "open": session.place().entry_id, "colors": COLORS, "visitor": visitor},
            on_open_change=lambda: None,
            on_delete_change=lambda: None,
            on_poll_change=lambda: None,
        )
        unread.show([(one.path.as_posix(), one.reason) for one in others])
        if result.open:
            _open(library.find(result.open))
        if result.delete:
            _request_dialog(partial(_confirm_deletion, library.find(result.delete)))


def show_requested_dialog() -> None:
    if dialog := st.session_state.pop("requested-dialog", None):
        dialog()


def _request_dialog(dialog: Callable[[], None]) -> NoReturn:
    """A dialog that the table's fragment opened would close at its next poll, so the page opens it."""
    st.session_state["requested-dialog"] = dialog
    st.rerun()


def _open(entry: Entry) -> NoReturn:
    # Any other fault is left for the ECG page to show, where no poll wipes the message.
    with suppress(EcgcoreError):
        if intake := question_about(entry):
            _request_dialog(partial(upload.ask_about, intake))
    session.open_page("ecg", entry_id=entry.id)


@st.dialog("Delete this recording?")
def _confirm_deletion(entry: Entry) -> None:
    st.html(widgets.text("p", "ecg-name", entry.name))
    st.write("Its uploaded files, its analyses and its corrections are removed. This cannot be undone.")
    with st.container(horizontal=True):
        confirmed, kept = st.button("Delete for good", type="primary"), st.button("Keep it")
    with widgets.plain_errors():
        if confirmed:
            uploads.delete(entry)
            if session.place().entry_id == entry.id:
                session.close_recording()
        if confirmed or kept:
            st.rerun()
