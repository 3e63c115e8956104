"""A text file as people save it gives the same recording as a clean one."""

import json
import pickle
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from ecgcore.errors import AmbiguousRecordingError, RecordingError
from ecgcore.io import list_channels, preview, read_recording
from ecgcore.io.formats import text
from ecgcore.io.tables import delimited, spool


def rows(ecg_mv, layout):
    return [
        layout.format(n=n, t=n / 360, mv=mv, uv=round(mv * 1000), v=mv / 1000, adc=round(mv * 200) + 1024)
        for n, mv in enumerate(ecg_mv)
    ]


def assert_same(recording, ecg_mv, rate_hz=360):
    assert (recording.sampling_rate_hz, recording.calibrated, recording.warnings) == (rate_hz, True, ())
    assert_allclose(recording.read(), ecg_mv[:, None], atol=1e-5)


LAYOUTS = {
    "semicolons": (["Time [s];ECG [mV]"], "{t:.4f};{mv}"),
    "tabs and capitals": (["TIME (S)\tEKG (MV)"], "{t:.4f}\t{mv}"),
    "bars": (["t|II/mV"], "{t:.4f}|{mv}"),
    "aligned with spaces": (["  Elapsed time   Lead II (mV)"], "{t:12.4f} {mv:9.3f}"),
    "single spaces": (["time (s) ecg (uV)"], "{t:.4f} {uv}"),
    "comma and tab": (["time,\tecg_mV"], "{t:.4f},\t{mv}"),
    "all quoted": (['"time, s","ECG, mV"'], '"{t:.4f}","{mv}"'),
    "quoted among spaces": (['"time"  "ECG in mV"'], '"{t:.4f}"  {mv}'),
    "volts in exponents": (["time_s,ECG (V)"], "{t:.6e},{v:.6E}"),
    "row of units": (["time,MLII", "(s),(µV)"], "{t:.4f},{uv}"),
    "dash for no unit": (["time,ecg (uV)", "-,-"], "{t:.4f},{uv}"),
    "dash beside a unit": (["time,ecg (uV)", "s,-"], "{t:.4f},{uv}"),
    "units in the cells": (["time,ecg"], "{t:.4f} s,{uv} µV"),
    "title and group rows": (["Holter export,,", ",,", "Clock,Signals,", "time,ecg (mV),"], "{t:.4f},{mv},"),
    "commented header": (["# made by a logger, 2024", "# time,ecg_mV"], "{t:.4f} {mv}"),
    "date and time under one name": (["timestamp ecg_mV"], "2024-03-05 09:15:{t:06.3f} {mv}"),
    "a slower sensor's own times": (["t (s),ecg (mV),time2 (s),temp"], "{t:.4f},{mv},{n},36"),
    "pandas index": ([",time,ecg (mV)"], "{n},{t:.4f},{mv}"),
    "pandas index saved twice": ([",Unnamed: 0,time,ecg (mV)"], "{n},{n},{t:.4f},{mv}"),
    "R's row names": (['"time" "ecg_mV"'], '"{n}" {t:.4f} {mv}'),
    "time last, with text": (["note,ecg (mV),time"], '"rest, seated",{mv},{t:.4f}'),
    "optional last columns": (["time,ecg (mV),hr,rr,marker"], "{t:.4f},{mv}"),
    "dummy lead": (["time,I (mV),II (mV)"], "{t:.4f},0,{mv}"),
    "Excel's separator line": (["sep=;", "Zeit in s;EKG in µV"], "{t:.4f};{uv}"),
    "sample interval": (["'sample interval','MLII'", "'0.00277778 sec','mV'"], "{n},{mv}"),
    "rate in a comment": (["# Sampling Rate (Hz):= 360.00", "# Units: mV"], "{mv}"),
    "rate among filters": (["Low-pass: 150 Hz, fs=360, notch 50 Hz", "ECG (mV)"], "{mv}"),
    "rate in kHz": (["Sample rate;0,36 kHz", "Index;ECG [uV]"], "{n};{uv}"),
    "rate under an unknown key": (["Näytetaajuus,360 Hz", "Yksikkö,µV"], "{uv}"),
    "rate in a column": (["fs,ecg_uV"], "360,{uv}"),
    "interval and channel titles": (
        ["Interval=\t0.002777778 s", "ChannelTitle=\tECG", "Range=\t10.000 mV", "UnitName=\tmV"],
        "{t:.6f}\t{mv}",
    ),
    "lengths below the names": (
        ["2.77778 msec/sample", "sec\tECG (mV)\tResp", "\t4320\t4320"],
        "{t:.5f}\t{mv}\t1",
    ),
    "unit of its own above two columns": (["Patient,Test", "Unit,uV"], "{t:.4f},{uv}"),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layout_does_not_change_the_recording(name, save, ecg_mv):
    heading, layout = LAYOUTS[name]
    assert_same(read_recording(save(heading + rows(ecg_mv, layout))), ecg_mv)


@pytest.mark.parametrize("line_end", ["\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encoding_and_line_ends_do_not_matter(encoding, line_end, save, ecg_mv):
    content = line_end.join(["Zeit (s);EKG (µV)", *rows(ecg_mv, "{t:.4f};{uv}")])
    assert_same(read_recording(save(content, encoding=encoding)), ecg_mv)


@pytest.mark.parametrize(
    ("encoding", "lead"), [("cp1251", "ЭКГ (мкВ)"), ("gbk", "心电 (μV)"), ("cp932", "心電図 (μV)")]
)
def test_legacy_code_page_is_known_by_its_words(encoding, lead, save, ecg_mv):
    recording = read_recording(save([f"t;{lead}", *rows(ecg_mv, "{t:.4f};{uv}")], encoding=encoding))
    assert_same(recording, ecg_mv)
    assert recording.lead_names == (lead.split()[0],)


@pytest.mark.parametrize("layout", ["{t:.4f};{mv}", "{t:.4f}\t{mv:.3f}", "{t:.4f} {mv}", '"{t:.4f}"_"{mv}"'])
def test_decimal_commas(layout, save, ecg_mv):
    lines = [line.replace(".", ",").replace("_", ",") for line in rows(ecg_mv, layout)]
    assert_same(read_recording(save(["Einheit: mV", *lines])), ecg_mv)


@pytest.mark.parametrize("layout", ["{mv}", "{mv:.3f}", '"{mv}"', "{mv:.3f},", "{mv:.4e}"])
def test_one_column_of_decimal_commas_is_not_two_columns(layout, save, ecg_mv):
    heading = ["Name,Test", "Messrate,513,625 Hertz", "", "Ableitung,Ableitung I", "Einheit,mV", ""]
    recording = read_recording(save(heading + [line.replace(".", ",") for line in rows(ecg_mv, layout)]))
    assert_same(recording, ecg_mv, 513.625)
    assert recording.lead_names == ("Ableitung I",)


@pytest.mark.parametrize(("layout", "n_leads"), [("{n},{adc}", 1), ("{adc},{adc}", 2), ("{adc},0", 1)])
def test_two_columns_of_counts_are_not_decimal_commas(layout, n_leads, save, ecg_mv):
    recording = read_recording(save(rows(ecg_mv, layout)), fs=360)
    assert len(recording.lead_names) == n_leads
    assert not recording.calibrated
    assert np.corrcoef(recording.read()[:, -1], ecg_mv)[0, 1] > 0.9999


@pytest.mark.parametrize("mark", [",", ".", "\xa0", "'"])
def test_thousands_marks_and_typographic_minus(mark, save, ecg_mv):
    cells = [f"{round(mv * 1000):,}".replace(",", mark).replace("-", "−") for mv in ecg_mv]
    assert_same(
        read_recording(save(["n;ecg (uV)", *(f"{n};{c}" for n, c in enumerate(cells))]), fs=360), ecg_mv
    )


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("n_leads", [1, 2])
def test_column_numbers_of_pandas_are_not_a_sample(index, n_leads, save, ecg_mv):
    table = pd.DataFrame(np.tile(ecg_mv[:, None] + 3, n_leads))
    assert_allclose(read_recording(save(table.to_csv(index=index)), fs=360).read(), table, atol=1e-5)


def test_empty_rows_remarks_and_totals_are_skipped(save, ecg_mv):
    lines = ["time,ecg (mV)", *rows(ecg_mv, "{t:.4f},{mv}"), ",", "Total,812.5", "End of export"]
    lines[900:900] = ["", ",", "# battery 80,5", "time,ecg (mV)"]
    recording = read_recording(save(lines))
    assert_same(recording, ecg_mv)
    assert any("4, from line 901" in note for note in recording.notes)


@pytest.mark.parametrize("cell", ["NaN", '""', "#N/A", "null", "inf", ""])
def test_missing_samples_of_one_column_keep_their_place(cell, save, ecg_mv):
    lines = rows(ecg_mv, "{mv}")
    lines[1000:1100] = [cell] * 100
    recording = read_recording(save(["ecg (mV)", *lines]), fs=360)
    assert_allclose(recording.read()[:, 0], np.r_[ecg_mv[:1000], [np.nan] * 100, ecg_mv[1100:]], atol=1e-5)
    assert len(recording.warnings) == 1


@pytest.mark.parametrize("separator", [",", " ", ";"])
def test_leads_may_lie_along_the_rows(separator, save, ecg_mv):
    lines = [separator.join([name, *map(str, sign * ecg_mv)]) for name, sign in (("I", 1), ("II", -1))]
    recording = read_recording(save(["# fs = 360", *lines]))
    assert recording.lead_names == ("I", "II")
    assert_allclose(recording.read(), np.c_[ecg_mv, -ecg_mv], atol=1e-5)


def test_opensignals_names_its_sensors_in_json(save, ecg_mv):
    device = {"sensor": ["EMG", "ECG"], "label": ["A1", "A2"], "column": ["nSeq", "DI", "A1", "A2"]}
    device |= {"sampling rate": 360, "date": "2024-3-5", "time": "9:15:1.0"}
    lines = [f"{n % 16}\t0\t{n % 7}\t{round(mv * 200) + 512}\t" for n, mv in enumerate(ecg_mv)]
    del lines[2000:2003]
    recording = read_recording(save([f"# {json.dumps({'mac': device})}", "# EndOfHeader", *lines]))
    assert (recording.lead_names, recording.sampling_rate_hz) == (("ECG A2",), 360)
    assert recording.start_time == datetime(2024, 3, 5, 9, 15, 1)
    assert np.flatnonzero(np.isnan(recording.read())).tolist() == [2000, 2001, 2002]


def test_details_of_the_patient_do_not_become_names(save, ecg_mv):
    path = save(["Name,Erika Muster", "Date,2024-03-05", "Sample rate,360 Hz", *rows(ecg_mv, "{t:.4f},{mv}")])
    assert [channel.name for channel in list_channels(path)] == ["Column 2"]


def test_blocks_and_the_spool_on_disk_do_not_change_the_result(save, ecg_mv, monkeypatch):
    monkeypatch.setattr(text, "_BLOCK_CHARS", 5000)
    monkeypatch.setattr(spool, "_IN_MEMORY_BYTES", 100)
    recording = read_recording(save(["time,ecg (mV)", *rows(ecg_mv, "{t:.4f},{mv}")]))
    assert_same(recording, ecg_mv)
    assert_same(pickle.loads(pickle.dumps(recording)), ecg_mv)


def test_without_a_rate_it_asks_and_shows_the_trace(save, ecg_mv):
    path = save(
        ["Filter: 0.05-150 Hz", "Heart rate: 120", "sample,resp,ecg", *rows(ecg_mv, "{n},{n}.5,{mv}")]
    )
    with pytest.raises(AmbiguousRecordingError, match="--fs") as caught:
        read_recording(path)
    assert caught.value.option == "fs"
    name, trace = next(iter(preview(path).traces.items()))
    assert name == "ecg"
    assert_allclose(trace, ecg_mv[:3000])


def test_a_heading_that_contradicts_the_times_is_a_question(save, ecg_mv):
    path = save(["Sample rate: 500 Hz", "time (s),ecg", *rows(ecg_mv, "{t:.4f},{mv}")])
    with pytest.raises(AmbiguousRecordingError) as caught:
        read_recording(path)
    assert caught.value.choices == ("500", "360")
    assert read_recording(path, fs=360).sampling_rate_hz == 360


@pytest.mark.parametrize("fs", [None, 360])
@pytest.mark.parametrize(
    "kind", ["named rate", "bare intervals", "timed intervals", "beats", "few beats", "prose"]
)
def test_what_is_not_an_ecg_is_called_so(kind, fs, save, ecg_mv):
    rr_ms = np.random.default_rng(0).normal(800, 40, 600).round()
    beats = [",".join(map(str, ecg_mv[at : at + 187])) + ",0" for at in range(0, 4000, 20)]
    lines = {
        "named rate": ["time (s),Heart rate (bpm)", *(f"{n},{6e4 / rr:.0f}" for n, rr in enumerate(rr_ms))],
        "bare intervals": map(str, rr_ms),
        "timed intervals": (f"{t / 1000},{rr}" for t, rr in zip(rr_ms.cumsum(), rr_ms, strict=True)),
        "beats": beats,
        "few beats": beats[:5],
        "prose": ["Dear colleague,", "the recording of 5 March follows."],
    }[kind]
    with pytest.raises(RecordingError, match="not an ECG"):
        read_recording(save(lines), fs=fs)


def test_two_names_above_one_comma_mean_two_columns(save, ecg_mv):
    noise = np.random.default_rng(0).integers(100, 999, len(ecg_mv))
    lines = [f"{line},{other}" for line, other in zip(rows(ecg_mv, "{adc}"), noise, strict=True)]
    assert [channel.name for channel in list_channels(save(["ECG,PPG", *lines]))] == ["ECG", "PPG"]


def test_leads_that_take_turns_are_not_one_lead_at_twice_the_rate(save, ecg_mv):
    with pytest.raises(RecordingError, match="2 rows for each time"):
        read_recording(save(["time,value", *rows(ecg_mv, "{t:.4f},{mv}\n{t:.4f},{v}")]))


@pytest.mark.parametrize("kind", ["pulse wave", "noise"])
def test_a_bare_column_that_is_nothing_like_an_ecg_is_a_question(kind, save):
    time_s = np.arange(5000) / 250
    pulse = np.sin(7 * time_s) + 0.4 * np.sin(14 * time_s + 1)
    path = save(map(str, np.random.default_rng(0).normal(size=5000) if kind == "noise" else pulse))
    with pytest.raises(AmbiguousRecordingError, match="no ECG channel"):
        read_recording(path, fs=250)
    assert read_recording(path, fs=250, lead="1").n_samples == 5000


def test_a_wide_heading_over_short_rows_cannot_fill_the_disk(save, monkeypatch):
    monkeypatch.setattr(delimited, "_MAX_BLOCK_CELLS", 20_000)
    with pytest.raises(RecordingError, match="fill almost none"):
        read_recording(save(["time,ecg" + ",x" * 40, *["1,2"] * 5000]))


def test_many_negative_numbers_and_a_label_are_judged_at_once(save):
    with pytest.raises(RecordingError, match="single beats"):
        read_recording(save(["-1 " * 100 + "V"] * 30))
