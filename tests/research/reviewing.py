"""Recordings in a data folder, and a reviewer who knows the right answers."""

import numpy as np

from ecgcore.holter.corrections import Correction
from ecgcore.io.simulator import simulate
from ecgcore.io.writers import write_record
from ecgcore.report.signing import sign_off
from ecgcore.store import analyses, library
from ecgcore.store.reviewed import review_of

PATTERN = ("N" * 6).join(["", "V", "S"])


def patient(folder, seed):
    """The entry of 40 s with no annotation file, and its true beats."""
    recording, reference = simulate(seed=seed, duration_s=40, pattern=PATTERN)
    folder.mkdir(exist_ok=True)
    header = write_record(folder / f"patient{seed}", recording).resolve()
    return next(entry for entry in library.entries(folder) if entry.path == header), reference.beats()


def review(entry, model="anfis"):
    return review_of(analyses.analysis(entry, model))


def label(entry, times_s, answer):
    review(entry).log.append(Correction.relabel(times_s, answer), who="tester")


def check(entry, beats, count):
    """Give the first `count` beats their true labels."""
    for symbol, answer in {"N": "N", "A": "S", "V": "V"}.items():
        label(entry, beats.time_s[np.flatnonzero(beats.symbols[:count] == symbol)], answer)


def sign(entry, model="anfis"):
    sign_off(review(entry, model), who="tester", accepts_untouched=True)
