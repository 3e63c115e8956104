"""One method of a run in detail, and the form that keeps its model."""

import streamlit as st

from ecgcore.plots.research import results as plots
from ecgcore.research.runs import changes, tables
from ecgcore.research.runs.results import Learning, Outcome, Run
from ecgcore.store import models, runs
from ecgcore.ui import widgets
from ecgcore.ui.research import choices, confusion, history
from ecgcore.ui.research.comparing import show_table

DRAWN_INPUTS = 6


def show(run: Run, run_id: str | None) -> None:
    """`run_id` is None for the shipped comparison, which comes without its models."""
    by_title = {outcome.title: outcome for outcome in tables.best_first(run)}
    left, right = st.columns([4, 5], gap="medium")
    with left:
        title = choices.select("Method", list(by_title), f"inspect-{run_id}", label_visibility="collapsed")
    outcome = by_title[title]
    with right:
        if outcome.trained_on:
            st.caption("This model was tested as it is. Choose it in the sidebar, under Labels by.")
        elif run_id:
            keep(run_id, outcome)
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
    if outcome.learning and outcome.learning.adapted:
        what_moved(outcome.learning)
    elif outcome.learning:
        _learning(outcome.learning, several_folds=run.settings.split == "folds")
    st.markdown("**Results per record**")
    show_table(tables.per_record(run, outcome), max_rows=22)


def what_moved(learning: Learning) -> None:
    """Of the model that can be kept, which has learned from every training patient."""
    st.subheader("What moved", anchor=False)
    terms, rules = changes.moved_terms(learning), changes.moved_rules(learning)
    if terms.empty and rules.empty:
        st.info("Nothing moved by much: the shipped rules fit these labels, or the labels are too few.")
    if len(rules):
        st.markdown(f"**{len(rules)} of {len(learning.after['rules'])} rules**")
        show_table(rules, max_rows=8)
        st.caption(
            "A rule with more weight wins more close calls. The counts are of the labelled beats that it "
            "leads. Adapting has seen those beats, so they show what it did, not how it will do."
        )
    if len(terms):
        st.markdown("**Borders between words, the most moved first**")
        show_table(terms, max_rows=8)
        widgets.chart(plots.memberships(learning, list(terms.index.unique()[:DRAWN_INPUTS])))
        st.caption("Shipped terms are dotted, and adapted ones solid.")


def _learning(learning: Learning, *, several_folds: bool) -> None:
    st.markdown("**Memberships before learning (dotted) and after it (solid)**")
    widgets.chart(plots.memberships(learning))
    st.markdown("**Loss curve**")
    widgets.chart(plots.loss_curve(learning))
    if several_folds:
        st.caption("These are of the model that can be kept, which was trained on all the folds together.")


def keep(run_id: str, outcome: Outcome) -> None:
    with st.form("keep", border=False), st.container(horizontal=True):
        name = st.text_input("Name", placeholder="A name for this model", label_visibility="collapsed")
        pressed = st.form_submit_button("Keep model", icon=":material/bookmark_add:")
    if pressed:
        with widgets.plain_errors():
            st.session_state["just-kept"] = models.keep(runs.model(run_id, outcome.method), name)
            history.open_next("Kept models")
            st.rerun()
