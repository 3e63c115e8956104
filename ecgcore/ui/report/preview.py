"""The PDF on the page, with each of its figures and beats linked to the ECG."""

import base64
from typing import TYPE_CHECKING

import streamlit as st

from ecgcore.report.preview import page_png
from ecgcore.store.reviewed import Review
from ecgcore.ui.report.links import link
from ecgcore.ui.report.state import state_of
from ecgcore.ui.widgets import tag

if TYPE_CHECKING:
    from ecgcore.report.pdf import Report


def show_preview(review: Review) -> None:
    state, report = state_of(review.log), _laid_out(review)
    pages, page = list(range(1, report.pages + 1)), 1
    if report.pages > 1:
        key = state.key(f"page-of-{report.pages}")
        page = st.pills("Page", pages, default=1, key=key, label_visibility="collapsed") or 1
    png = base64.b64encode(page_png(report.pdf, page)).decode()
    picture = f'<img alt="Page {page} of {report.pages}" src="data:image/png;base64,{png}">'
    places = (
        link("", one.time_s, "left:{:.2%};top:{:.2%};width:{:.2%};height:{:.2%}".format(*one.box))
        for one in report.links
        if one.page == page
    )
    st.html(tag("div", "ecg-preview", picture, *places))


def _laid_out(review: Review) -> "Report":
    """Kept while nothing changes, so that turning a page does not write the report again."""
    from ecgcore.report.pdf import lay_out

    recording, model = review.analysis.recording, review.analysis.model
    shown = (review.log.path, review.history.revision, model.digest, recording.fingerprint, repr(recording))
    kept = st.session_state.get("report-preview")
    if kept is None or kept[0] != shown:
        with st.spinner("Writing the report…"):
            kept = st.session_state["report-preview"] = shown, lay_out(review)
    return kept[1]
