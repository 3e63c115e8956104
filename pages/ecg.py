"""ECG: what does the trace show, and where are the abnormal beats?"""

import streamlit as st

from ecgcore.ui import access, session, strip, widgets
from ecgcore.ui.details import patient_markup, show_start
from ecgcore.ui.marks import reference_of
from ecgcore.ui.wording import note_text

access.guard()
widgets.header("ECG")
unfinished = session.accept_unfinished()
review = session.reviewed()
if patient := patient_markup(review):
    st.html(patient)
if unfinished:
    unfinished.show_progress()
else:
    widgets.warnings(filter(None, (*review.warnings, reference_of(session.entry())[1])))
strip.show(key="ecg")
if not unfinished:
    show_start(review)

if notes := review.analysis.recording.notes:
    widgets.section("About this recording")
    st.text("\n".join(map(note_text, notes)))
