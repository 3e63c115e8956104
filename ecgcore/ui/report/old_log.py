"""The question of whose an earlier review is, where a file holds several ECGs."""

import streamlit as st

from ecgcore.report.summary import stamp_text, when
from ecgcore.store import old_logs
from ecgcore.store.reviewed import Review
from ecgcore.ui import widgets
from ecgcore.ui.report.state import state_of

PART = "old-log"
LIST_PX = 220
_VERDICTS = {True: "its beats fit this ECG", False: "its beats fit another ECG", None: "cannot be told"}


def ask_about_old_log(review: Review) -> None:
    recording, state, slot = review.analysis.recording, state_of(review.log), st.empty()
    if not (items := old_logs.doubtful(recording)):
        return
    keys = {item.entry.id: state.key(f"old-{item.entry.id}") for item in items}

    def take(ids: list[int] | None) -> None:
        state.save(PART, lambda who: old_logs.settle(recording, ids))

    with slot.form("old-log"):
        widgets.section(f"Which of these belong to {recording.part}?")
        with st.container(height=LIST_PX if len(items) > 5 else "content", border=False, gap=None):
            for item in items:
                entry, correction = item.entry, item.entry.correction
                place = f" at {when(review.findings, float(correction.times_s[0]))}" if correction else ""
                words = f"{entry.what}{place} ({entry.who}, {stamp_text(entry.at)}): {_VERDICTS[item.fits]}"
                st.checkbox(widgets.escape(words), bool(item.fits), key=keys[entry.id])
        state.show_error(PART)
        with st.container(horizontal=True):
            st.form_submit_button(
                "Take the ticked ones",
                type="primary",
                on_click=lambda: take([number for number, key in keys.items() if st.session_state[key]]),
            )
            st.form_submit_button("All belong here", on_click=take, args=(None,))
            st.form_submit_button("None belongs here", on_click=take, args=([],))
        st.caption("The file's other ECGs are asked about separately, so nothing is lost to them.")
