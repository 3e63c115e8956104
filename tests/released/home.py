"""The home folder that release f9818fe stored, and what people entered in it."""

import shutil
from dataclasses import dataclass

from tests.support import missing

RELEASE = "f9818fe"
EDF, WATCH, EXAMPLE = "dcc222eaad638717", "642a0f16b3bbc603", "mitdb-208-excerpt"
RUN, MODEL = "20261223-044815-b1aae1", "fixture-logistic"


@dataclass(frozen=True)
class Entered:
    """`in_force` are the rows of the stored log that hold corrections which were not undone."""

    fingerprint: str
    rows: int
    in_force: tuple[int, ...]
    patient: str
    conclusion: str
    pause_s: float


ENTERED = {
    EDF: Entered(
        "a2372f73b747bf263451d8a5354d4959",
        12,
        tuple(range(1, 9)),
        "Fixture Müller-Ørsted",
        "Fixture v1: EDF conclusion, signed.",
        1.5,
    ),
    EXAMPLE: Entered(
        "e96ce14a75209dc89f7d95d225a4f41b",
        20,
        (*range(1, 11), 15, 16, 17),
        "Fixture Sample 208",
        "Fixture v1: frequent PVCs; sample record.",
        2.5,
    ),
}


def stored_home(data_dir):
    folder = data_dir.parent / "releases" / RELEASE / "home"
    if not folder.is_dir():
        missing(f"{folder} is not on this machine")
    return folder


def copy_home(data_dir, target):
    shutil.copytree(stored_home(data_dir), target, dirs_exist_ok=True)
    for path in (target, *target.rglob("*")):  # the original may be read-only
        path.chmod(0o700 if path.is_dir() else 0o600)
