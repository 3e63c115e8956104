"""A heartbeat too fast for a human: a small animal's, or a recording read at the wrong sampling rate."""

import numpy as np

from ecgcore.recording import Recording

FASTEST_HUMAN_BPM, FASTEST_BPM = 320.0, 900.0
SLOWEST_BPM = 30.0
EXCERPT_S = 20.0
REPEATS = 0.4  # the correlation of the signal's sharp deflections with themselves, one beat on
# Complexes are brief, so the slope has heavy tails. Hum, flutter and plain noise have none.
LEAST_KURTOSIS = 6.0
SMOOTHING_S = 0.01


def inhuman_rate_bpm(recording: Recording) -> float | None:
    """The rate at which sharp complexes repeat in the raw signal, if no human heart beats so fast."""
    from scipy.ndimage import uniform_filter1d

    rate_hz, start_s = recording.sampling_rate_hz, max(recording.duration_s - EXCERPT_S, 0) / 2
    slope = np.nan_to_num(np.diff(recording.read(start_s, start_s + EXCERPT_S), axis=0)).clip(-1e3, 1e3)
    lags = np.arange(
        round(60 / FASTEST_BPM * rate_hz), min(round(60 / SLOWEST_BPM * rate_hz), len(slope) // 2)
    )
    for lead in np.square(slope.T, dtype=float):
        if not len(lags) or np.mean(lead**2) <= LEAST_KURTOSIS * np.mean(lead) ** 2:
            continue
        energy = uniform_filter1d(lead - lead.mean(), max(round(SMOOTHING_S * rate_hz), 1))
        likeness = np.fft.irfft(np.abs(np.fft.rfft(energy, 2 * len(energy))) ** 2)
        likeness = likeness[lags] / likeness[0]
        # The first lag that comes near the best is one beat, and the others are several.
        rate_bpm = 60 * rate_hz / lags[np.argmax(likeness > 0.8 * likeness.max())]
        if likeness.max() > REPEATS and rate_bpm > FASTEST_HUMAN_BPM:
            return float(rate_bpm)
    return None
