"""Heart-rate variability against known answers and NeuroKit2, and the rates that the report states."""

import numpy as np
import pandas as pd
import pytest

from ecgcore.holter import find_findings
from ecgcore.holter.statistics import heart_rate_within
from ecgcore.holter.tables import interval_trend
from ecgcore.io import read_reference
from ecgcore.rhythm.episodes import Episode


def findings_of(time_s, labels="N", **more):
    beats = pd.DataFrame({"time_s": time_s, "label": labels})
    return find_findings(beats, duration_s=float(time_s[-1]) + 0.5, **more)


def modulated_s(duration_s=3600):
    """Beats whose interval swings by 40 ms at 0.1 Hz and by 20 ms at 0.25 Hz: 800 and 200 ms²."""
    time_s = [0.5]
    while time_s[-1] < duration_s:
        phase = 2 * np.pi * time_s[-1]
        time_s.append(time_s[-1] + 0.9 + 0.04 * np.sin(0.1 * phase) + 0.02 * np.sin(0.25 * phase))
    return np.array(time_s)


@pytest.mark.parametrize("ectopic_every", [10**6, 100])
def test_the_powers_are_those_that_were_put_in_even_among_ectopic_beats(ectopic_every):
    time_s = modulated_s()
    ectopic = np.arange(1, len(time_s) + 1) % ectopic_every == 0
    hrv = findings_of(time_s - 0.3 * ectopic, np.where(ectopic, "V", "N")).variability
    assert (hrv.segments, hrv.lf_ms2, hrv.hf_ms2) == (
        12,
        pytest.approx(800, rel=0.06),
        pytest.approx(200, rel=0.06),
    )
    assert hrv.vlf_ms2 < 10


@pytest.mark.parametrize("record", ["115", "122"])
def test_every_figure_agrees_with_neurokit_on_real_sinus_rhythm(record, database):
    import neurokit2

    time_s = read_reference(database("mitdb") / f"{record}.hea").beats().time_s
    hrv = findings_of(time_s).variability
    peaks = np.rint(time_s * 360).astype(int)
    theirs = neurokit2.hrv_time(peaks, sampling_rate=360).iloc[0]
    for ours, name, tolerance in (
        (hrv.mean_nn_ms, "MeanNN", 1e-6),
        (hrv.sdnn_ms, "SDNN", 1e-6),
        (hrv.rmssd_ms, "RMSSD", 1e-6),
        (hrv.sdann_ms, "SDANN5", 0.02),  # its segments start at the first beat, and ours at the first sample
        (hrv.sdnn_index_ms, "SDNNI5", 0.02),
        (hrv.triangular_index, "HTI", 0.03),  # and so do its histogram's bins at the shortest interval
    ):
        assert ours == pytest.approx(theirs[f"HRV_{name}"], rel=tolerance), name
    even_ms, _, _ = neurokit2.intervals_process(
        1000 * np.diff(time_s), time_s[1:], interpolate=True, interpolation_rate=4
    )
    bands_hz = [(0.0033, 0.04), (0.04, 0.15), (0.15, 0.4)]
    powers = neurokit2.signal_power(even_ms, bands_hz, sampling_rate=4, normalize=False, window=300).iloc[0]
    # It integrates between a band's edges, where ours sums whole bins; that tells most where power is steep.
    assert hrv.vlf_ms2 == pytest.approx(powers.iloc[0], rel=0.15)
    assert [hrv.lf_ms2, hrv.hf_ms2] == pytest.approx(powers.iloc[1:].tolist(), rel=0.1)


def test_what_cannot_be_measured_is_none_and_never_zero():
    short = findings_of(modulated_s(120)).variability
    in_af = findings_of(modulated_s(), episodes=[Episode("af", 0, 4000, "")]).variability
    for hrv in (short, in_af):
        assert (hrv.segments, hrv.sdann_ms, hrv.lf_ms2, hrv.lf_hf) == (0, None, None, None)
    assert findings_of(np.arange(1000.0)).variability.lf_hf is None


def test_noisy_time_is_left_out_and_nothing_is_measured_until_it_is_asked_for():
    time_s = modulated_s(1200)
    jitter_s = np.random.default_rng(0).normal(0, 0.05, len(time_s)) * ((time_s > 301) & (time_s < 599))
    hrv = findings_of(time_s + jitter_s, noisy_s=np.array([[300.0, 600.0]])).variability
    assert "sdnn_ms" not in vars(hrv)
    assert (hrv.segments, hrv.rmssd_ms) == (
        3,
        pytest.approx(findings_of(time_s).variability.rmssd_ms, rel=0.01),
    )


def test_false_beats_in_noise_take_neither_the_mean_nor_the_maximum_beyond_the_trend(beats_of):
    beats = beats_of("N" * 400, np.repeat([1.0, 0.3], [100, 300]))
    findings = find_findings(beats, duration_s=191, noisy_s=np.array([[100.1, 191]]))
    rate = findings.heart_rate
    assert (rate.mean, rate.max, findings.trend["max_bpm"].max()) == pytest.approx((60, 60, 60))


def test_an_intervals_trend_has_a_gap_where_few_beats_were_measured(beats_of):
    pr_ms = np.repeat([160.0, np.nan, 240.0], 30)
    pr_ms[[3, 40, 41]] = 400
    findings = find_findings(beats_of("N" * 90, 0.999).assign(pr_ms=pr_ms), duration_s=120)
    trend = interval_trend(findings.beat_intervals, findings.duration_s)
    assert trend["pr_ms"].tolist() == pytest.approx([160, np.nan, 240, np.nan], nan_ok=True)


def test_the_rate_during_af_leaves_out_the_rest(beats_of):
    beats = beats_of("N" * 400, np.repeat([1.0, 0.5, 0.4, 1.0], 100))
    findings = find_findings(beats, duration_s=291, episodes=[Episode("af", 100.2, 190.2, "")])
    rate = heart_rate_within(findings.series, findings.spans_s("af"))
    assert (rate.min, rate.mean, rate.max) == pytest.approx((120, 60 / 0.45, 150), rel=0.001)


@pytest.mark.parametrize("beats", [30, 300, 3000])
def test_the_trend_and_the_hours_reach_the_stated_extremes_and_never_pass_them(beats, beats_of):
    table = beats_of("NNNNNVNNNN" * (beats // 10), np.tile([1, 1, 1, 1, 1, 0.4, 1.6, 1, 1, 1], beats // 10))
    findings = find_findings(table, duration_s=beats + 0.5)
    for periods in (findings.trend, findings.hourly):
        rates_bpm = periods[["min_bpm", "mean_bpm", "max_bpm"]].to_numpy()
        assert (np.nanmin(rates_bpm), np.nanmax(rates_bpm)) == (
            findings.heart_rate.min,
            findings.heart_rate.max,
        )
