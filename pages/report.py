"""Report: what did this recording show?"""

import streamlit as st

from ecgcore.report import summary
from ecgcore.ui import access, report, session, widgets

TABS = {
    "Findings": report.show_findings,
    "Episodes": report.show_episodes,
    "Diary": report.show_diary,
    "Strips": report.show_strips,
    "PDF preview": report.show_preview,
}

access.guard()
widgets.header("Report")
review = report.take_changes(session.reviewed())
widgets.warnings(summary.cautions(review))
report.ask_about_old_log(review)
findings, handover = st.columns([2, 1], gap="medium")
# Drawn first, so that the form answers while a long report is still being written.
with handover:
    report.show_handover(review)
with findings:
    report.show_headlines(review)
    for tab, show in zip(
        st.tabs(list(TABS), key="report-tab", on_change="rerun"), TABS.values(), strict=True
    ):
        if tab.open:
            with tab:
                show(review)
report.follow_links()
