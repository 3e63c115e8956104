"""From a block of raw signal to its beats."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ecgcore.arrays import Floats
from ecgcore.detection import (
    flutter,
    multilead,
    pan_tompkins,
    peaks,
    quality,
    spikes,
    tachycardia,
    wave_network,
    waves,
)
from ecgcore.detection.block import DetectedBlock
from ecgcore.detection.filters import RATE_HZ, clean_and_mask
from ecgcore.detection.network import Network, shipped_network
from ecgcore.detection.noise import find_noise_s
from ecgcore.detection.wave_network import WaveMap
from ecgcore.errors import ModelError
from ecgcore.intervals import as_intervals, clip, contains, merge, without

DETECTORS = ("multilead", "pan-tompkins")
SPIKE_REACH_S = 0.06  # a detection this near a spike may be the spike itself
CAPTURE_PROBABILITY = 0.35  # of a QRS there. In the training records, every paced beat has over a half
MODEL_FILES = {
    "quick": multilead.QUICK_MODEL_FILE,
    "careful": multilead.CAREFUL_MODEL_FILE,
    "waves": wave_network.MODEL_FILE,
    "flutter": flutter.MODEL_FILE,
}


@dataclass(frozen=True)
class Networks:
    """All that detection has learned."""

    quick: Network
    careful: Network
    waves: Network
    flutter: Network

    @classmethod
    def shipped(cls) -> "Networks":
        return cls(**{name: shipped_network(file_name) for name, file_name in MODEL_FILES.items()})


def detect(
    raw_mv: Floats,
    sampling_rate_hz: float,
    *,
    detector: str = "multilead",
    beat_times_s: Floats | None = None,
    has_pacemaker: bool = False,
    networks: Networks | None = None,
) -> DetectedBlock:
    """Find and measure the beats in a signal of shape (samples, leads), with NaN in its gaps.

    Beats given in `beat_times_s` are measured where they are, and nothing is set aside as unreadable.
    `networks` replace the shipped ones, for cross-validation.
    """
    if detector not in DETECTORS:
        raise ModelError(f"There is no detector {detector!r}. Choose from: {', '.join(DETECTORS)}.")
    networks = networks or Networks.shipped()
    spikes_s = spikes.find_spikes_s(raw_mv, sampling_rate_hz)
    signal, dead = clean_and_mask(spikes.without_spikes(raw_mv, sampling_rate_hz, spikes_s), sampling_rate_hz)
    found = wave_network.scan(signal, networks.waves)
    if beat_times_s is None:
        signals = quality.Signals(raw_mv, sampling_rate_hz, signal, dead)
        beats = _find_beats(signals, found, spikes_s, detector, networks)
    else:
        time_s, none = np.asarray(beat_times_s, dtype=float), as_intervals()
        beats = _Beats(time_s, np.ones(len(time_s)), none, none, none, none)
    noise = peaks.lead_noise(signal, dead, beats.time_s)
    limits = waves.delineate(signal, found, beats.time_s, peaks.lead_weights(noise))
    qrs_s = tachycardia.with_wide_complexes(limits.qrs_s, beats.time_s, beats.tachycardia_s)
    # A T wave that a widened complex has swallowed was none.
    t_s = np.where(limits.t_s[:, :1] > qrs_s[:, 1:], limits.t_s, np.nan)
    limits = replace(limits, qrs_s=qrs_s, t_s=t_s)
    return DetectedBlock(
        signal_mv=signal,
        rate_hz=RATE_HZ,
        time_s=beats.time_s,
        qrs_probability=beats.sureness,
        waves=waves.across_leads(limits, signal, beats.time_s, networks.waves),
        wave_map=found,
        spikes_s=spikes_s,
        has_pacemaker=has_pacemaker,
        lead_noise=noise,
        noisy_s=beats.noisy_s,
        unreadable_s=beats.unreadable_s,
        flutter_s=beats.flutter_s,
    )


class _Beats(NamedTuple):
    time_s: Floats
    sureness: Floats
    noisy_s: Floats
    unreadable_s: Floats
    flutter_s: Floats
    tachycardia_s: Floats


def _find_beats(
    signals: quality.Signals, found: WaveMap, spikes_s: Floats, detector: str, networks: Networks
) -> _Beats:
    signal = signals.cleaned_mv
    qrs, noise = multilead.scan(signal, networks.quick, networks.careful)
    beatless_s = quality.beatless_s(noise)
    if detector == "pan-tompkins":
        rough_s = pan_tompkins.find_beats_s(signal)
        sureness: Floats = np.ones(len(rough_s))
    else:
        rough_s, sureness = multilead.pick_beats(qrs)
    kept = ~contains(beatless_s, rough_s) & quality.stands_out(noise, rough_s, sureness)
    beats = np.c_[[rough_s[kept], sureness[kept]], multilead.lone_beats(signal, beatless_s, networks.careful)]
    rough_s, sureness = beats[:, np.argsort(beats[0])]
    weights = peaks.lead_weights(peaks.lead_noise(signal, signals.dead, rough_s))
    time_s = peaks.main_peak_s(signal, rough_s, weights)

    # Ventricular tachycardia and fibrillation come first, so that neither is ever taken for noise.
    flutter_chance = flutter.scan(signal, networks.flutter)
    ventricular_s = clip(flutter.find_flutter_s(signal, flutter_chance), 0, signals.duration_s)
    flutter_s, tachycardia_s, fast_beats_s = tachycardia.split_flutter(signal, ventricular_s)
    no_ecg_s = without(quality.no_ecg_s(found), ventricular_s)
    kept = ~contains(np.concatenate([signals.all_dead_s, ventricular_s]), time_s)
    kept &= ~peaks.one_lead_jolts(signal, time_s, weights)
    # Where there may be no ECG, or only what is left of a pacing spike, the wave network must agree.
    at_spikes_s = spikes_s[:, None] + [-SPIKE_REACH_S, SPIKE_REACH_S]
    needed = np.where(sureness > multilead.SURE_PROBABILITY, waves.FAINT, waves.SEEN)
    kept &= ~contains(no_ecg_s, time_s) | (_qrs_probability(found, time_s) > needed)
    captured = _qrs_probability(found, time_s + SPIKE_REACH_S / 2) > CAPTURE_PROBABILITY
    kept &= ~contains(at_spikes_s, time_s) | captured
    beats = np.c_[[time_s[kept], sureness[kept]], [fast_beats_s, np.ones(len(fast_beats_s))]]
    beats = beats[:, np.argsort(beats[0])]
    time_s, sureness = beats[:, np.diff(beats[0], prepend=-np.inf) > peaks.PEAK_REACH_S]  # one mark a complex
    unreadable_s = quality.unreadable_s(signals, time_s, beatless_s, no_ecg_s, flutter_s)
    time_s, sureness = np.array([time_s, sureness])[:, ~contains(unreadable_s, time_s)]
    hidden_s = flutter.flutter_among_s(signal, flutter_chance, without(unreadable_s, signals.all_dead_s))
    flutter_s, ventricular_s = (merge(np.r_[spans_s, hidden_s]) for spans_s in (flutter_s, ventricular_s))
    noisy_s, only_noise = find_noise_s(signal, found, time_s, signals.duration_s)
    if only_noise and not len(ventricular_s):
        whole_s = as_intervals([0, signals.duration_s])
        return _Beats(time_s[:0], sureness[:0], noisy_s[:0], whole_s, flutter_s, tachycardia_s)
    unreadable_s, noisy_s = quality.with_noise(unreadable_s, noisy_s, time_s, signals.duration_s)
    unreadable_s, noisy_s = (without(stretches_s, ventricular_s) for stretches_s in (unreadable_s, noisy_s))
    return _Beats(time_s, sureness, noisy_s, unreadable_s, flutter_s, tachycardia_s)


def _qrs_probability(found: WaveMap, time_s: Floats) -> Floats:
    reach_s = waves.QRS_SEARCH_S / 2
    return wave_network.mean_over(found.qrs, wave_network.STEP_S, time_s - reach_s, time_s + reach_s)
