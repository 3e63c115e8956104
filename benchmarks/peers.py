"""Other open programs, on one lead of the half hour that the part `warm` analyses."""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np

import ecgcore
from benchmarks.measuring import Row, time_calls
from benchmarks.recordings import Workbench

WARM_UP_S = 20
OPENECG_HZ = 500  # its model's rate
OPENECG_S = 180  # it reads ten seconds at a time, so its time is in proportion, and a half hour is slow


def peers(bench: Workbench) -> Iterator[Row]:
    import neurokit2
    import openecg
    import sleepecg
    from scipy.signal import resample_poly
    from wfdb import processing

    recording = ecgcore.read_recording(bench.half_hour())
    lead_mv, rate_hz = recording.read()[:, 0].astype(float), round(recording.sampling_rate_hz)
    programs = {
        "NeuroKit2 `ecg_process`: beats and waves": (
            partial(neurokit2.ecg_process, sampling_rate=rate_hz),
            1,
        ),
        "wfdb XQRS: beats": (partial(processing.xqrs_detect, fs=rate_hz, verbose=False), 1),
        "sleepecg: beats": (partial(sleepecg.detect_heartbeats, fs=rate_hz), 7),
    }
    for name, (program, repeats) in programs.items():
        with warnings.catch_warnings(action="ignore"):
            program(lead_mv[: WARM_UP_S * rate_hz])
            cost = time_calls(partial(program, lead_mv), repeats)
        yield cost.row(f"30 minutes, one lead, by {name}")

    excerpt_mv = np.asarray(resample_poly(lead_mv[: OPENECG_S * rate_hz], OPENECG_HZ, rate_hz))
    openecg.report(excerpt_mv[: WARM_UP_S * OPENECG_HZ], fs=OPENECG_HZ)
    cost, scale = (
        time_calls(partial(openecg.report, excerpt_mv, OPENECG_HZ), 1),
        recording.duration_s / OPENECG_S,
    )
    detail = f"{scale * cost.cpu_s:.3g} s of CPU; scaled up from {OPENECG_S} s of ECG"
    work = "30 minutes, one lead, by openecg `report`: beats, waves, labels and rhythm"
    yield Row(work, scale * cost.wall_s, "s", detail)
