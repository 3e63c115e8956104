"""The databases of short strips, in which a diagnosis belongs to a whole strip."""

import ast
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ecgcore.errors import DataNotFoundError
from ecgcore.io import read_recording
from ecgcore.io.physionet import find_database
from ecgcore.recording import Recording
from ecgcore.scoring.databases import DataDir

STRIP_DATABASES = ("cinc2017", "ptbxl", "chapman")
# The strips behind the shipped models and figures, so that a whole download gives the same ones.
_NUMBERS_FILE = Path(__file__).with_name("strip_numbers.json")
LEADS = ("II", "V1", "V5")
# By the last digit of a strip's number, or in ptbxl of its patient's. The wave network learns from neither.
TEST_DIGIT, VALIDATION_DIGIT = 9, 5

_DIAGNOSES = {
    "cinc2017": {"N": "normal", "A": "af", "O": "other", "~": "noisy"},
    "ptbxl": {
        **{"NORM": "normal", "AFIB": "af", "AFLT": "atrial_flutter", "PACE": "paced", "PAC": "pac"},
        **{"PVC": "pvc", "SARRH": "sinus_arrhythmia", "1AVB": "first_degree_block", "2AVB": "av_block"},
        **{"3AVB": "av_block", "SVARR": "other", "SVTAC": "other", "BIGU": "other", "TRIGU": "other"},
    },
    # SNOMED CT
    "chapman": {
        **{"164889003": "af", "164890007": "atrial_flutter", "284470004": "pac", "17338001": "pvc"},
        **{"270492004": "first_degree_block", "427393009": "sinus_arrhythmia", "426761007": "other"},
        **{"713422000": "other", "233917008": "other", "195042002": "av_block", "27885002": "av_block"},
        **{"54016002": "av_block", "10370003": "paced"},
    },
}


@dataclass(frozen=True)
class Strip:
    """`diagnoses` are the database's own, under the names in `_DIAGNOSES`."""

    database: str
    path: Path
    patient_number: int
    diagnoses: frozenset[str]

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def patient(self) -> str:
        return f"{self.database}/{self.patient_number}"

    @property
    def is_test(self) -> bool:
        return self.patient_number % 10 == TEST_DIGIT

    @property
    def is_validation(self) -> bool:
        return self.patient_number % 10 == VALIDATION_DIGIT

    def read(self) -> Recording:
        return read_recording(self.path, lead=None if self.database == "cinc2017" else LEADS)


def list_strips(database: str, data_dir: DataDir) -> list[Strip]:
    folder = find_database(database, data_dir)
    numbers = json.loads(_NUMBERS_FILE.read_text("utf-8"))[database]
    reader = {"cinc2017": _cinc2017, "ptbxl": _ptbxl, "chapman": _chapman}[database]
    names = _DIAGNOSES[database]
    try:
        return [
            Strip(database, path, patient, frozenset(names[code] for code in codes if code in names))
            for path, patient, codes in reader(folder, numbers)
        ]
    except (OSError, KeyError) as error:
        raise DataNotFoundError(
            f"{folder} is not whole ({error}). Run `ecgcore fetch {database}`, or give --data."
        ) from error


def training_strips(data_dir: DataDir) -> list[Strip]:
    return [strip for name in STRIP_DATABASES for strip in list_strips(name, data_dir) if not strip.is_test]


Listing = Iterator[tuple[Path, int, list[str]]]


def _cinc2017(folder: Path, numbers: list[int]) -> Listing:
    labels = pd.read_csv(folder / "REFERENCE.csv", header=None, index_col=0)[1].to_dict()
    for number in numbers:
        yield folder / f"A{number:05}.hea", number, [labels[f"A{number:05}"]]


def _ptbxl(folder: Path, numbers: list[int]) -> Listing:
    for row in pd.read_csv(folder / "ptbxl_database.csv", index_col="ecg_id").loc[numbers].itertuples():
        yield folder / f"{row.filename_hr}.hea", int(row.patient_id), list(ast.literal_eval(row.scp_codes))


def _chapman(folder: Path, numbers: list[int]) -> Listing:
    for number in numbers:
        path = folder / f"JS{number:05}.hea"
        yield path, number, re.findall(r"\d+", "".join(re.findall(r"# ?Dx:(.*)", path.read_text("utf-8"))))
