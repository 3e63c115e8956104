"""Signals that break other tools."""

import numpy as np
import pandas as pd
import pytest

from ecgcore.detection import DETECTORS, detect
from ecgcore.errors import ModelError
from ecgcore.intervals import contains


def assert_all_found(ecg, mv=None, rate_hz=None):
    block = detect(ecg.mv if mv is None else mv, rate_hz or ecg.rate_hz)
    assert ecg.errors(block) == (0, 0)
    assert len(block.unreadable_s) == len(block.flutter_s) == 0
    return block


@pytest.mark.parametrize("leads", [[0], [1], [0, 1]])
@pytest.mark.parametrize("rate_hz", [100, 128, 130, 250, 360, 500, 513.625, 1000, 2000])
def test_the_sample_has_its_32_beats_at_any_rate(excerpt, samples_dir, rate_hz, leads):
    expected_s = pd.read_csv(samples_dir / "expected_beats.csv")["time_s"].to_numpy()
    block = detect(excerpt("119", 0, 30).resampled(rate_hz)[:, leads], rate_hz)
    assert len(expected_s) == 32
    assert block.time_s == pytest.approx(expected_s, abs=0.03 if leads == [0] else 0.06)


@pytest.mark.parametrize("gain", [-1, 1e-3, 1e3, -200])
def test_units_and_polarity_change_nothing(ecg, gain):
    plain, scaled = detect(ecg.mv, ecg.rate_hz), assert_all_found(ecg, ecg.mv * gain)
    for name in ("time_s", "qrs_onset_s", "qrs_offset_s", "lead_noise"):
        assert getattr(scaled, name) == pytest.approx(getattr(plain, name), abs=5e-4)


def test_the_order_of_leads_and_the_polarity_of_one_change_nothing(excerpt):
    ecg = excerpt("119")
    swapped = detect(ecg.mv[:, ::-1] * [1, -1], ecg.rate_hz)
    assert swapped.time_s == pytest.approx(detect(ecg.mv, ecg.rate_hz).time_s, abs=1e-4)


@pytest.mark.parametrize("start_s", [60.0, 97.31, 133.017])
def test_where_a_block_starts_hardly_moves_a_beat(excerpt, start_s):
    ecg = excerpt("119", 0, 400)
    first = round(start_s * ecg.rate_hz)
    whole, part = detect(ecg.mv, ecg.rate_hz), detect(ecg.mv[first:], ecg.rate_hz)
    count = np.count_nonzero(whole.time_s > 200)
    assert part.time_s[-count:] + first / ecg.rate_hz == pytest.approx(whole.time_s[-count:], abs=0.003)
    widths_s = [(block.qrs_offset_s - block.qrs_onset_s)[-count:] for block in (whole, part)]
    assert np.abs(widths_s[0] - widths_s[1]).mean() < 0.003


def test_very_low_voltage(ecg):
    assert_all_found(ecg, np.round(ecg.mv * 0.04 / 0.005) * 0.005)  # 0.1 mV in steps of 5 µV


def test_a_large_offset(ecg):
    assert_all_found(ecg, ecg.mv + 3000)


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_mains_hum(ecg, mains_hz):
    assert_all_found(ecg, ecg.mv + 2 * np.sin(2 * np.pi * mains_hz * ecg.time_s + 1))


@pytest.mark.parametrize("wander_hz", [0.1, 0.3, 0.7])
def test_baseline_wander(ecg, wander_hz):
    assert_all_found(ecg, ecg.mv + 3 * np.sin(2 * np.pi * wander_hz * ecg.time_s))


@pytest.mark.parametrize("spread_s", [0.03, 0.05])
def test_t_waves_taller_than_the_qrs(excerpt, spread_s):
    ecg = excerpt("115", 0, 60)
    t_waves = np.exp(-0.5 * ((ecg.time_s - ecg.beats_s - 0.3) / spread_s) ** 2).sum(axis=1, keepdims=True)
    assert_all_found(ecg, ecg.mv[:, :1] + 1.2 * (ecg.mv[:, 0].max() - np.median(ecg.mv[:, 0])) * t_waves)


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_one_missing_sample_even_on_a_peak(ecg, value):
    ecg.mv[round(ecg.beats_s[10] * ecg.rate_hz)] = value
    assert_all_found(ecg)


@pytest.mark.parametrize(("start", "samples"), [(0, 1), (0, 5), (50, 1), (50, 10)])
def test_one_huge_spike_at_the_start(ecg, start, samples):
    ecg.mv[start : start + samples] += 500
    assert ecg.errors(detect(ecg.mv, ecg.rate_hz)) == (0, 0)


@pytest.mark.parametrize("gain", [0.05, 0.1, 0.25, 4, 10])
def test_a_sudden_change_of_gain(ecg, gain):
    ecg.mv -= np.median(ecg.mv, axis=0)
    ecg.mv[ecg.span(ecg.beats_s[60] - 0.3, 120)] *= gain
    assert_all_found(ecg)


@pytest.mark.parametrize("lead", [0, 1])
@pytest.mark.parametrize("fault", ["flat", "missing", "hiss", "loud noise"])
def test_one_dead_lead_out_of_two(excerpt, rng, lead, fault):
    ecg = excerpt("119")
    alone = detect(ecg.mv[:, [1 - lead]], ecg.rate_hz)
    level = {"flat": 0, "missing": np.nan, "hiss": 0.01, "loud noise": 5}[fault]
    ecg.mv[:, lead] = level * rng.normal(size=len(ecg.mv))
    block = assert_all_found(ecg)
    assert (block.lead_noise[:, lead] > block.lead_noise[:, 1 - lead]).all()
    assert block.time_s == pytest.approx(alone.time_s, abs=0.005)


def test_sixteen_leads_of_which_most_are_noise(excerpt, rng):
    ecg = excerpt("119")
    assert_all_found(ecg, np.column_stack([ecg.mv, rng.normal(size=(len(ecg.mv), 14))]))


@pytest.mark.parametrize("rate_bpm", [30, 220])
@pytest.mark.parametrize("leads", [1, 2])
def test_extreme_heart_rates(excerpt, rng, rate_bpm, leads):
    """A real beat, repeated. At speed its P and T waves close in on the QRS, which keeps its width."""
    ecg = excerpt("119", 0, 60)
    rr_s, peak_s = 60 / rate_bpm, ecg.beats_s[4]
    squeeze = min(1, rr_s**0.5)
    offsets_s = np.array([-0.3, -0.05, 0.05, 0.55])
    played_s = np.array([-0.05 - 0.25 * squeeze, -0.05, 0.05, 0.05 + 0.5 * squeeze])
    ecg.beats_s = np.arange(0.7 * rr_s, 59.9, rr_s)
    source_s = peak_s + np.interp(ecg.time_s - ecg.beats_s, played_s, offsets_s)
    mv = np.zeros((len(ecg.mv), leads))
    for lead in range(leads):
        ends = np.interp(peak_s + offsets_s[[0, -1]], ecg.time_s[:, 0], ecg.mv[:, lead])
        level = ecg.mv[:, lead] - np.interp(ecg.time_s[:, 0], peak_s + offsets_s[[0, -1]], ends)
        mv[:, lead] = np.interp(source_s, ecg.time_s[:, 0], level).sum(axis=1)
    block = assert_all_found(ecg, mv + rng.normal(0, 0.01, mv.shape))
    assert np.diff(block.time_s) == pytest.approx(rr_s, abs=0.005)


@pytest.mark.parametrize("margin_s", [0.02, 0.05, 0.1])
def test_beats_at_the_very_edges(ecg, margin_s):
    first_s, last_s = ecg.beats_s[2], ecg.beats_s[11]
    block = detect(ecg.mv[ecg.span(first_s - margin_s, last_s + margin_s)], ecg.rate_hz)
    assert block.time_s == pytest.approx(ecg.beats_s[2:12] - first_s + margin_s, abs=0.05)


@pytest.mark.parametrize("duration_s", [5, 10])
@pytest.mark.parametrize("leads", [1, 2])
def test_a_short_strip(excerpt, duration_s, leads):
    ecg = excerpt("119", 0.5, 0.5 + duration_s)
    assert_all_found(ecg, ecg.mv[:, :leads])


@pytest.mark.parametrize("duration_s", [1, 20])
def test_a_single_beat(ecg, rng, duration_s):
    beat = ecg.mv[ecg.span(ecg.beats_s[4] - 0.3, ecg.beats_s[4] + 0.6)]
    padding = round((duration_s - 0.9) / 2 * ecg.rate_hz)
    mv = np.pad(beat, ((padding, padding), (0, 0)), mode="edge")
    block = detect(mv + rng.normal(0, 0.01, mv.shape), ecg.rate_hz)
    assert block.time_s == pytest.approx([padding / ecg.rate_hz + 0.3], abs=0.02)
    assert len(block.unreadable_s) == 0


@pytest.mark.parametrize("detector", DETECTORS)
@pytest.mark.parametrize("value", [0, 1.5, np.nan])
@pytest.mark.parametrize("samples", [1, 2, 30, 3600])
def test_a_flat_line_is_unreadable(detector, value, samples):
    block = detect(np.full((samples, 2), value), 360, detector=detector)
    assert len(block.time_s) == len(block.flutter_s) == 0
    assert block.lead_noise.shape == (0, 2)
    assert block.unreadable_s.ravel() == pytest.approx([0, samples / 360], abs=0.005)


def test_pan_tompkins_can_be_chosen(excerpt):
    ecg = excerpt("115")
    assert ecg.errors(detect(ecg.mv, ecg.rate_hz, detector="pan-tompkins")) == (0, 0)


def test_an_unknown_detector_is_refused_with_the_choices():
    with pytest.raises(ModelError, match="multilead, pan-tompkins"):
        detect(np.zeros((100, 1)), 360, detector="wavelet")


def test_given_beat_times_are_kept(ecg):
    block = detect(ecg.mv, ecg.rate_hz, beat_times_s=ecg.beats_s[::2])
    assert np.array_equal(block.time_s, ecg.beats_s[::2])
    assert (block.qrs_onset_s < block.time_s).all()
    assert (block.time_s < block.qrs_offset_s).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("detector", DETECTORS)
def test_any_patchwork_of_faults_gives_consistent_beats(excerpt, rng, detector):
    source = excerpt("119").mv
    for _ in range(150):
        length = int(np.exp(rng.uniform(0, 9.5)))
        mv = source[rng.integers(5000) :][:length, : rng.integers(1, 3)].copy()
        for start, stop in np.sort(rng.integers(length + 1, size=(rng.integers(4), 2))):
            noise = rng.normal(size=(stop - start, 1)) * 10 ** rng.uniform(-4, 4)
            mv[start:stop, rng.integers(2) :] = [np.nan, 0, 1e30, noise, noise.cumsum(axis=0)][
                rng.integers(5)
            ]
        rate_hz = rng.choice([100, 360, 513.625, 2000])
        block = detect(mv, rate_hz, detector=detector)
        assert (np.diff(block.time_s) > 0).all()
        assert ((block.time_s >= 0) & (block.time_s <= length / rate_hz)).all()
        assert (block.qrs_onset_s < block.qrs_offset_s).all()
        assert np.isfinite(block.signal_mv).all()
        assert not contains(np.concatenate([block.unreadable_s, block.flutter_s]), block.time_s).any()
