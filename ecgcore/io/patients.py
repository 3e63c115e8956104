"""A patient's details, from the fields in which formats keep them."""

import re
from datetime import date

from ecgcore.recording import Patient

_MAX_CHARS = 300
_WITHHELD = re.compile(r"(?i)x+( x+)*|unknown|unk|n/?a|none|null|anonym\w*|[\W_]*")
_SEXES = {"m": "male", "male": "male", "f": "female", "female": "female"}


def printable(text: str, max_chars: int = _MAX_CHARS) -> str:
    """One line, with single spaces."""
    return " ".join("".join(char if char.isprintable() else " " for char in text[:max_chars]).split())


def patient_of(*, birth_date: date | None = None, sex: str = "", **texts: str) -> Patient:
    """`texts` are the other fields of `Patient`. A placeholder such as "X" counts as empty."""
    tidy = {key: text for key, raw in texts.items() if not _WITHHELD.fullmatch(text := printable(raw))}
    return Patient(birth_date=birth_date, sex=_SEXES.get(sex.strip().casefold(), ""), **tidy)


def date_of(year: int, month: int, day: int) -> date | None:
    """None for the zeros and other impossible dates by which formats say "unknown"."""
    try:
        return date(year, month, day) if year > 1850 else None
    except (ValueError, OverflowError):
        return None
