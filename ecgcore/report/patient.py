"""Who the report is about: what a reviewer entered, and otherwise what the file says."""

from contextlib import suppress
from datetime import date

from ecgcore.recording import UNKNOWN_DATE, Recording
from ecgcore.store.history import NOTE_TITLES
from ecgcore.store.reviewed import Review


def offered_by(recording: Recording) -> dict[str, str]:
    """The file's details, under the names of the notes that can replace them."""
    patient = recording.patient
    return {
        "patient": patient.name,
        "patient_id": patient.id,
        "birth_date": patient.birth_date.isoformat() if patient.birth_date else "",
        "sex": patient.sex,
        "indication": patient.indication,
        "medication": patient.medication,
    }


def notes_of(review: Review) -> dict[str, str]:
    """Every note. One that a reviewer has cleared stays empty, whatever the file says."""
    offered, entered = offered_by(review.analysis.recording), review.history.notes
    return {name: entered.get(name, offered.get(name, "")) for name in NOTE_TITLES}


def age_text(review: Review) -> str:
    """The age on the day of the recording, or else the one that the file states."""
    start, birth_date = review.findings.start_time, notes_of(review)["birth_date"]
    if start and start.date() != UNKNOWN_DATE:
        with suppress(ValueError):
            born = date.fromisoformat(birth_date)
            years = start.year - born.year - ((start.month, start.day) < (born.month, born.day))
            days = (start.date() - born).days
            return f"{years} years" if years >= 2 else f"{days} days" if days >= 0 else "after the recording?"
    return review.analysis.recording.patient.age
