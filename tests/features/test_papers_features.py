"""The papers' features measure what they say, at any sampling rate."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ecgcore.analysis import measure
from ecgcore.features import hermite, waveform, wavelet
from ecgcore.features.catalog import FEATURE_SETS, FEATURES
from ecgcore.io.simulator import simulate
from ecgcore.recording import Recording
from ecgcore.research.exploration import beat_waveform


def measured(**settings):
    recording, reference = simulate(seed=4, duration_s=30, pattern="NNNV", noise_mv=0.0, **settings)
    beats = reference.beats()
    features = measure(recording, extra_features=FEATURES, beat_times_s=beats.time_s).features
    return recording, beats, features


@pytest.fixture(scope="module")
def at_360_hz():
    return measured()


def test_the_sets_have_the_papers_sizes():
    sizes = {"benali": 3, "behadada": 6, "goel-r": 2, "goel-rr": 2, "goel": 4, "raw": 203, "hermite": 25}
    assert {key: len(FEATURE_SETS[key].names) for key in sizes} == sizes
    assert all(name in FEATURES for chosen in FEATURE_SETS.values() for name in chosen.names)


def test_ratios_and_amplitudes_match_the_simulated_beats(at_360_hz):
    recording, beats, features = at_360_hz
    rr_s = np.diff(beats.time_s)
    np.testing.assert_allclose(features["rr_after_over_before"][1:-1], rr_s[1:] / rr_s[:-1], rtol=0.03)
    np.testing.assert_allclose(
        features["rr_after_over_before"] * features["rr_before_over_after"], 1, rtol=1e-5
    )
    normal, ventricular = (features[beats.symbols == symbol].median() for symbol in "NV")
    peaks_mv = recording.read(0, 30)[np.rint(360 * beats.time_s[beats.symbols == "N"]).astype(int)]
    amplitudes_mv = normal[["r_first_lead_mv", "r_second_lead_mv"]].to_numpy()
    np.testing.assert_allclose(amplitudes_mv, np.median(peaks_mv, axis=0), rtol=0.25)
    assert normal["qrs_peak_to_peak_mv"] > normal["r_first_lead_mv"]
    assert ventricular["qrs_energy"] > 1.5 * normal["qrs_energy"]


@pytest.mark.parametrize("rate_hz", [128, 1000])
def test_a_beat_measures_the_same_at_another_rate(at_360_hz, rate_hz):
    names = [*hermite.NAMES, "qrs_peak_to_peak_mv", "wavelet_energy_5", "skewness"]
    ours, other = at_360_hz[2], measured(sampling_rate_hz=rate_hz)[2]
    np.testing.assert_allclose(other[names].median(), ours[names].median(), atol=0.15)


def test_one_lead_stands_in_for_the_second_and_a_flat_lead_gives_finite_values():
    features = measured(n_leads=1)[2]
    pd.testing.assert_series_equal(
        features["r_first_lead_mv"], features["r_second_lead_mv"], check_names=False
    )
    signal_mv = simulate(seed=4, duration_s=30)[0].read(0, 30) * [0, 1]
    features = measure(Recording.from_array(signal_mv, 360), extra_features=FEATURES).features
    assert len(features) > 20
    assert np.isfinite(features.to_numpy()).all()


def test_hermite_functions_are_orthonormal_and_rebuild_a_beat(at_360_hz):
    np.testing.assert_allclose(hermite.basis().T @ hermite.basis(), np.eye(25), atol=1e-6)
    features = at_360_hz[2]
    beats_mv = features[list(waveform.NAMES)].to_numpy()
    rebuilt_mv = hermite.reconstruct(features[list(hermite.NAMES)].to_numpy())
    in_qrs = np.abs(waveform.TIMES_S) < 0.1
    assert np.square(rebuilt_mv - beats_mv)[:, in_qrs].sum() < 0.03 * np.square(beats_mv[:, in_qrs]).sum()


def test_the_beat_that_the_page_draws_is_the_one_that_was_measured(at_360_hz):
    recording, beats, features = at_360_hz
    drawn_mv = beat_waveform(recording, beats.time_s[15])
    measured_mv = features[list(waveform.NAMES)].iloc[15]
    # The two may lie a fraction of a sample apart.
    assert np.linalg.norm(drawn_mv - measured_mv) < 0.1 * np.linalg.norm(measured_mv)


@pytest.mark.parametrize("level", [1, 2, 3, 4, 5])
def test_a_tone_puts_its_energy_in_the_level_named_for_its_band(level):
    tone = np.sin(2 * np.pi * np.mean(wavelet.BANDS_HZ[level - 1]) * waveform.TIMES_S)
    described = wavelet.describe(tone[None])
    energy = np.array([described[f"wavelet_energy_{n}"][0] for n in range(1, 7)])
    assert energy[level - 1] > 0.9
    assert np.linalg.norm(energy) == pytest.approx(1)


def test_every_level_lies_under_the_wave_that_caused_it():
    energy = np.square(wavelet.levels_mv(np.exp(-np.square(waveform.TIMES_S / 0.01))))
    assert np.abs(energy @ waveform.TIMES_S / energy.sum(axis=1)).max() < 0.015


def test_moments_agree_with_scipy():
    beats_mv = np.random.default_rng(0).gamma(2, size=(5, waveform.N_SAMPLES))
    described = wavelet.describe(beats_mv)
    np.testing.assert_allclose(described["skewness"], stats.skew(beats_mv, axis=1))
    np.testing.assert_allclose(described["kurtosis"], stats.kurtosis(beats_mv, axis=1, fisher=False))
    np.testing.assert_allclose(
        described["fifth_moment"], stats.moment(beats_mv, 5, axis=1) / beats_mv.std(axis=1) ** 5
    )
