"""Files in which another sensor could pass for the ECG, or the samples are not one to a row."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ecgcore.errors import AmbiguousRecordingError
from ecgcore.io import list_channels, read_recording
from ecgcore.recording import start_text
from tests.io.files import write_edf, write_mat
from tests.io.test_text import assert_same, rows

PULSE = np.sin(np.arange(4320) / 50) + 0.4 * np.sin(np.arange(4320) / 25 + 1)


def joined(values, mark=","):
    return mark.join(str(round(value)) for value in values)


@pytest.mark.parametrize(
    ("others", "ecg"),
    [("D1 D2 D3 D4", "EXG1"), ("A1 B1 D1", "EXG1"), ("AI", "in 2"), ("Fp1", "EEG EKG1-REF")],
)
def test_an_electrode_with_the_name_of_a_lead_is_not_one(others, ecg, ecg_mv, tmp_path):
    noise = np.random.default_rng(0).normal(0, 0.03, len(ecg_mv))
    signals = [*((noise, 360, name, "mV") for name in others.split()), (ecg_mv, 360, ecg, "mV")]
    assert read_recording(write_edf(tmp_path / "a.edf", signals)).lead_names == (ecg,)


def test_limb_leads_may_be_called_d1_to_d3(ecg_mv, tmp_path):
    path = write_edf(tmp_path / "a.edf", [(ecg_mv, 360, name, "mV") for name in ("D1", "D2", "D3")])
    assert read_recording(path).lead_names == ("D1", "D2", "D3")


def test_a_matlab_header_names_the_channels(ecg_mv, tmp_path):
    header = {"freq": 360, "desc": np.array(["ABP", "II "]), "units": np.array(["mV", "mV"])}
    assert_same(
        read_recording(write_mat(tmp_path / "a.mat", {"x": np.c_[ecg_mv, ecg_mv], "header": header})), ecg_mv
    )


def test_labchart_titles_are_kept_however_far_up(ecg_mv, save):
    heading = [
        "Interval=\t0.002778 s",
        "ChannelTitle=\tTrigger\tBelt",
        "Range=\t10 V\t2 V",
        "UnitName=\t*\t*",
    ]
    body = [f"{at / 360:.5f}\t{mv}\t{PULSE[at]:.3f}" for at, mv in enumerate(ecg_mv)]
    path = save([*heading, "TopValue=\t*\t148.5", "BottomValue=\t*\t-163.5", *body], "a.txt")
    assert [channel.name for channel in list_channels(path)] == ["Trigger", "Belt"]
    with pytest.raises(AmbiguousRecordingError, match="no ECG channel"):
        read_recording(path)


def test_a_line_may_open_with_its_details(ecg_mv, save):
    assert_same(read_recording(save(f"F-0-01,360,II,2000,{joined(ecg_mv * 2000)}")), ecg_mv)
    assert_same(read_recording(save(f"Strip 7,360 Hz,II (uV),{joined(ecg_mv * 1000)}")), ecg_mv)


@pytest.mark.parametrize(
    "layout",
    [
        'date,frequency,signal (uV),note\n2024-03-05 09:15:00,360,"{commas}",none',
        "date;fs;unit;values\n2024-03-05 09:15:00;360;uV;[{commas}]",
        "date;fs;ECG （uV）\n;-;\n2024-03-05 09:15:00;3.6E+02;{commas}",
        "date,sampling rate,ECG (uV)\n2024-03-05 09:15:00,360,{spaces}",
        'Date,2024-03-05 09:15:00\nSample rate,360 Hz\nECG (uV),"[{commas}]"',
    ],
)
def test_a_signal_may_lie_in_one_cell(layout, ecg_mv, save):
    recording = read_recording(
        save(layout.format(commas=joined(ecg_mv * 1000), spaces=joined(ecg_mv * 1000, " ")))
    )
    assert_same(recording, ecg_mv)
    assert recording.start_time == datetime(2024, 3, 5, 9, 15)


def test_rows_with_such_cells_are_strips_unless_they_name_leads(ecg_mv, save):
    def table(title, *names):
        lines = [f'{name},360,"{joined(ecg_mv * 1000 * at)}"' for at, name in enumerate(names, 1)]
        return save([f"{title},fs,signal", *lines])

    assert read_recording(table("lead", "I", "II")).lead_names == ("I", "II")
    path = table("date", "2024-03-05 09:15:00", "2024-03-06 10:00:00")
    with pytest.raises(AmbiguousRecordingError, match="several ECGs"):
        read_recording(path)
    assert read_recording(path, lead="Strip 2").start_time == datetime(2024, 3, 6, 10)


@pytest.mark.parametrize(
    ("title", "ecg", "other"), [("source", "ECG", "Heart Rate"), ("sensor", "1", "2"), ("", "ekg", "acc")]
)
def test_the_rows_of_other_sensors_are_left_out(title, ecg, other, ecg_mv, save):
    lines = rows(ecg_mv, f"{{t:.5f}},{ecg},{{mv}}")
    for at in reversed(range(0, len(lines), 90)):
        lines.insert(at, f"{at / 360:.5f},{other},{60 + at % 7}")
    assert_same(read_recording(save([f"time,{title},value (mV)", *lines])), ecg_mv)


@pytest.mark.parametrize("every", [7, 360])
def test_sensors_may_have_rows_and_columns_of_their_own(every, ecg_mv, save):
    lines = rows(ecg_mv, "{t:.5f},{mv},")
    for at in reversed(range(1, len(lines), every)):
        lines.insert(at, f"{at / 360 - 0.001:.5f},,{60 + at % 11}")
    assert_same(read_recording(save(["time,ECG (mV),HR", *lines, *[""] * 9])), ecg_mv)


@pytest.mark.parametrize(
    ("size", "cell", "mark"), [(18, '"[{}]"', ", "), (72, "[{}]", ","), (360, '"{}"', ","), (36, "{}", " ")]
)
def test_packets_in_cells_are_joined_and_a_lost_one_is_a_gap(size, cell, mark, ecg_mv, save):
    counts = np.rint(np.tile(ecg_mv, 2) * 1000)
    lines = [
        f"{1_615_714_200_000 + at * 1000 // 360},{cell.format(joined(counts[at : at + size], mark))}"
        for at in range(0, len(counts), size)
        if at != 12 * size
    ]
    recording = read_recording(save(["timestamp,ECG (uV)", *lines]))
    counts[12 * size : 13 * size] = np.nan
    assert recording.sampling_rate_hz == 360
    assert_allclose(recording.read()[:, 0], counts / 1000, atol=1e-6)


def test_a_list_of_leads_in_each_row_is_no_packet(ecg_mv, save):
    counts = np.rint(np.outer(ecg_mv, [500, 1000, -400, 250, 600, 800, 900, 700]))
    recording = read_recording(save([f"[{joined(row, ', ')}]" for row in counts]), fs=360)
    assert recording.read().shape == counts.shape


def test_leads_whose_rows_take_turns_are_joined(ecg_mv, save):
    recording = read_recording(save(["time,lead,mV", *rows(ecg_mv, "{t:.4f},II,{mv}\n{t:.4f},V1,{v}")]))
    assert (recording.lead_names, recording.sampling_rate_hz) == (("II", "V1"), 360)
    assert_allclose(recording.read(), np.c_[ecg_mv, ecg_mv / 1000], atol=1e-6)


@pytest.mark.parametrize(("title", "names"), [("type", "NNVN"), ("activity", ["rest", "walk"])])
def test_a_column_of_labels_divides_nothing(title, names, ecg_mv, save):
    lines = [f"{row},{names[at // 40 % len(names)]}" for at, row in enumerate(rows(ecg_mv, "{t:.5f},{mv}"))]
    assert_same(read_recording(save([f"time,ECG (mV),{title}", *lines])), ecg_mv)


@pytest.mark.parametrize("first_ms", [1_615_714_200_131, 52_000])
def test_the_times_of_packets_need_no_heading(first_ms, ecg_mv, save):
    lines = [f"{first_ms + at // 18 * 50},{mv}" for at, mv in enumerate(ecg_mv)]
    assert read_recording(save(lines)).sampling_rate_hz == 360


@pytest.mark.parametrize(
    "day", ["04/03/2021", "21-03-14", "14/03/21", "1970-01-01", "1899-12-30", "March 2021"]
)
def test_no_date_is_invented(day, ecg_mv, save):
    recording = read_recording(save(["time,ecg", *rows(ecg_mv, day + " 09:30:{t:06.3f},{mv}")]))
    assert start_text(recording.start_time) == "09:30:00"
    assert "only the time of day" in recording.notes[-1]


def test_a_short_date_that_begins_with_its_year_passes_midnight(ecg_mv, save):
    stamps = (datetime(2021, 3, 14, 23, 59, 55) + timedelta(seconds=at / 360) for at in range(len(ecg_mv)))
    lines = [f"{stamp:%y-%m-%d %H:%M:%S.%f},{mv}" for stamp, mv in zip(stamps, ecg_mv, strict=True)]
    assert_same(read_recording(save(["time,ECG (mV)", *lines])), ecg_mv)


def test_a_start_may_be_a_spreadsheet_count_of_days(ecg_mv, save):
    recording = read_recording(save(["Date,44269.3958333333", "Sample rate,360 Hz", *rows(ecg_mv, "{mv}")]))
    assert recording.start_time == datetime(2021, 3, 14, 9, 30)


@pytest.mark.parametrize("layout", ["{1},{0}", "{0},{1},checked", "ok;{0};{1}", "{1}\t{0}\t7"])
def test_a_watch_keeps_its_details_when_columns_move(layout, ecg_mv, save):
    heading = [("Name", "Test Person"), ("Recorded Date", "2024-03-05 09:15:00 +0100")]
    heading += [("Sample Rate", "360 hertz"), ("Lead", "Lead I"), ("Unit", "µV")]
    recording = read_recording(
        save([layout.format(*row) for row in [*heading, *((mv * 1000, "") for mv in ecg_mv)]])
    )
    assert_same(recording, ecg_mv)
    assert (recording.lead_names, recording.start_time) == (("Lead I",), datetime(2024, 3, 5, 9, 15))


def test_mixed_rows_that_nothing_names_get_a_warning(ecg_mv, save):
    lines = [f"{at / 250:.4f},{mv}" for at, mv in enumerate(ecg_mv)]
    for at in reversed(range(100, len(lines), 250)):
        lines.insert(at, f"{at / 250 - 0.001:.4f},63")
    assert "another sensor" in read_recording(save(["time,ECG", *lines])).warnings[0]


def test_a_lead_that_was_chosen_by_position_is_still_found_once_it_has_a_name(ecg_mv, tmp_path, save):
    matlab = write_mat(tmp_path / "a.mat", {"x": np.c_[PULSE, ecg_mv], "desc": np.array(["ABP", "II "])})
    table = save(["ChannelTitle=\tChest", "Range=\t2 V", "Top=\t*", *rows(ecg_mv, "{t:.5f}\t{mv}")])
    assert read_recording(matlab, fs=360, lead="x 2").lead_names == ("II",)
    assert read_recording(table, lead="Column 2").lead_names == ("Chest",)
