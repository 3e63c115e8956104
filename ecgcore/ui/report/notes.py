"""The form for the patient's details and the conclusion."""

from functools import partial
from pathlib import Path

import streamlit as st

from ecgcore.report import patient, summary
from ecgcore.store.corrections import Draft
from ecgcore.store.history import NOTE_TITLES
from ecgcore.store.reviewed import Review
from ecgcore.ui.components import web_component
from ecgcore.ui.report.state import PageState

WEB = Path(__file__).parent / "web"
PART = "notes"
REMEMBERED_TOKENS = 50  # the form holds one draft a field


def take_drafts(state: PageState) -> None:
    """Store what has been typed. Call it before anything that shows or signs it."""
    message = st.session_state.get(state.key(PART), {}).get("message") or {}
    for draft in (Draft(**sent) for sent in message.get("drafts", ())):
        if draft.token not in state.saved:
            state.save(PART, partial(state.log.save_draft, draft))
            if PART in state.errors:
                return
            state.saved = [*state.saved[-REMEMBERED_TOKENS:], draft.token]


def show_notes(review: Review, state: PageState) -> None:
    history, offered = review.history, patient.offered_by(review.analysis.recording)
    from_file = [NOTE_TITLES[name] for name, text in offered.items() if text and name not in history.notes]
    conflicts = [
        {
            "name": name,
            "title": NOTE_TITLES[name],
            "versions": [
                {"text": version.text, "by": f"{version.who}, {summary.stamp_text(version.at)}{place}"}
                for version, place in ((history.versions[name], " (now in the report)"), (other, ""))
            ],
        }
        for name, other in history.conflicts.items()
    ]
    data = {
        "identity": state.identity,
        "notes": patient.notes_of(review),
        "conflicts": conflicts,
        "saved": state.saved,
        "error": state.errors.get(PART, ""),
        "status": f"From the file: {', '.join(from_file)}." if from_file else "Saved as you type.",
    }
    web_component(WEB, "notes")(key=state.key(PART), data=data, on_message_change=lambda: None)
