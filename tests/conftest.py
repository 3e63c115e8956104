"""Fixtures for every test: a private home folder, and the public data where a machine has it."""

import os
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ecgcore.analysis import analyze
from ecgcore.detection.filters import RATE_HZ
from ecgcore.features.catalog import FEATURES
from ecgcore.io import read_recording
from ecgcore.io.simulator import simulate
from ecgcore.io.writers import write_record
from ecgcore.recording import Recording
from ecgcore.scoring.databases import header_paths, labelled_records
from ecgcore.scoring.simulated import SIMULATED_PATIENTS
from ecgcore.scoring.splits import LUDB_TEST
from ecgcore.store import cohorts, library
from ecgcore.training.composing.signals import compose
from ecgcore.training.waves.sources import ludb_record
from tests.excerpts import Excerpt
from tests.support import missing


@pytest.fixture(scope="session", autouse=True)
def _private_session_home(tmp_path_factory):
    """Fixtures that outlive one test must not reach the developer's own stored data either."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ECGCORE_HOME", str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("ECGCORE_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def write_patient():
    """`write_patient(folder / "name", seed=1)` writes a simulated WFDB record, and gives its header."""

    def write(stem, *, seed=0, duration_s=30):
        return write_record(stem, *simulate(seed=seed, duration_s=duration_s))

    return write


@pytest.fixture(scope="session")
def data_dir():
    folder = os.environ.get("ECGCORE_DATA")
    if not folder or not Path(folder).is_dir():
        missing("ECGCORE_DATA does not name a folder of PhysioNet databases")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def database(data_dir):
    """`database("mitdb")` is that database's folder."""
    return lambda name: _existing(data_dir / name)


@pytest.fixture(scope="session")
def samples_dir(data_dir):
    return _existing(data_dir.parent / "samples")


@pytest.fixture(scope="session")
def checks_dir(data_dir):
    return _existing(data_dir.parent / "checks")


@pytest.fixture(scope="session")
def excerpt(database):
    def cut(record, start_s=0, end_s=120, folder="mitdb"):
        [labelled] = labelled_records(folder, database(folder), [record])
        recording, beats = labelled.recording, labelled.reference.beats()
        inside = (beats.time_s >= start_s) & (beats.time_s < end_s)
        mv = recording.read(start_s, end_s).copy()
        return Excerpt(mv, recording.sampling_rate_hz, beats.time_s[inside] - start_s, beats.symbols[inside])

    return cut


@pytest.fixture(scope="session")
def beats_of():
    """`beats_of("NNV", rr_s)` is a table of beats, where `rr_s` is the interval before each or all."""

    def build(labels, rr_s=0.8):
        time_s = np.cumsum(np.broadcast_to(rr_s, len(labels)))
        return pd.DataFrame({"time_s": time_s, "label": list(labels)})

    return build


@pytest.fixture(scope="session")
def simulated():
    """Two minutes with single PVCs and PACs, a ventricular run and a pause."""
    pattern = ("N" * 12).join(["", "V", "S", "VVVV", "V", "----", "S"])
    recording, _ = simulate(seed=2, duration_s=120, pattern=pattern, heart_rate_bpm=70)
    return analyze(recording)


@pytest.fixture(scope="session")
def record_119(database):
    return analyze(read_recording(database("mitdb") / "119.hea"))


@pytest.fixture(scope="session")
def patients():
    def remembered(source):
        measured = cache(lambda: source.measure(FEATURES))
        return replace(source, measure=lambda _names: measured())

    return [remembered(cohorts.source_of(library.find(key))) for key in SIMULATED_PATIENTS]


@pytest.fixture(scope="session")
def composed(data_dir):
    """`composed(scripts.sinus, seed=1)` is a recording and its composition, from unseen patients."""
    headers = header_paths("ludb", data_dir, LUDB_TEST)
    patients = [parts for header in headers for parts in ludb_record(header)[1][:1]]

    def make(writer, *, seed=0, duration_s=30, p_gain=1.0):
        rng = np.random.default_rng(seed)
        made = compose(writer, patients, duration_s, rng, p_gain=p_gain)
        return Recording.from_array((made.signal + rng.normal(0, 0.008, made.signal.shape)).T, RATE_HZ), made

    return make


def _existing(folder):
    if not folder.is_dir():
        missing(f"{folder} is not on this machine")
    return folder
