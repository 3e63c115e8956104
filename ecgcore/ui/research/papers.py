"""Each paper's published figures, beside ours under its own protocol and on unseen patients."""

from collections.abc import Iterable

import pandas as pd
import streamlit as st

from ecgcore.research.studies import result
from ecgcore.ui import widgets
from ecgcore.ui.research import choices
from ecgcore.ui.research.comparing import show_table

OVERVIEW = "all five"
WHY = f"**Why ours is more than {result.MAX_GAP:g} points from the paper's**"


def show() -> None:
    studies = {study.study: study for study in result.load_shipped()}
    name = choices.switch(
        "Study", [OVERVIEW, *studies], "paper", format_func=str.capitalize, label_visibility="collapsed"
    )
    if name == OVERVIEW:
        _overview(studies.values())
    else:
        _study(studies[name])


def _overview(studies: Iterable[result.StudyResult]) -> None:
    table = result.headlines(studies)
    _figures(table.drop(columns="Why"))
    st.caption(
        "Each paper's main result. Only Goel's own protocol keeps the test patients out of training, so the "
        "last column is what to expect of a new patient. The studies count different classes, and cannot be "
        "ranked by these figures: see Comparison for that."
    )
    st.markdown(WHY)
    gaps = table[table["Why"] != ""]
    st.markdown("\n".join(f"- **{gap.Study}.** {widgets.escape(gap.Why)}" for gap in gaps.itertuples()))


def _study(study: result.StudyResult) -> None:
    st.caption(widgets.escape(study.citation))
    table, reasons = result.side_by_side(study)
    _figures(table)
    left, right = st.columns(2, gap="large")
    with left:
        st.markdown(WHY)
        numbered = (f"{number}. {widgets.escape(reason)}" for number, reason in enumerate(reasons, start=1))
        st.markdown("\n".join(numbered) or "It is not, in any figure.")
    with right:
        st.markdown(f"**The paper's protocol.** {widgets.escape(study.protocols[result.PAPER])}")
        st.markdown(f"**Unseen patients.** {widgets.escape(study.protocols[result.UNSEEN])}")
        for note in study.notes:
            st.caption(widgets.escape(note))
        st.code(f"ecgcore reproduce {study.study}", language=None)


def _figures(table: pd.DataFrame) -> None:
    formats = {name: st.column_config.NumberColumn(format="%.2f") for name in table.select_dtypes("float")}
    show_table(table, max_rows=10, column_config=formats)
