"""The findings, in the words that the PDF uses."""

from pathlib import Path
from typing import Any

import streamlit as st

from ecgcore.plots.trend import trend_figure
from ecgcore.report import summary
from ecgcore.report.sections import sections
from ecgcore.store.reviewed import Review
from ecgcore.ui import session, widgets
from ecgcore.ui.report.links import link
from ecgcore.ui.widgets import tag, text

_STYLE = Path(__file__).parent / "web" / "page.css"


def show_headlines(review: Review) -> None:
    st.html(_STYLE)
    lines = summary.headlines(review.findings) or [summary.Figure(summary.quiet_text(review.findings))]
    details = {detail.label: detail.value for detail in summary.recording_details(review)}
    extent = f"{details['Duration']}; unreadable {details['Unreadable']}. Labels by {details['Model']}."
    headlines = (tag("p", "ecg-finding", link(line.label, line.time_s)) for line in lines)
    st.html(tag("div", "ecg-card ecg-findings", *headlines, text("p", "ecg-muted", extent)))


def show_findings(review: Review) -> None:
    chosen = widgets.chart(
        trend_figure(review.findings), key="trend", on_select="rerun", selection_mode="points"
    )
    if points := chosen.selection.points:
        session.open_page("ecg", time_s=float(points[0]["x"]))
    blocks = []
    for section in sections(review):
        rows = (
            text("dt", "", one.label) + tag("dd", "", link(one.value, one.time_s)) for one in section.figures
        )
        blocks.append(tag("section", "", text("h4", "", section.title), tag("dl", "ecg-facts", *rows)))
    st.html(tag("div", "ecg-sections", *blocks))
    if not summary.is_brief(review.findings):
        widgets.section("Hourly table")
        _show_hourly(review)
        st.caption(f"Minutes are those analysable. {summary.definitions(review.findings)}")


def _show_hourly(review: Review) -> None:
    table = summary.hourly_table(review.findings)

    def row(cell: str, values: Any, time_s: float | None = None) -> str:
        first, *numbers = values
        cells = (text(cell, "ecg-number", number) for number in numbers)
        return tag("tr", "", tag(cell, "", link(first, time_s)), *cells)

    starts_s = [*review.findings.hourly["start_s"], None]
    *hours, whole = (row("td", *pair) for pair in zip(table.to_numpy(), starts_s, strict=True))
    parts = tag("thead", "", row("th", table.columns)), tag("tbody", "", *hours), tag("tfoot", "", whole)
    st.html(tag("div", "ecg-hourly", tag("table", "ecg-table", *parts)))
