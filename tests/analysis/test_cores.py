"""One long recording on several cores gives exactly what it gives on one."""

import multiprocessing
import os
import subprocess
import sys
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest

from ecgcore import Recording, analyze, load_model, read_recording
from ecgcore.analysis import Measurements, label_beats, measure
from ecgcore.analysis.blocks import block_spans, count_workers, work_through
from ecgcore.analysis.blockwise import Labeller, finished, unfinished
from ecgcore.analysis.measurement import each_block
from ecgcore.io.simulator import simulate
from ecgcore.workers import free_cores, process_pool

BLOCK_S = 100


@pytest.fixture(scope="module")
def recording():
    """Seven blocks, of which one is all gap."""
    whole, _ = simulate(seed=3, duration_s=700, pattern="NNNNNVNNNNS")
    signal_mv, rate_hz = whole.read().copy(), whole.sampling_rate_hz
    signal_mv[round(290 * rate_hz) : round(410 * rate_hz)] = np.nan
    return Recording.from_array(signal_mv, rate_hz)


@pytest.fixture(scope="module")
def blocks(recording):
    return each_block(recording, Labeller(load_model("anfis")), block_s=BLOCK_S, cores=1)


def test_two_cores_give_the_same_bits_as_one(recording, blocks):
    model = load_model("anfis")
    assert count_workers(recording, block_spans(recording, BLOCK_S), 2) == 2
    shared = finished(recording, model, each_block(recording, Labeller(model), block_s=BLOCK_S, cores=2))
    alone = finished(recording, model, dict(blocks))
    pd.testing.assert_frame_equal(shared.beats, alone.beats, check_exact=True)
    ours, theirs = shared.measurements.to_arrays(), alone.measurements.to_arrays()
    for field in fields(Measurements):
        assert ours[field.name].tobytes() == theirs[field.name].tobytes(), field.name


def test_labelling_by_blocks_is_labelling_at_the_end(recording, blocks):
    model = load_model("anfis")
    at_the_end = label_beats(recording, measure(recording, block_s=BLOCK_S, cores=1), model)
    pd.testing.assert_frame_equal(finished(recording, model, dict(blocks)).beats, at_the_end.beats)


def test_a_beat_on_a_border_is_kept_once():
    recording, reference = simulate(seed=1, duration_s=120)
    on_border_s = analyze(recording).beats["time_s"].iloc[len(reference.time_s) // 2]
    for shift_s in (-0.05, 0, 0.05):
        cut = Recording.from_array(recording.read(0, 2 * (on_border_s + shift_s)), recording.sampling_rate_hz)
        time_s = measure(cut, block_s=cut.duration_s * 0.6).beats["time_s"]
        assert (np.abs(time_s - on_border_s) < 0.2).sum() == 1


def test_blocks_still_to_come_are_no_pauses(recording, blocks):
    some = {span: block for span, block in blocks.items() if span.start_s in (100, 500, 600)}
    so_far = unfinished(recording, load_model("anfis"), some)
    assert so_far.waiting_s.tolist() == [[0, 100], [200, 500]]
    assert len(so_far.beats) > 250
    assert not len(so_far.findings().spans_s("pause"))
    assert not so_far.warnings


def test_a_short_recording_starts_no_worker(recording):
    assert count_workers(recording, block_spans(recording), 64) == 1


def test_a_worker_starts_none_of_its_own():
    with process_pool(1) as pool:
        assert pool.submit(free_cores).result() == 1


def test_the_blocks_of_a_worker_that_dies_are_done_here(recording):
    def work(_recording, span):
        if multiprocessing.parent_process() and span.start_s >= 200:
            os._exit(1)
        return span.end_s

    spans = block_spans(recording, BLOCK_S)
    assert sorted(work_through(recording, spans, work, 2)) == [(span, span.end_s) for span in spans]


def test_a_script_needs_no_main_guard(tmp_path, write_patient):
    header = write_patient(tmp_path / "p", duration_s=360)
    script = tmp_path / "script.py"
    script.write_text(
        "import sys, ecgcore\n"
        "from ecgcore.analysis import measure\n"
        "print('started')\n"
        "print(len(measure(ecgcore.read_recording(sys.argv[1]), block_s=60, cores=2).beats))\n"
    )
    run = subprocess.run([sys.executable, script, header], capture_output=True, text=True, check=True)
    assert run.stdout.split() == ["started", str(len(measure(read_recording(header)).beats))]
    assert not run.stderr
