"""Recordings as sources for a run, each with its labels and its patient."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ecgcore.errors import DataNotFoundError
from ecgcore.progress import StepProgress, no_progress
from ecgcore.research.datasets import BeatSource
from ecgcore.research.runs import tables
from ecgcore.research.runs.results import Outcome, Run
from ecgcore.research.runs.settings import CHECKED, OWN_PREFIX
from ecgcore.store import cohorts, library
from ecgcore.store.labelled import reviews
from ecgcore.store.library import Entry
from ecgcore.store.old_logs import log_of

NOTHING_REVIEWED = (
    "No beat has been checked yet. Open a recording, and confirm or correct its labels on the Review page."
)


def own_key(entry: Entry) -> str:
    """It goes into model files, which people share, so it holds no file's name."""
    return OWN_PREFIX + entry.id


def with_own_labels(
    entries: Sequence[Entry], rule: str, progress: StepProgress = no_progress
) -> dict[str, Entry]:
    """Those of these recordings in which `rule` finds a labelled beat, by their keys."""
    found = {}
    for done, entry in enumerate(entries):
        progress(done / len(entries), f"Reading review {done + 1} of {len(entries)}")
        is_reviewed = log_of(library.open_recording(entry)).revision()  # spares analysing the others
        if is_reviewed and reviews.labels_of(entry).counted(rule).any():
            found[own_key(entry)] = entry
    return found


def source_of(key: str, entry: Entry, rule: str = CHECKED) -> BeatSource:
    """The features are those measured before any review, which is all that a new patient would have."""
    source = replace(cohorts.source_of(entry), excerpt_of=entry.example.excerpt_of if entry.example else None)
    if not key.startswith(OWN_PREFIX):
        return source
    own = reviews.labels_of(entry)
    return replace(source, key=key, reference=own.annotations(rule), checked=own.checked[own.counted(rule)])


def sources_of(entries: Mapping[str, Entry], rule: str = CHECKED) -> list[BeatSource]:
    """Recordings that share a patient ID, or a name and a birth date, become one patient."""
    from scipy.cluster.hierarchy import DisjointSet

    sources = [source_of(key, entry, rule) for key, entry in entries.items()]
    people = DisjointSet(source.patient for source in sources)
    first_with: dict[tuple[str, ...], str] = {}
    for source in sources:
        for mark in _marks(source):
            people.merge(first_with.setdefault(mark, source.patient), source.patient)
    return [replace(source, patient=min(people.subset(source.patient))) for source in sources]


def _marks(source: BeatSource) -> list[tuple[str, ...]]:
    """What is typed on the Report page goes before what the file says. None of it is stored with a run."""
    filed, typed = source.recording.patient, log_of(source.recording).history().notes
    birth_date = filed.birth_date.isoformat() if filed.birth_date else ""
    patient_id, name, born = (
        " ".join(typed.get(note, offered).casefold().split())
        for note, offered in (("patient_id", filed.id), ("patient", filed.name), ("birth_date", birth_date))
    )
    return [mark for mark in (("id", patient_id), ("name", name, born)) if mark[1]]


def overview(entries: Mapping[str, Entry], rule: str) -> pd.DataFrame:
    """A row for each recording of `with_own_labels`. Patients are numbered from 1."""
    sources = sources_of(entries, rule)
    numbers = pd.factorize(np.array([source.patient for source in sources]))[0] + 1
    rows = []
    for entry, source, number in zip(entries.values(), sources, numbers, strict=True):
        own = reviews.labels_of(entry)
        rows.append(
            {
                "Recording": entry.name,
                "Patient": number,
                "Beats": len(own.time_s),
                "Checked": own.checked.sum(),
                "Changed": own.changed,
                "Signed": own.signed,
                "Labelled": len(source.beats.time_s),
                **{label: (source.beats.symbols == label).sum() for label in "NSV"},
            }
        )
    return pd.DataFrame(rows)


def beats_in_cell(run: Run, outcome: Outcome, cell: tuple[str, str]) -> pd.DataFrame:
    """As `cohorts.beats_in_cell`, with the beats that carry the user's own labels too."""
    rows = []
    for place, record in enumerate(run.tested):
        if record.own_labels and (times_s := tables.times_in_cell(run, outcome, place, cell, None)):
            try:
                entry = library.find(record.key.removeprefix(OWN_PREFIX))
            except DataNotFoundError:
                continue
            if library.open_recording(entry).fingerprint == record.fingerprint:
                rows += [(entry.id, entry.name, time_s) for time_s in times_s]
    if not all(record.own_labels for record in run.tested):
        rows += cohorts.beats_in_cell(run, outcome, cell).itertuples(index=False, name=None)
    return pd.DataFrame(rows, columns=["entry_id", "name", "time_s"])
