"""The Classifiers page's first tab: all the methods of a run, side by side."""

from typing import Any

import pandas as pd
import streamlit as st

from ecgcore.io.writers import csv_text
from ecgcore.plots.research import results as plots
from ecgcore.research.runs import patients, tables
from ecgcore.research.runs.results import Run
from ecgcore.research.runs.settings import SHIPPED_TITLES
from ecgcore.scoring.metrics import CLASS_METRICS
from ecgcore.stamps import digest_of
from ecgcore.ui import widgets
from ecgcore.ui.research import choices

QUESTION = "Which method should I trust on a new patient?"
ROW_PX = 28
VIEWS = {
    "F1": "F1",
    "Se": "Sensitivity",
    "+P": "+P",
    "Sp": "Specificity",
    "all": "Everything",
    "behadada": "Behadada's table",
}


def show_table(table: pd.DataFrame, *, max_rows: int = 14, **options: Any) -> Any:
    """A compact table whose rates have one decimal, and whose first column stays in view."""
    formats = {
        name: st.column_config.NumberColumn(format="%.2f" if name.endswith(("ratio", "(s)", "×")) else "%.1f")
        for name in table.select_dtypes("float").columns
    }
    return st.dataframe(
        table,
        hide_index=True,
        row_height=ROW_PX,
        height=38 + ROW_PX * min(len(table), max_rows),
        placeholder="–",
        column_config={table.columns[0]: {"pinned": True}} | formats | options.pop("column_config", {}),
        **options,
    )


def show(run: Run) -> None:
    st.subheader(QUESTION, anchor=False)
    left, right = st.columns([2, 3], gap="medium")
    with left:
        st.markdown(f"**{widgets.escape(tables.verdict(run))}**")
        for standing in tables.standings(run):
            st.markdown(widgets.escape(standing))
        st.caption(f"{patients.MEANING} The intervals come from drawing the test patients again.")
        names = list(tables.with_intervals(run, run.outcomes[0]).index)
        metric = choices.select(
            "Rank the chart by", names, f"compare-metric-{run.settings.label_set}", width=220
        )
        st.caption(widgets.escape(" ".join(tables.notes_about(run))))
    with right:
        ready = [outcome.title for outcome in run.outcomes if outcome.trained_on]
        widgets.chart(plots.intervals(tables.ranked_by(run, metric), metric, ready))
    if len(run.outcomes) > 1:
        _two_methods(run)
    _all_figures(run)


def _two_methods(run: Run) -> None:
    st.subheader("Two methods, patient by patient", anchor=False)
    by_title = {outcome.title: outcome for outcome in tables.best_first(run)}
    titles, key = list(by_title), digest_of(list(by_title))
    # The question that most readers bring is how the best one compares with the rules that they use.
    rival = titles.index(SHIPPED_TITLES["anfis"]) if SHIPPED_TITLES["anfis"] in titles[1:] else 1
    left, right = st.columns(2)
    with left:
        first = by_title[choices.select("Method A", titles, f"compare-a-{key}")]
    with right:
        second = by_title[choices.select("Method B", titles, f"compare-b-{key}", index=rival)]
    if first is second:
        st.info("Choose two different methods.")
        return
    st.markdown(widgets.escape(patients.duel(run, first, second)))
    table = patients.side_by_side(run, first, second)
    widgets.chart(plots.by_patient(table, first.title, second.title))
    show_table(table, max_rows=8)


def _all_figures(run: Run) -> None:
    st.subheader("All the figures", anchor=False)
    table = tables.comparison(run)
    with st.container(horizontal=True, vertical_alignment="center"):
        view = choices.switch(
            "Figures", list(VIEWS), "compare-view", format_func=VIEWS.get, label_visibility="collapsed"
        )
        exported = tables.screening(run) if view == "behadada" else table
        st.download_button(
            "Export CSV",
            csv_text(exported, float_format="%.2f"),
            "classifiers.csv",
            "text/csv",
            on_click="ignore",
            icon=":material/download:",
        )
    if view == "behadada":
        show_table(exported, max_rows=len(table))
        st.caption("A beat of any class but normal is a positive. The correct rate needs the very class.")
    else:
        others = [f"{label} {name}" for label in run.labels for name in CLASS_METRICS if name != view]
        shown = (
            table
            if view == "all"
            else table.drop(columns=[*others, "Settings", "Split", "Labels", "Cautions"])
        )
        show_table(shown, max_rows=len(table))
        st.caption(
            "Rates are percentages of the test beats. Macro F1 is the mean over the classes that occur among "
            "them, however rare, so a few fusion beats can reorder it. Times are CPU seconds on one core. "
            "Click a heading to sort."
        )
