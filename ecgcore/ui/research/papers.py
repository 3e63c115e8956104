"""Each paper's published figures, beside ours under its own protocol and on unseen patients."""

from collections.abc import Iterable

import pandas as pd
import streamlit as st

from ecgcore.errors import DataNotFoundError
from ecgcore.research.studies import result
from ecgcore.store import runs
from ecgcore.ui import widgets
from ecgcore.ui.research import choices, history
from ecgcore.ui.research.comparing import show_table

OVERVIEW = "all five"
WHY = f"**Why ours is more than {result.MAX_GAP:g} points from the paper's**"


def show() -> None:
    studies = {study.study: study for study in result.load_shipped()}
    name = choices.switch(
        "Study",
        [OVERVIEW, *studies],
        history.STUDY_KEY,
        format_func=str.capitalize,
        label_visibility="collapsed",
    )
    if name == OVERVIEW:
        _overview(studies.values())
    else:
        _study(_choose_result(studies[name]))


def _choose_result(shipped: result.StudyResult) -> result.StudyResult:
    """The shipped result or one from this computer, beside the button that makes another."""
    name = shipped.study
    own = {
        s.id: f"My run of {s.started:%d %b %H:%M:%S}"
        for s in runs.statuses()
        if (s.study, s.state) == (name, "done")
    }
    titles = {history.SHIPPED: "Shipped result"} | own
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = choices.select("Result", list(titles), f"paper-{name}", format_func=titles.get, width=260)
        seed = st.number_input("Seed", 0, 2**31 - 1, 0, key="paper-seed", persist_state="session", width=130)
        pressed = st.button("Run this study", icon=":material/play_arrow:")
    if pressed:
        with widgets.plain_errors():
            try:
                history.follow(runs.start_study(name, seed))
            except DataNotFoundError as error:
                raise DataNotFoundError(
                    "The studies need all of MIT-BIH. Download it on the Records page."
                ) from error
            st.rerun()
    return shipped if chosen == history.SHIPPED else runs.load_reproduced(chosen)


def _overview(studies: Iterable[result.StudyResult]) -> None:
    table = result.headlines(studies)
    _figures(table.drop(columns="Why"))
    st.caption(
        "Each paper's main result. Only Goel's own protocol keeps the test patients out of training, so the "
        "last column is what to expect of a new patient. The studies count different classes, and cannot be "
        "ranked by these figures: see Comparison for that. Choose a study to run it yourself."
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
        st.code(
            f"ecgcore reproduce {study.study}" + f" --seed {study.seed}" * bool(study.seed), language=None
        )


def _figures(table: pd.DataFrame) -> None:
    formats = {name: st.column_config.NumberColumn(format="%.2f") for name in table.select_dtypes("float")}
    show_table(table, max_rows=10, column_config=formats)
