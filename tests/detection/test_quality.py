"""What is unreadable never holds beats or pauses, and what is a pause is never unreadable."""

import numpy as np
import pytest

from ecgcore.detection import detect
from ecgcore.intervals import overlap_s, total_s
from ecgcore.io import read_recording


def between_beats(ecg, length_s):
    """A stretch about this long, from the end of one T wave to the start of a P wave."""
    normal_s = ecg.beats_s[ecg.symbols == "N"]
    start_s = normal_s[normal_s > 30][0] - 0.3
    return start_s, normal_s[normal_s > start_s + length_s][0] - 0.3


def longest_true_rr_s(block):
    return np.diff(block.time_s)[block.follows_beat[1:]].max()


FAULTS = {
    "gap": lambda time_s, noise: np.nan,
    "zeros": lambda time_s, noise: 0,
    "saturation": lambda time_s, noise: 10,
    "restless saturation": lambda time_s, noise: 10 + 0.005 * noise,
    "rail to rail": lambda time_s, noise: np.clip(100 * np.sin(3 * time_s), -5, 5),
    "hum alone": lambda time_s, noise: 2 * np.sin(2 * np.pi * 50 * time_s) + 0.01 * noise,
    "heavy noise": lambda time_s, noise: 3 * noise,
}


@pytest.mark.parametrize("length_s", [5, 40])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_lost_signal_is_unreadable_and_holds_no_beat_or_pause(ecg, rng, fault, length_s):
    start_s, end_s = between_beats(ecg, length_s)
    span = ecg.span(start_s, end_s)
    ecg.mv[span] = FAULTS[fault](ecg.time_s[span], rng.normal(size=ecg.mv[span].shape))
    block = detect(ecg.mv, ecg.rate_hz)
    missed, false = ecg.errors(block, without_s=(start_s, end_s))
    # The onset of a burst of noise can both hide a beat and look like one. A step of 10 mV can hide one.
    assert missed <= (fault in ("heavy noise", "restless saturation"))
    assert false <= (fault == "heavy noise")
    assert block.unreadable_s.ravel() == pytest.approx([start_s, end_s], abs=1.5)
    assert longest_true_rr_s(block) < 1.5
    assert len(block.flutter_s) == 0


def test_a_short_dropout_is_no_rr_interval(ecg):
    ecg.mv[ecg.span(ecg.beats_s[4] - 0.3, ecg.beats_s[4] + 0.6)] = 0.2
    block = detect(ecg.mv, ecg.rate_hz)
    assert np.flatnonzero(~block.follows_beat).tolist() == [0, 4]


@pytest.mark.parametrize("length_s", [4, 10, 60, 300])
@pytest.mark.parametrize("noise_mv", [0.005, 0.03])
@pytest.mark.parametrize("leads", [1, 2])
def test_asystole_is_a_pause(excerpt, rng, length_s, noise_mv, leads):
    ecg = excerpt("119", 0, 400)
    start_s, end_s = between_beats(ecg, length_s)
    span = ecg.span(start_s, end_s)
    baseline = np.linspace(ecg.mv[span.start], ecg.mv[span.stop], span.stop - span.start)
    breathing = 0.05 * np.sin(1.5 * (ecg.time_s[span] - start_s))
    ecg.mv[span] = baseline + breathing + rng.normal(0, noise_mv, baseline.shape)
    block = detect(ecg.mv[:, :leads], ecg.rate_hz)
    assert ecg.errors(block, without_s=(start_s, end_s)) == (0, 0)
    assert len(block.unreadable_s) == len(block.flutter_s) == 0
    assert longest_true_rr_s(block) > end_s - start_s


def test_p_waves_alone_are_a_pause(ecg, rng):
    start_s, end_s = between_beats(ecg, 12)
    span = ecg.span(start_s, end_s)
    baseline = np.linspace(ecg.mv[span.start], ecg.mv[span.stop], span.stop - span.start)
    p_waves = 0.2 * np.exp(-0.5 * (((ecg.time_s[span] - start_s) % 0.8 - 0.2) / 0.022) ** 2)
    ecg.mv[span] = baseline + p_waves + rng.normal(0, 0.01, baseline.shape)
    block = detect(ecg.mv, ecg.rate_hz)
    assert ecg.errors(block, without_s=(start_s, end_s)) == (0, 0)
    assert longest_true_rr_s(block) > end_s - start_s


def test_a_quiet_baseline_with_no_beat_at_all_is_readable(rng):
    block = detect(rng.normal(0, 0.008, (3600, 1)), 360)
    assert len(block.time_s) == len(block.unreadable_s) == len(block.flutter_s) == 0


def test_record_232_has_its_31_pauses(excerpt):
    ecg = excerpt("232", 0, 1806)
    block = detect(ecg.mv, ecg.rate_hz)
    rr_s = np.diff(block.time_s)[block.follows_beat[1:]]
    assert np.count_nonzero(rr_s > 3) == 31
    assert rr_s.max() == pytest.approx(5.87, abs=0.02)


@pytest.mark.parametrize("kind", ["white", "brown"])
@pytest.mark.parametrize("leads", [1, 2])
def test_an_hour_of_noise_is_unreadable(rng, kind, leads):
    noise = rng.normal(0, 0.5, (3600 * 128, leads))
    block = detect(noise if kind == "white" else noise.cumsum(axis=0) / 3, 128)
    assert len(block.time_s) == len(block.flutter_s) == 0
    assert total_s(block.unreadable_s) == pytest.approx(3600)


def test_muscle_noise_leaves_the_ecg_readable(ecg, database):
    muscle = read_recording(database("nstdb") / "ma.hea").read(0, 120)[:, : ecg.mv.shape[1]]
    block = detect(ecg.mv + 0.25 * muscle / muscle.std(axis=0), ecg.rate_hz)
    assert sum(ecg.errors(block)) <= 1
    assert len(block.unreadable_s) == 0


@pytest.mark.parametrize("leads", [1, 2])
def test_flutter_is_neither_beats_nor_a_pause_nor_noise(excerpt, leads):
    """Record 207 flutters from 1540.8 to 1638.7 s. The flutter network has not seen that.

    For a quarter of that time its complexes are distinct and regular, and those are counted as a tachycardia.
    """
    ecg = excerpt("207", 1500, 1700)
    block = detect(ecg.mv[:, :leads], ecg.rate_hz)
    assert overlap_s(block.flutter_s, np.array([40.8]), np.array([138.7])) > 0.7 * 97.9
    counted_s = np.diff(block.time_s[(block.time_s > 40.8) & (block.time_s < 138.7)])
    assert total_s(block.flutter_s) + counted_s[counted_s < 0.6].sum() > 0.9 * 97.9
    assert total_s(block.flutter_s) < 105
    assert len(block.unreadable_s) == 0


def test_a_blocked_amplifier_is_no_pause(excerpt):
    """At 23:03 the first lead of record 208 jumps and decays for 4 s, while the second shows beats."""
    ecg = excerpt("208", 1320, 1440)
    block = detect(ecg.mv[:, :1], ecg.rate_hz)
    assert longest_true_rr_s(block) < 2
    assert overlap_s(block.unreadable_s, np.array([63.0]), np.array([68.0])) > 1
