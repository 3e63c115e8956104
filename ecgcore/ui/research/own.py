"""The user's own patients: how the shipped models do on them, and the rules adapted to them."""

from collections.abc import Mapping, Sequence

import streamlit as st

from ecgcore.classifiers.catalog import ADAPTED
from ecgcore.classifiers.model import SHIPPED_MODELS
from ecgcore.holter.wording import count_text
from ecgcore.labels import AAMI
from ecgcore.research.comparison import on_own_patients
from ecgcore.research.runs import patients, tables
from ecgcore.research.runs.settings import Method
from ecgcore.store import runs
from ecgcore.store.labelled import sources
from ecgcore.store.library import Entry
from ecgcore.ui import session, widgets
from ecgcore.ui.research import choices, comparing, history, inspecting

TITLE = "My patients"
COLUMNS = ("Classifier", patients.MEASURE, "95% low", "95% high", "Accuracy", "S Se", "S +P", "V Se", "V +P")


def show() -> None:
    reviewed = choices.reviewed_entries()
    if not reviewed:
        st.info(f"Score the shipped rules on your patients here, and adapt them. {sources.NOTHING_REVIEWED}")
        session.link("review", "Review the open recording", icon=":material/fact_check:")
        _result()
        return
    summary = st.empty()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        rule = choices.own_labels(width=330)
        score = st.button("Score the shipped models", icon=":material/rule:")
        adapt = st.button("Adapt the rules", icon=":material/tune:")
    entries = choices.with_own_labels(reviewed, rule)
    if not entries:
        st.info(sources.NOTHING_REVIEWED)
        return
    table = sources.overview(entries, rule)
    summary.markdown(
        f"**{count_text(table['Labelled'].sum(), 'beat')}** in {count_text(len(table), 'recording')} of "
        f"{count_text(table['Patient'].max(), 'patient')} can serve as your own labels."
    )
    with widgets.plain_errors():
        if score:
            _start(entries, rule, [], _ready_models())
        if adapt:
            _start(entries, rule, [Method(ADAPTED, "patient-relative")], ["anfis"])
    _result()
    st.subheader("Reviewed recordings", anchor=False)
    comparing.show_table(table)
    st.caption(
        "Changed beats are the checked ones that the model labels otherwise. Recordings are one patient's if "
        "they share an ID, or a name and a birth date: enter those on the Report page."
    )


def _ready_models() -> list[str]:
    """A kept model is scored too while it is the one in the sidebar."""
    chosen = [session.place().model_name] * (session.model().label_set == AAMI)
    return list(dict.fromkeys([*SHIPPED_MODELS, *chosen]))


def _start(entries: Mapping[str, Entry], rule: str, methods: Sequence[Method], models: Sequence[str]) -> None:
    settings = on_own_patients(sources.sources_of(entries, rule), methods, models, own_labels=rule)
    history.follow(runs.start(settings, list(entries.values())), TITLE)
    st.rerun()


def _result() -> None:
    done = (s for s in runs.statuses() if s.state == "done" and s.settings and s.settings.has_own_labels)
    if (latest := next(done, None)) is None:
        return
    run = runs.load(latest.id)
    adapted = next((each for each in run.outcomes if each.learning and each.learning.adapted), None)
    shipped = next((each for each in run.outcomes if each.trained_on), None)
    question = "Did adapting help?" if adapted and shipped else "How do the models do on your patients?"
    st.subheader(question, anchor=False)
    widgets.warnings(tables.warnings_about(run))
    answer = patients.duel(run, adapted, shipped) if adapted and shipped else tables.verdict(run)
    st.markdown(widgets.escape(answer))
    table = tables.comparison(run)
    comparing.show_table(table[[name for name in COLUMNS if name in table]])
    about = [
        f"Run of {latest.started:%d %b %H:%M}.",
        tables.describe(run),
        patients.MEANING,
        *tables.notes_about(run),
    ]
    st.caption(widgets.escape(" ".join(about)))
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button("Patient by patient", on_click=history.open_next, args=("Comparison", latest.id))
        st.button("See the mistakes", on_click=history.open_next, args=("In detail", latest.id))
        if adapted:
            inspecting.keep(latest.id, adapted)
    if adapted and adapted.learning:
        inspecting.what_moved(adapted.learning)
