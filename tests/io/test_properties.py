"""Seeded properties: round trips, independence of units and windows, and mutated files."""

import csv
import io
import os
import random
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
import wfdb
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import ecgcore
from ecgcore.errors import EcgcoreError
from ecgcore.io import preview, read_annotations, read_recording, read_reference
from ecgcore.io.simulator import simulate
from ecgcore.io.writers import csv_text, write_annotations, write_record
from ecgcore.recording import Recording
from tests.io import cart_files, files

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=30)
N_MUTATIONS = int(os.environ.get("ECGCORE_MUTATIONS", "60"))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("properties")


@seeded
@given(st.lists(st.tuples(st.integers(0, 2**32), st.sampled_from("NSVFQ")), max_size=20))
def test_annotations_come_back_through_us_and_through_wfdb(folder, marks):
    marks.sort(key=lambda mark: mark[0])
    samples, symbols = [mark[0] for mark in marks], [mark[1] for mark in marks]
    write_annotations(folder / "a.ann", samples, symbols, 513.625)
    ours, theirs = read_annotations(folder / "a.ann", 100), wfdb.rdann(str(folder / "a"), "ann")
    assert np.rint(ours.time_s * 513.625).tolist() == theirs.sample.tolist() == samples
    assert ours.symbols.tolist() == list(theirs.symbol) == symbols


@seeded
@given(st.integers(0, 99), st.integers(1, 16), st.floats(100, 2000))
def test_a_record_comes_back_with_its_gaps(folder, seed, n_leads, rate_hz):
    signal_mv = np.random.default_rng(seed).normal(0, 3, (200, n_leads))
    signal_mv[signal_mv > 6] = np.nan
    recording = read_recording(write_record(folder / "r", Recording.from_array(signal_mv, rate_hz)))
    assert recording.sampling_rate_hz == pytest.approx(rate_hz)
    assert_allclose(recording.read(), signal_mv, atol=0.00051)


@seeded
@given(
    st.integers(100, 2000),
    st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("\t", ","), (" ", ".")]),
    st.sampled_from([("mV", 1), ("uV", 1e3), ("V", 1e-3)]),
    st.sampled_from([("s", 1), ("ms", 1e3), ("us", 1e6)]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.booleans(),
)
def test_a_table_comes_back_in_any_dialect_and_units(
    folder, ecg_mv, rate_hz, marks, volts, time, quoting, index
):
    times = (np.arange(len(ecg_mv)) / rate_hz).round(5) * time[1]
    table = pd.DataFrame({f"Time ({time[0]})": times, f"II ({volts[0]})": ecg_mv * volts[1]})
    table.to_csv(folder / "t.csv", sep=marks[0], decimal=marks[1], quoting=quoting, index=index)
    recording = read_recording(folder / "t.csv")
    assert (recording.sampling_rate_hz, recording.calibrated) == (rate_hz, True)
    assert_allclose(recording.read()[:, 0], ecg_mv, atol=1e-5)


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-3, 1.2), (200, 1024), (-52_000, 2**23)])
def test_beats_do_not_depend_on_gain_offset_or_polarity(gain, offset, save):
    recording, truth = simulate(seed=3, n_leads=1, duration_s=40)
    values = recording.read()[:, 0].astype(float) * gain + offset
    beats = ecgcore.analyze(read_recording(save(map(str, values)), fs=360)).beats
    assert_allclose(beats.time_s, truth.time_s, atol=0.05)
    assert_array_equal(beats.label == "V", truth.symbols == "V")


@seeded
@given(st.text(" \t\r\n\"';,=+-@a1", max_size=6))
def test_no_text_becomes_a_formula(text):
    written = csv_text(pd.DataFrame({text: [text], "number": [-1.5]}))
    cells = [cell for row in csv.reader(io.StringIO(written, newline="")) for cell in row]
    assert [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))] == ["-1.5"]


@pytest.fixture(scope="module")
def originals(folder, ecg_mv):
    """For each parser: the file to open, and the file to damage."""
    ecg_mv = ecg_mv[:1080]
    header = files.write_wfdb(folder, np.c_[ecg_mv, ecg_mv], "212", gain=200)
    write_annotations(folder / "rec.atr", [5, 90, 90_000], "NVN", 360)
    timed = [f"{n / 360:.3f},{mv}" for n, mv in enumerate(ecg_mv) if not 50 < n < 70]
    stamped = [f"2024-03-05 09:15:{n / 360:06.3f};{mv}" for n, mv in enumerate(ecg_mv)]
    texts = {
        "m.hea": ["m/3 2 360 2260", "rec 1080", "~ 100", "rec 1080"],
        "timed.csv": ['"time","ecg"', "s,mV", *timed],
        "i_labels.csv": ["time_s,label", "0.5,N", "1.2,V"],
        "short.csv": ["t,ecg", *timed[:8]],
        "stamped.csv": ["Sample rate: 360 Hz", "Unit;mV", *stamped],
        "cell.csv": ["date,frequency,signal", f'2024-03-05 09:15:00,360,"{",".join(map(str, ecg_mv))}"'],
        "mixed.csv": [
            "t,value,source,lead off",
            *(f"{row},{s},{n > 50}" for n, row in enumerate(timed) for s in ("I", "II")),
        ],
        "row.csv": ["fs=360", ",".join(map(str, ecg_mv))],
    }
    for name, lines in texts.items():
        (folder / name).write_text("\n".join(lines))
    edf = files.write_edf(folder / "e.edf", [(ecg_mv, 360, "ECG", "mV")], annotations=[])
    edf.write_bytes(edf.read_bytes().replace(b"EDF+C", b"EDF+D"))
    files.write_ishne(folder / "i.ecg", ecg_mv)
    files.write_xlsx(folder / "x.xlsx", Data=[["fs", 360], ["ecg"], *ecg_mv[:200, None]])
    files.write_zip(folder / "z.zip", {"a.csv": "\n".join(timed)})
    for version in ("4", "7"):
        files.write_mat(folder / f"v{version}.mat", {"fs": 360.0, "unit": "mV", "ecg": ecg_mv}, version)
    fields = {"fs": 360, "labels": np.array(["II"], object), "ecg": ecg_mv[:60]}
    files.write_mat(folder / "v5.mat", {"s": fields})
    counts = np.rint(np.outer(ecg_mv[:400], [200, 100])).astype(int)
    for name, write in cart_files.WRITERS.items():
        write(folder / name, counts, ["I", "II"])
    cart_files.write_scp(folder / "high.scp", counts, ["I", "II"], subtracts=True, factor=4, table="own")
    return {"rec.atr": header, "i_labels.csv": folder / "i.ecg"}


NAMES = "rec.hea m.hea e.edf i.ecg timed.csv short.csv stamped.csv row.csv x.xlsx z.zip v4.mat v5.mat v7.mat"
NAMES += " cell.csv mixed.csv high.scp " + " ".join(cart_files.WRITERS)
TOKENS = [
    b"0",
    b"-1",
    b"99999999",
    b"1e308",
    b"nan",
    b"\n",
    b" ",
    b",",
    b'"',
    b":",
    b"\0",
    b"\xff\xff\xff\x7f",
]


def mutated(content, chance):
    content = bytearray(content)
    for _ in range(chance.randint(1, 3)):
        at = chance.randint(0, min(len(content), chance.choice([60, 800, len(content)])))
        token = chance.choice([*TOKENS, chance.randbytes(1), chance.randbytes(1)])
        length = chance.choices([len(token), 0, chance.randint(1, 30), len(content)], [8, 2, 2, 1])[0]
        content[at : at + length] = token
    return content


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", NAMES.split())
def test_windows_join_up_to_the_whole(name, folder, originals):
    recording = read_recording(folder / name, fs=360)
    edges = [0, *sorted(random.Random(name).sample(range(recording.n_samples), 5)), recording.n_samples]
    windows = list(map(recording.read_samples, edges, edges[1:]))
    assert_array_equal(np.vstack(windows), recording.read())


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", [*NAMES.split(), "rec.atr", "i_labels.csv"])
def test_a_mutated_file_gives_a_recording_or_our_own_error(name, folder, originals):
    damaged, path = folder / name, originals.get(name, folder / name)
    content, n_refused = damaged.read_bytes(), 0
    try:
        for seed in range(N_MUTATIONS):
            damaged.write_bytes(mutated(content, random.Random(seed)))
            try:
                recording = read_recording(path)
                for start in (0, max(recording.n_samples - 2000, 0)):
                    values = recording.read_samples(start, start + 2000)
                    assert values.shape == (min(recording.n_samples, 2000), len(recording.lead_names))
                    assert not np.isinf(values).any()
                read_reference(path)
            except EcgcoreError:
                n_refused += 1
                with suppress(EcgcoreError):
                    preview(path)
    finally:
        damaged.write_bytes(content)
    assert n_refused  # or the mutations would not be reaching the parser
