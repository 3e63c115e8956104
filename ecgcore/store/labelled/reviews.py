"""The recordings that have been reviewed, and which of their beats a review has labelled."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from ecgcore.arrays import Bools, Floats, Strings
from ecgcore.classifiers.model import SHIPPED_MODELS
from ecgcore.errors import EcgcoreError, ModelError
from ecgcore.files import home_dir
from ecgcore.progress import StepProgress, no_progress
from ecgcore.reference import Annotations
from ecgcore.research.runs.settings import SIGNED
from ecgcore.stamps import Stamp, stamp_files
from ecgcore.store import analyses, library, models, summaries
from ecgcore.store.corrections import CorrectionLog
from ecgcore.store.labelled import listing
from ecgcore.store.library import Entry
from ecgcore.store.memory import Memory
from ecgcore.store.old_logs import log_of
from ecgcore.store.reviewed import Review, review_of

MEMORY_BEATS = 5_000_000
REMEMBERED_FILES = 50_000


@dataclass(frozen=True, eq=False, kw_only=True)
class OwnLabels:
    """A recording's beats as corrected. A reviewer gave or confirmed the `checked` ones.

    `signed` is whether a signature covers these very labels.
    """

    time_s: Floats
    labels: Strings
    checked: Bools
    changed: int  # of the checked beats, those to which the model gives another label
    signed: bool

    def counted(self, rule: str) -> Bools:
        """The beats that count as labelled, by one of `OWN_LABELS`."""
        return self.checked | (self.signed and rule == SIGNED)

    def annotations(self, rule: str) -> Annotations:
        """Each class's letter is also a WFDB symbol of that class."""
        counted = self.counted(rule)
        return Annotations(self.time_s[counted], self.labels[counted], np.full(counted.sum(), ""))


_labels: Memory[OwnLabels] = Memory(MEMORY_BEATS, lambda kept: len(kept.time_s))


def labels_of(entry: Entry) -> OwnLabels:
    opened = library.opened(entry)
    key = (entry.id, opened.stamp, log_of(opened.recording).revision())
    return _labels.get(key, lambda: _read_labels(entry))


def _read_labels(entry: Entry) -> OwnLabels:
    review = review_of(analyses.analysis(entry))
    if review.history.signed_off:
        review = next((each for each in _by_each_model(entry) if each.signed_off), review)
    beats = review.beats
    labels, checked = beats["label"].to_numpy(dtype="U1"), beats["reviewed"].to_numpy(dtype=bool)
    return OwnLabels(
        time_s=beats["time_s"].to_numpy(dtype=float),
        labels=labels,
        checked=checked,
        changed=int((labels != beats["model_label"].to_numpy(dtype="U1"))[checked].sum()),
        signed=review.signed_off is not None,
    )


def _by_each_model(entry: Entry) -> Iterator[Review]:
    """A signature names the labels that were seen, but not the model that gave them."""
    for name in (*SHIPPED_MODELS, *models.list_models()):
        with suppress(ModelError):
            yield review_of(analyses.analysis(entry, models.load(name)))


def find(data_dir: Path | None = None, progress: StepProgress = no_progress) -> tuple[list[Entry], list[str]]:
    """The recordings with a labelled beat or a signature, each once, and the reasons why any is left out.

    A log is named after the samples, so recordings are opened until every log has found its own. Those that
    have been opened before come first, which nearly always spares the others.
    """
    wanted, problems = _logs_with_labels()
    if not wanted:
        return [], problems
    opened_before = {folder.name for folder in analyses.cache_folder().iterdir()}
    entries = listing.entries(data_dir)
    used = {entry.id for entry in entries if entry.source == "upload" or entry.id in opened_before}
    found: dict[str, Entry] = {}
    for done, entry in enumerate(sorted(entries, key=lambda entry: entry.id not in used)):
        if not wanted:
            break
        progress(done / len(entries), "Looking for the reviewed recordings")
        identity = _log_name(entry, "identity")
        # An older log goes by the fingerprint, which costs a reading of the whole file.
        name = identity if identity in wanted or entry.id not in used else _log_name(entry, "fingerprint")
        if identity and name in wanted:
            wanted -= {name}
            found.setdefault(identity, entry)
    if wanted:
        problems.append(
            f"The library lacks the recordings of {len(wanted)} of your reviews. To use those, upload them "
            "again, or start ecgcore with --data on their folder."
        )
    return list(found.values()), problems


def _logs_with_labels() -> tuple[set[str], list[str]]:
    names, taken_over, problems = set(), set[str](), []
    for path in home_dir("corrections").glob("*.sqlite"):
        try:
            has_labels, inherited = _read_log(path.stem, CorrectionLog(path.stem).revision())
        except ValueError:  # a copy that someone left here
            continue
        except EcgcoreError as error:
            problems.append(str(error))
            continue
        taken_over |= inherited
        if has_labels:
            names.add(path.stem)
    return names - taken_over, problems


@lru_cache(maxsize=REMEMBERED_FILES)
def _read_log(name: str, _revision: str) -> tuple[bool, frozenset[str]]:
    history = CorrectionLog(name).history()
    has_labels = history.signed_off is not None or any(each.label for each in history.corrections)
    return has_labels, frozenset(history.inherited)


def _log_name(entry: Entry, kind: str) -> str | None:
    return _remembered_name(entry, kind, stamp_files(filter(None, [entry.path])))


@lru_cache(maxsize=REMEMBERED_FILES)
def _remembered_name(entry: Entry, kind: str, _stamp: Stamp) -> str | None:
    try:
        return summaries.log_name(entry, kind) or getattr(library.open_recording(entry), kind)
    except (EcgcoreError, OSError):  # what cannot be opened cannot have been reviewed as it is
        return None
