"""Explain: why did this beat get this label?"""

import streamlit as st

from ecgcore.classifiers.counterfactual import smallest_changes
from ecgcore.stamps import digest_of
from ecgcore.ui import access, cards, session, widgets
from ecgcore.ui.explain import beat, reasons, whatif

access.guard()
widgets.header("Explain")
review = session.reviewed()
analysis, marks, model = review.current, session.marks(review.analysis), review.analysis.model
if (position := beat.choose(marks)) is None:
    st.info(
        "No beats were found in this recording, so there is none to explain. Check its trace on the ECG page."
    )
    st.stop()

verdict = cards.verdict_of(review, marks, position)
explanation = verdict.explanation
values = {} if verdict.row is None else analysis.values(verdict.row)
changes = smallest_changes(model, values) if values else []

beat.steppers(marks, verdict.time_s)
reasons.banner(verdict, changes)
left, right = st.container(key="side-by-side").columns([5, 6], gap="medium")
with left:
    beat.trace(analysis, marks, verdict)
if explanation is None:
    right.info("The detector did not find this beat, so no model has measured or labelled it.")
    st.stop()
with right:
    widgets.section(reasons.title(explanation))
    reasons.computation(explanation)

titles = ["Measurements", "What if"]
titles += ["All rules"] if explanation.rules else ["All contributions"] if explanation.contributions else []
measurements, what_if, *whole = st.tabs(titles, key="detail", on_change="rerun", bind="query-params")
if measurements.open:
    with measurements:
        reasons.measurements(model, explanation)
if what_if.open:
    with what_if:
        whatif.show(model, values, changes, digest_of(session.place().entry_id, model.digest, values))
if whole and whole[0].open:
    with whole[0]:
        reasons.whole(model, explanation)
