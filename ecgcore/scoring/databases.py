"""Records of the public databases, with their reference annotations."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ecgcore.analysis import Measurements, measure
from ecgcore.arrays import Floats, Strings
from ecgcore.errors import DataNotFoundError
from ecgcore.intervals import contains
from ecgcore.io import read_recording, read_reference
from ecgcore.io.physionet import find_database
from ecgcore.labels import AAMI, NO_CLASS
from ecgcore.recording import Recording
from ecgcore.reference import Annotations
from ecgcore.scoring.ec57 import pair_beats
from ecgcore.scoring.splits import patient_of

DataDir = str | Path | None


@dataclass(frozen=True, eq=False)
class LabelledRecord:
    database: str
    recording: Recording
    reference: Annotations

    @property
    def name(self) -> str:
        return self.recording.name

    @property
    def key(self) -> str:
        return f"{self.database}/{self.name}"

    @property
    def patient(self) -> str:
        return patient_of(self.database, self.name)

    @cached_property
    def measurements(self) -> Measurements:
        return measure(self.recording)

    def first_lead(self) -> "LabelledRecord":
        return replace(self, recording=self.recording.select_leads(self.recording.lead_names[0]))


def header_paths(database: str, data_dir: DataDir, names: Iterable[str]) -> list[Path]:
    """The headers of these records. A missing one is an error, since it would change a model or a figure."""
    folder = find_database(database, data_dir)
    paths = [folder / f"{name}.hea" for name in names]
    if lacking := [path.stem for path in paths if not path.is_file()]:
        raise _lacks(folder, database, f"{len(lacking)} of the records needed, such as {lacking[0]}")
    return paths


def labelled_records(database: str, data_dir: DataDir, names: Iterable[str]) -> list[LabelledRecord]:
    records = []
    for path in header_paths(database, data_dir, names):
        if (reference := read_reference(path)) is None:
            raise _lacks(path.parent, database, f"the reference labels of record {path.stem}")
        records.append(LabelledRecord(database, read_recording(path), reference))
    return records


def other_records(database: str, data_dir: DataDir, seen: Iterable[str]) -> list[LabelledRecord]:
    """The records on this computer that are not among those `seen`; none if the database is absent."""
    try:
        present = {path.stem for path in find_database(database, data_dir).glob("*.hea")}
    except DataNotFoundError:
        return []
    return labelled_records(database, data_dir, sorted(present - set(seen)))


def true_classes(reference: Annotations, time_s: Floats) -> Strings:
    """The reference class of each detection. A false one is noise, and so Q."""
    beats = reference.beats()
    reference_index, test_index = pair_beats(beats.time_s, time_s)
    truth = np.where(contains(reference.flutter_s(), time_s), NO_CLASS, "Q")
    truth[test_index] = AAMI.classify(beats.symbols)[reference_index]
    return truth


def _lacks(folder: Path, database: str, what: str) -> DataNotFoundError:
    return DataNotFoundError(f"{folder} lacks {what}. Run `ecgcore fetch {database}`, or give --data.")
