"""One method of a run in detail, and the form that keeps its model."""

import streamlit as st

from ecgcore.plots.research import results as plots
from ecgcore.research.runs import tables
from ecgcore.research.runs.results import Learning, Outcome, Run
from ecgcore.store import models, runs
from ecgcore.ui import widgets
from ecgcore.ui.research import choices, confusion, history
from ecgcore.ui.research.comparing import show_table


def show(run: Run, run_id: str | None) -> None:
    """`run_id` is None for the shipped comparison, which comes without its models."""
    by_title = {outcome.title: outcome for outcome in tables.best_first(run)}
    left, right = st.columns([4, 5], gap="medium")
    with left:
        title = choices.select("Method", list(by_title), f"inspect-{run_id}", label_visibility="collapsed")
    outcome = by_title[title]
    with right:
        if run_id:
            _keep(run_id, outcome)
        elif outcome.trained_on:
            st.caption("This model comes with ecgcore. Choose it in the sidebar, under Labels by.")
        else:
            st.caption("To keep this model and label recordings with it, train it under Train.")
    confusion.show(run, outcome)

    left, right = st.columns(2, gap="medium")
    with left:
        st.markdown("**Precision against recall, each class against the rest**")
        widgets.chart(plots.precision_recall(outcome))
    with right:
        st.markdown("**Figures (%), with 95% intervals from resampling patients**")
        show_table(tables.with_intervals(run, outcome).reset_index(names="Metric"), max_rows=11)
    if outcome.stages:
        st.markdown("**The cascade, stage by stage**")
        show_table(tables.by_stage(outcome))
    if outcome.learning:
        _learning(outcome.learning, several_folds=run.settings.split == "folds")
    st.markdown("**Results per record**")
    show_table(tables.per_record(run, outcome), max_rows=22)


def _learning(learning: Learning, *, several_folds: bool) -> None:
    st.markdown("**Memberships before learning (dotted) and after it (solid)**")
    widgets.chart(plots.memberships(learning))
    st.markdown("**Loss curve**")
    widgets.chart(plots.loss_curve(learning))
    if several_folds:
        st.caption("These are of the model that can be kept, which was trained on all the folds together.")


def _keep(run_id: str, outcome: Outcome) -> None:
    with st.form("keep", border=False), st.container(horizontal=True):
        name = st.text_input("Name", placeholder="A name for this model", label_visibility="collapsed")
        pressed = st.form_submit_button("Keep model", icon=":material/bookmark_add:")
    if pressed:
        with widgets.plain_errors():
            st.session_state["just-kept"] = models.keep(runs.model(run_id, outcome.method), name)
            history.open_next("Kept models")
            st.rerun()
