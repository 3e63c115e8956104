"""The findings, in the words that the PDF uses."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import streamlit as st

from ecgcore.plots.trend import interval_trends, intervals_figure, trend_figure
from ecgcore.report import headlines, summary
from ecgcore.report.sections import sections
from ecgcore.store.reviewed import Review
from ecgcore.ui import session, widgets
from ecgcore.ui.report.links import link
from ecgcore.ui.widgets import tag, text

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_STYLE = Path(__file__).parent / "web" / "page.css"


def show_headlines(review: Review) -> None:
    st.html(_STYLE)
    found = headlines.headlines(review.findings)
    details = {detail.label: detail.value for detail in summary.recording_details(review)}
    parts = [_headline(found.rhythm)]
    if found.urgent:
        urgent = tag(
            "div", "ecg-urgent-list", text("p", "ecg-alert", "Urgent findings"), *map(_headline, found.urgent)
        )
        parts.insert(0, urgent)
    if found.others:
        others = (link(one.label, one.time_s) + _beside(one.value, "({})") for one in found.others)
        parts.append(tag("p", "", "Also: ", "; ".join(others), "."))
    extent = f"{details['Duration']}. Signal {details['Signal']}. Labels by {details['Model']}."
    style = "ecg-card ecg-findings" + " ecg-unjudged" * (not summary.is_judged(review.findings))
    st.html(tag("div", style, *parts, text("p", "", found.scope), text("p", "ecg-muted", extent)))


def show_findings(review: Review) -> None:
    findings, is_long = review.findings, not summary.is_brief(review.findings)
    if is_long:
        _show_trend(trend_figure(findings), "trend")
    blocks = []
    for section in sections(review):
        rows = (
            text("dt", "", one.label)
            + tag("dd", "", link(one.value, one.time_s), _beside(one.cart, "(cart {})"))
            for one in section.figures
        )
        blocks.append(tag("section", "", text("h4", "", section.title), tag("dl", "ecg-facts", *rows)))
    st.html(tag("div", "ecg-sections", *blocks))
    if is_long:
        if trends := interval_trends(findings):
            widgets.section("Interval trends")
            _show_trend(intervals_figure(findings, trends), "interval-trends")
        widgets.section("Hourly table")
        _show_hourly(review)
        st.caption(summary.definitions(findings))


def show_episodes(review: Review) -> None:
    listed, note = headlines.episodes(review.findings)
    items = (
        tag(
            "p",
            "ecg-item",
            link(summary.when(review.findings, one.time_s or 0.0), one.time_s),
            " ",
            text("b", "", one.label),
            text("span", "ecg-muted", summary.episode_text(one)),
        )
        for one in listed
    )
    st.html(tag("div", "ecg-episodes", *items))
    st.caption(f"{note if listed else 'There is none to list.'} {headlines.urgent_limits(review.findings)}")


def _headline(figure: summary.Figure) -> str:
    title = tag("b", "", link(figure.label, figure.time_s))
    note = text("span", "ecg-muted", summary.sentence(figure.note)) if figure.note else ""
    return tag("p", "ecg-finding", title, text("span", "", f": {figure.value}") * bool(figure.value), note)


def _beside(value: str, form: str) -> str:
    return text("span", "ecg-muted", f" {form.format(value)}") if value else ""


def _show_trend(figure: "Figure", key: str) -> None:
    chosen = widgets.chart(figure, key=key, on_select="rerun", selection_mode="points")
    if points := chosen.selection.points:
        session.open_page("ecg", time_s=float(points[0]["x"]))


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
