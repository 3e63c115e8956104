"""Two-lead strips with known beats: real ones at other rates or with beats removed, and drawn ones.

Each has shape (2, samples) at the working rate, with QRS complexes about one unit tall in the larger lead.
"""

from dataclasses import dataclass

import numpy as np

from ecgcore.arrays import Floats
from ecgcore.detection.filters import RATE_HZ, clean
from ecgcore.detection.peaks import QRS_REACH_S, around
from ecgcore.intervals import nearest, overlap_s
from ecgcore.labels import AAMI
from ecgcore.scoring.databases import LabelledRecord
from ecgcore.training.noise import log_uniform

STRIP_S = 20.48
STRIP_TIME_S = np.arange(round(STRIP_S * RATE_HZ)) / RATE_HZ
SHORTEST_RR_S = 0.23

Strip = tuple[Floats, Floats]  # the signal, and the times of its beats


@dataclass(frozen=True, eq=False)
class TrainingSignal:
    """A training record in memory."""

    signal: Floats  # (2, samples), at `rate_hz`
    rate_hz: float
    beats_s: Floats
    ventricular_s: Floats
    flutter_s: Floats

    @classmethod
    def of(cls, record: LabelledRecord) -> "TrainingSignal":
        from scipy.signal import butter, resample_poly, sosfiltfilt

        recording, reference = record.recording, record.reference
        raw, beats = np.nan_to_num(recording.read()), reference.beats()
        cleaned, _ = clean(raw, recording.sampling_rate_hz)
        size = np.median(np.ptp(around(cleaned, beats.time_s, QRS_REACH_S), axis=2), axis=1).max()
        # Dense enough that strips can be cut from it by linear interpolation.
        factor = int(np.ceil(1.5 * RATE_HZ / recording.sampling_rate_hz))
        level = sosfiltfilt(butter(1, 0.3, "high", fs=recording.sampling_rate_hz, output="sos"), raw.T)
        signal = resample_poly(level / size, factor, 1, axis=1).astype(np.float32)
        ventricular_s = beats.time_s[AAMI.classify(beats.symbols) == "V"]
        return cls(
            signal, factor * recording.sampling_rate_hz, beats.time_s, ventricular_s, reference.flutter_s()
        )


def real_strip(source: TrainingSignal, rng: np.random.Generator) -> Strip:
    """A stretch of a record, played at another speed or heart rate."""
    while True:
        start_s = rng.uniform(source.beats_s[0], source.beats_s[-1])
        if len(source.ventricular_s) > 5 and rng.random() < 0.3:
            start_s = rng.choice(source.ventricular_s) - rng.uniform(0, STRIP_S)
        first = np.searchsorted(source.beats_s, start_s)
        original_s = source.beats_s[first : first + 110]
        if len(original_s) < 110:
            continue
        played_s, knots_s, played_knots_s = _retimed(original_s, rng)
        offset_s = rng.uniform(0, played_s[1])
        source_s = np.interp(STRIP_TIME_S + offset_s, played_knots_s, knots_s)
        if (
            played_s[-1] > STRIP_S + offset_s
            and not overlap_s(source.flutter_s, source_s[:1], source_s[-1:])[0]
        ):
            break
    position = source_s * source.rate_hz
    index = np.minimum(position.astype(np.intp), source.signal.shape[1] - 2)
    before, after = source.signal[:, index], source.signal[:, index + 1]
    return before + (after - before) * (position - index), played_s - offset_s


def _retimed(beats_s: Floats, rng: np.random.Generator) -> tuple[Floats, Floats, Floats]:
    """New times for the beats, and knots that map old times to new. A QRS keeps its width at any rate."""
    rr_s = np.maximum(np.diff(beats_s), 0.2)
    choice = rng.random()
    speed = log_uniform(rng, 0.45, 3) if choice < 0.06 else log_uniform(rng, 0.8, 1.25)
    new_rr_s = rr_s / speed
    if choice > 0.88:
        new_rr_s *= min(1, rng.uniform(0.25, 0.45) / np.median(new_rr_s))
    new_rr_s = np.maximum(new_rr_s, SHORTEST_RR_S)
    played_s = np.r_[0, np.cumsum(new_rr_s)]
    half_qrs_s = np.array([-1, 1]) * min(0.06, 0.1 * speed)
    return played_s, (beats_s[:, None] + half_qrs_s).ravel(), (played_s[:, None] + half_qrs_s / speed).ravel()


def with_pause(strip: Strip, rng: np.random.Generator) -> Strip:
    """Remove a run of beats, or every second or third; sometimes their P waves stay, as in heart block."""
    signal, beats_s = strip[0].copy(), strip[1]
    count = int(np.searchsorted(beats_s, STRIP_S))
    if count < 6 or np.median(np.diff(beats_s)) < 0.55:
        return strip
    length = int(rng.integers(1, max(2, int(0.75 * count))))
    first = int(rng.integers(0, count - length))
    dropped = np.arange(first, first + length)
    keep_p_waves = rng.random() < 0.6
    if rng.random() < 0.25:
        dropped = np.flatnonzero(np.arange(count - 1) % rng.integers(2, 4))
    for beat in dropped:
        start_s, end_s = beats_s[beat] - (0.08 if keep_p_waves else 0.28), beats_s[beat + 1] - 0.27
        start, stop = np.searchsorted(STRIP_TIME_S, [start_s, max(end_s, beats_s[beat] + 0.1)])
        if stop > start:
            ends = signal[:, start], signal[:, stop - 1] * (keep_p_waves or beat + 1 not in dropped)
            signal[:, start:stop] = np.linspace(*ends, stop - start, axis=1)
    return signal, np.delete(beats_s, dropped)


def with_standstill(strip: Strip, size: Floats, rng: np.random.Generator) -> Strip:
    """The ventricles stop for a while, or for the whole strip, and P waves go on."""
    signal, beats_s = strip[0].copy(), strip[1]
    start_s, end_s = beats_s[nearest(beats_s, rng.uniform(-8, 14) + np.array([0, rng.uniform(4, 30)]))] - 0.12
    start, stop = np.searchsorted(STRIP_TIME_S, [start_s if start_s > 1 else 0, end_s])
    if stop - start < 2 * RATE_HZ:
        return strip
    atrial_s = np.cumsum(rng.uniform(0.5, 1.2) * rng.normal(1, 0.02, 60)) - 1
    spread_s, heights = rng.uniform(0.015, 0.032), rng.uniform(0.04, 0.25, 2) * rng.choice([-1, 1], 2)
    p_wave = bump(0, spread_s, heights) + bump(2 * spread_s, spread_s, heights * rng.uniform(-0.5, 0.5, 2))
    signal[:, start:stop] = np.linspace(signal[:, start], signal[:, stop - 1], stop - start, axis=1)
    signal[:, start:stop] += (waves(atrial_s, p_wave)[: len(signal)] * size)[:, start:stop]
    return signal, beats_s[(beats_s < start / RATE_HZ) | (beats_s > end_s)]


def waves(times_s: Floats, shape: Floats) -> Floats:
    """A copy of `shape`, which is given at `WAVE_TIME_S`, at each of the times."""
    margin = len(WAVE_TIME_S)
    signal = np.zeros((2, len(STRIP_TIME_S) + 3 * margin))
    for start in np.rint((times_s[(times_s > -0.5) & (times_s < STRIP_S + 0.3)] + WAVE_TIME_S[0]) * RATE_HZ):
        signal[:, int(start) + margin : int(start) + 2 * margin] += shape
    return signal[:, margin : -2 * margin]


WAVE_TIME_S = np.arange(-0.4, 0.7, 1 / RATE_HZ)


def bump(centre_s: float, spread_s: float, heights: Floats) -> Floats:
    return heights[:, None] * np.exp(-0.5 * ((WAVE_TIME_S - centre_s) / spread_s) ** 2)


def with_extra_waves(strip: Strip, rng: np.random.Generator) -> Strip:
    """Add tall T waves, tall P waves or pacing spikes, which the training records hardly have."""
    signal, beats_s = strip
    scale = min(1.0, float(np.median(np.diff(beats_s))) ** 0.5) if len(beats_s) > 1 else 1.0
    heights = np.minimum(np.ptp(signal, axis=1), 1) * rng.uniform(0.4, 1, 2) * rng.choice([-1, 1], 2)
    choice = rng.random()
    if choice < 0.55:
        shape = bump(
            rng.uniform(0.22, 0.36) * scale, rng.uniform(0.028, 0.06), heights * rng.uniform(0.4, 1.8)
        )
    elif choice < 0.75:
        shape = bump(
            -rng.uniform(0.14, 0.28) * scale, rng.uniform(0.016, 0.03), heights * rng.uniform(0.1, 0.4)
        )
    else:
        shape = bump(-rng.uniform(0.04, 0.09), 0.003, heights * log_uniform(rng, 0.3, 4))
        shape += bump(
            -rng.uniform(0.16, 0.28), 0.003, heights * log_uniform(rng, 0.3, 3) * (rng.random() < 0.5)
        )
    return signal + waves(beats_s, shape), beats_s


def twitches(rng: np.random.Generator) -> Floats:
    """A few artefacts at random times, shaped like QRS complexes but with no T wave."""
    signal = np.zeros((2, len(STRIP_TIME_S)))
    for _ in range(3):
        spread_s, heights = log_uniform(rng, 0.005, 0.025), np.full(2, log_uniform(rng, 0.25, 1.5))
        shape = bump(0, spread_s, heights) + bump(2 * spread_s, spread_s, heights * rng.uniform(-1, 0.3))
        signal += rng.choice([-1, 1]) * waves(rng.uniform(0, STRIP_S, rng.integers(1, 4)), shape)
    return signal


def drawn_strip(rng: np.random.Generator) -> Strip:
    """Beats of one or two random shapes at 20 to 250 a minute, with sinus, blocked or flutter waves."""
    rr_s = log_uniform(rng, 0.24, 3.0)
    intervals_s = rr_s * np.exp(log_uniform(rng, 0.005, 0.25) * rng.normal(size=100))
    ectopic = rng.random(100) < rng.choice([0, 0, 0.1, 0.4])
    intervals_s[ectopic] *= rng.uniform(0.55, 0.9)
    beats_s = np.cumsum(np.maximum(intervals_s, SHORTEST_RR_S + 0.01)) - rng.uniform(1, 2) * rr_s
    if rng.random() < 0.2:
        start_s = rng.uniform(-2, STRIP_S - 4)
        stays = (beats_s < start_s) | (beats_s > start_s + rng.uniform(2, 14))
        beats_s, ectopic = beats_s[stays], ectopic[stays]
    scale = min(1.15, rr_s**0.5)
    signal = waves(beats_s[~ectopic], _drawn_beat(rng, log_uniform(rng, 0.006, 0.026), scale))
    signal += waves(
        beats_s[ectopic], _drawn_beat(rng, rng.uniform(0.016, 0.036), scale) * log_uniform(rng, 0.5, 2.5)
    )
    p_wave = bump(-rng.uniform(0.13, 0.24) * scale, rng.uniform(0.015, 0.03), rng.uniform(-0.25, 0.25, 2))
    atrial_s = beats_s[~ectopic]
    if rr_s > 0.55 and rng.random() < 0.4:
        atrial_s = np.arange(-rng.random(), STRIP_S, log_uniform(rng, 0.2, 1.1))
    return signal + waves(atrial_s, p_wave), beats_s


def _drawn_beat(rng: np.random.Generator, spread_s: float, scale: float) -> Floats:
    heights = np.array([1, rng.uniform(0.3, 1)]) * rng.choice([-1, 1], 2)
    shape = bump(0, spread_s, heights)
    shape += bump(-rng.uniform(1.5, 3) * spread_s, spread_s, heights * rng.uniform(-0.3, 0.1, 2))
    shape += bump(
        rng.uniform(1.5, 3) * spread_s, spread_s * rng.uniform(0.8, 1.4), heights * rng.uniform(-0.9, 0.3, 2)
    )
    # The T wave of a wide beat points the other way. That also tells it from a lone P wave.
    t_heights = -rng.uniform(0.2, 0.7, 2) if spread_s > 0.016 else rng.uniform(-0.3, 0.6, 2)
    return shape + bump(rng.uniform(0.22, 0.34) * scale, rng.uniform(0.04, 0.07) * scale, heights * t_heights)
