"""The Report page's side column: the notes, the signature, the files and the settings."""

from functools import partial

import streamlit as st

from ecgcore.report import signing, summary
from ecgcore.store.reviewed import Review, review_of
from ecgcore.ui import session
from ecgcore.ui.report import notes, settings
from ecgcore.ui.report.downloads import show_downloads
from ecgcore.ui.report.links import link
from ecgcore.ui.report.state import PageState, state_of
from ecgcore.ui.widgets import tag, text

SIGN, ACCEPT = "sign", "accept"


def take_changes(review: Review) -> Review:
    """Store typed text and then a signature, in that order, for one click can bring both."""
    state = state_of(review.log)
    notes.take_drafts(state)
    if st.session_state.get(state.key(SIGN)):
        if notes.PART in state.errors:
            state.errors[SIGN] = "Not signed: what you typed could not be saved. The form says why."
        else:
            accepts = bool(st.session_state.get(state.key(ACCEPT)))
            sign = partial(signing.sign_off, accepts_untouched=accepts, revision=state.seen_revision)
            state.save(SIGN, partial(sign, review_of(review.analysis)))
    return review_of(review.analysis)


def show_handover(review: Review) -> None:
    state = state_of(review.log)
    notes.show_notes(review, state)
    _show_signing(review, state)
    show_downloads(review)
    settings.show_start(review, state)
    settings.show_thresholds(review, state)
    state.seen_revision = review.history.revision


def _show_signing(review: Review, state: PageState) -> None:
    signed, parts = review.signed_off is not None, [text("p", "", summary.review_text(review))]
    if review.history.signed_off and not signed:
        parts.append(text("p", "", "It was signed, but the automatic labels have changed since."))
    if not signed and (waiting := signing.unreviewed(review)):
        listed = ", ".join(link(figure.label, figure.time_s) for figure in waiting)
        parts.append(tag("p", "", text("b", "", "Not yet confirmed: "), listed))
    st.html(tag("div", f"ecg-state{' ecg-signed' * signed}", *parts))
    slot = st.empty()
    if not signed and not review.history.corrections:
        slot.checkbox("I have read the ECG, and accept these labels", key=state.key(ACCEPT))
    state.show_error(SIGN)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            "Sign off",
            key=state.key(SIGN),
            icon=":material/task_alt:",
            disabled=signed,
            help="State on the report that you have reviewed this recording, and what you left as automatic. "
            "Any later change withdraws it.",
        )
        session.link("review", "Review the beats")
