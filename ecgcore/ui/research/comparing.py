"""The Classifiers page's first tab: all the methods of a run, side by side."""

from typing import Any

import pandas as pd
import streamlit as st

from ecgcore.io.writers import csv_text
from ecgcore.plots.research import results as plots
from ecgcore.research.runs import tables
from ecgcore.research.runs.results import Run
from ecgcore.scoring.metrics import CLASS_METRICS
from ecgcore.ui import widgets
from ecgcore.ui.research import choices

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
        name: st.column_config.NumberColumn(format="%.2f" if name.endswith(("ratio", "(s)")) else "%.1f")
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
    table = tables.comparison(run)
    st.markdown(widgets.escape(tables.verdict(run)))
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
        shown = table if view == "all" else table.drop(columns=[*others, "Settings", "Split"])
        show_table(shown, max_rows=len(table))
        st.caption(
            "Rates are percentages of the test beats. Macro F1 is the mean over the classes that occur among "
            "them. Times are CPU seconds on one core. Click a heading to sort."
        )
    st.caption(widgets.escape(" ".join(tables.notes_about(run))))

    st.subheader("How much could this change with other patients?", anchor=False)
    with_intervals = {outcome.title: tables.with_intervals(run, outcome) for outcome in run.outcomes}
    names = list(next(iter(with_intervals.values())).index)
    metric = choices.select("Figure", names, f"compare-metric-{run.settings.label_set}", index=1, width=220)
    widgets.chart(
        plots.intervals({title: rows.loc[metric] for title, rows in with_intervals.items()}, metric)
    )
    st.caption("The intervals come from drawing the test patients again, whole and with replacement.")
