"""Groups of the library's recordings, as sources to train on and as tables to explore."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from ecgcore.analysis import Measurements
from ecgcore.arrays import Floats
from ecgcore.classifiers.model import Model
from ecgcore.errors import TrainingError
from ecgcore.features import shape, waveform
from ecgcore.features.catalog import FEATURES
from ecgcore.labels import NO_CLASS, LabelSet
from ecgcore.progress import StepProgress, no_progress
from ecgcore.research.datasets import BeatSource
from ecgcore.research.exploration import Exploration
from ecgcore.research.runs import tables
from ecgcore.research.runs.results import Outcome, Run
from ecgcore.research.runs.splitting import DS2_KEYS
from ecgcore.scoring import splits
from ecgcore.scoring.ec57 import pair_beats
from ecgcore.scoring.simulated import SIMULATED_PATIENTS
from ecgcore.stamps import stamp_files
from ecgcore.store import analyses, library
from ecgcore.store.library import Entry
from ecgcore.store.memory import Memory

SIMULATED = "Simulated patients"
DS1_AND_DS2 = "MIT-BIH, DS1 and DS2"
# Up to this length every feature is measured at once, so that one cached file serves all feature sets.
ALL_FEATURES_S = 2 * 3600.0
MEMORY_BYTES = 200 << 20

# Twice the table, because an exploration comes to hold its ranks too.
_explorations: Memory[Exploration] = Memory(
    MEMORY_BYTES, lambda kept: 2 * int(kept.beats.memory_usage().sum())
)


def key_of(entry: Entry) -> str:
    """ "database/record" for a recording in a folder, which is how splits and models know it."""
    return f"{entry.collection}/{entry.name}" if entry.source == "folder" else entry.id


def available() -> dict[str, Entry]:
    """Every recording by its key. Of two copies of a database, the data folder's is taken."""
    found: dict[str, Entry] = {}
    for entry in (*library.entries(), *map(library.find, SIMULATED_PATIENTS)):
        found.setdefault(key_of(entry), entry)
    return found


def groups(entries: dict[str, Entry]) -> dict[str, list[str]]:
    """The keys of each ready-made group: the standard splits, each folder, and the simulated patients."""
    named = {DS1_AND_DS2: splits.DS1 + splits.DS2, "MIT-BIH, DS1": splits.DS1, "MIT-BIH, DS2": splits.DS2}
    keys = {title: [f"mitdb/{record}" for record in sorted(records)] for title, records in named.items()}
    found = {title: members for title, members in keys.items() if set(members) <= set(entries)}
    for key, entry in entries.items():
        if entry.source != "example":
            found.setdefault(f"All of {entry.collection}", []).append(key)
    return found | {SIMULATED: list(SIMULATED_PATIENTS)}


def spans_ds1_and_ds2(keys: Sequence[str]) -> bool:
    """Whether the standard split has something to test on, and something else to train on."""
    return len({key in DS2_KEYS for key in keys}) == 2


def has_beat_labels(entry: Entry) -> bool:
    """Some annotation files mark only rhythms."""
    reference = library.reference(entry)
    return reference is not None and len(reference.beats().time_s) > 0


def source_of(entry: Entry) -> BeatSource:
    key = key_of(entry)
    origin = entry.example.excerpt_of if entry.example else None
    database, _, record = (origin or key).rpartition("/")
    return BeatSource(
        key=key,
        name=entry.name,
        patient=splits.patient_of(database.rpartition("/")[2], record),
        recording=library.open_recording(entry),
        reference=library.reference(entry),
        measure=partial(_times_and_features, entry),
    )


def _measure(entry: Entry, names: Sequence[str]) -> Measurements:
    is_short = library.open_recording(entry).duration_s <= ALL_FEATURES_S
    return analyses.measurements(entry, FEATURES if is_short else names)


def _times_and_features(entry: Entry, names: Sequence[str]) -> tuple[Floats, pd.DataFrame]:
    measured = _measure(entry, names)
    return measured.beats["time_s"].to_numpy(), measured.features


def explore(
    entries: Sequence[Entry],
    feature_names: tuple[str, ...],
    labeller: LabelSet | Model,
    progress: StepProgress = no_progress,
) -> Exploration:
    """The beats of these recordings, labelled by their references in a label set, or else by a model."""
    files = [file for e in entries if e.path for file in (e.path, e.path.parent, e.path.with_suffix(".atr"))]
    labelling = labeller.digest if isinstance(labeller, Model) else labeller.key
    key = (entries[0].id, tuple(entry.id for entry in entries), stamp_files(files), feature_names, labelling)
    return _explorations.get(key, lambda: _explore(entries, feature_names, labeller, progress))


def _explore(
    entries: Sequence[Entry],
    feature_names: tuple[str, ...],
    labeller: LabelSet | Model,
    progress: StepProgress,
) -> Exploration:
    label_set, needed = (
        (labeller.label_set, labeller.feature_names) if isinstance(labeller, Model) else (labeller, ())
    )
    all_short = all(library.open_recording(entry).duration_s <= ALL_FEATURES_S for entry in entries)
    parts, sums_mv = [], []
    for done, entry in enumerate(entries):
        progress(done / len(entries), f"Measuring recording {done + 1} of {len(entries)}")
        measured = _measure(entry, (*feature_names, *needed))
        labels = _labels(entry, measured, labeller)
        # Long recordings have only the shorter window that every analysis keeps.
        beats_mv = measured.features[list(waveform.NAMES)].to_numpy() if all_short else measured.shapes[:, 0]
        sums_mv.append([beats_mv[labels == label].sum(axis=0, dtype=float) for label in label_set.labels])
        about = pd.DataFrame({"record": entry.id, "time_s": measured.beats["time_s"], "label": labels})
        parts.append(pd.concat([about, measured.features[list(feature_names)]], axis=1)[labels != NO_CLASS])
    beats = pd.concat(parts, ignore_index=True)
    if beats.empty:
        raise TrainingError("These recordings have no beat of these classes. Choose other records or labels.")
    counts, total_mv = beats["label"].value_counts(), np.sum(sums_mv, axis=0)
    mean_mv = {
        label: mv / counts[label]
        for label, mv in zip(label_set.labels, total_mv, strict=True)
        if label in counts
    }
    short_window_s = np.linspace(-shape.BEFORE_S, shape.AFTER_S, total_mv.shape[1])
    return Exploration(
        beats=beats,
        feature_names=feature_names,
        classes=tuple(mean_mv),
        mean_time_s=waveform.TIMES_S if all_short else short_window_s,
        mean_mv=mean_mv,
    )


def _labels(entry: Entry, measured: Measurements, labeller: LabelSet | Model) -> np.ndarray:
    if isinstance(labeller, Model):
        return labeller.predict(measured.features)[0]
    beats = source_of(entry).beats
    reference_index, index = pair_beats(beats.time_s, measured.beats["time_s"].to_numpy())
    labels = np.full(len(measured.beats), NO_CLASS, dtype=object)
    labels[index] = labeller.classify(beats.symbols[reference_index])
    return labels.astype(str)


def beats_in_cell(run: Run, outcome: Outcome, cell: tuple[str, str]) -> pd.DataFrame:
    """The `entry_id`, `name` and `time_s` of the beats with this (reference class, class given).

    A run stores no reference label, so only the records that are here, unchanged, can show their beats.
    """
    entries, rows = available(), []
    counts = np.array(outcome.confusions)[:, run.labels.index(cell[0]), run.labels.index(cell[1])]
    for place in np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)].tolist():
        record = run.tested[place]
        entry = entries.get(record.key)
        if entry is None or library.open_recording(entry).fingerprint != record.fingerprint:
            continue
        if reference := library.reference(entry):
            times_s = tables.times_in_cell(run, outcome, place, cell, reference)
            rows += [(entry.id, entry.name, time_s) for time_s in times_s]
    return pd.DataFrame(rows, columns=["entry_id", "name", "time_s"])
