"""From a raw signal at any rate to the band and the rate that everything else works on."""

from fractions import Fraction

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgcore.arrays import Bools, Floats
from ecgcore.intervals import as_intervals, merge, runs

RATE_HZ = 200.0
HIGH_PASS_HZ = 0.5  # above breathing and drift; without phase shift it leaves the ST segment alone
# The response falls from whole to nothing between these, so that mains hum needs no notch of its own.
LOW_PASS_HZ = (30.0, 49.0)
PADDING_S = 3.0  # outlasts the high-pass filter's response
PIECE_S = 54.0  # transforms of this length fit the processor's cache, and run side by side
FEWEST_PERIODS = 16  # in a piece: at an odd rate a period is long, and one of them is only padding
# No live lead holds one value for this long. A noise-free ECG at 30 a minute does so for a little less.
FLAT_S = 2.0
# A shorter plateau is an amplifier at its limit if it lies at an extreme, or a dropout if it has a jump.
STUCK_S = 0.25
JUMP_STEPS = 8.0  # times the usual step from one sample to the next
SPIKE_SIZES, SPIKE_MV = 10.0, 10.0  # a spike exceeds both: times the height nearby, and any real QRS


def clean(raw_mv: Floats, sampling_rate_hz: float) -> tuple[Floats, float]:
    """The signal without wander or hum, as (leads, samples), and its rate. It is zero where a lead is dead.

    `raw_mv` has shape (samples, leads), with NaN in gaps.
    """
    return clean_and_mask(raw_mv, sampling_rate_hz)[0], RATE_HZ


def clean_and_mask(raw_mv: Floats, sampling_rate_hz: float) -> tuple[Floats, Bools]:
    """The cleaned signal, and where each lead is dead: missing, flat or saturated."""
    n_clean = int(np.ceil(len(raw_mv) * RATE_HZ / sampling_rate_hz))
    signal = np.zeros((raw_mv.shape[1], n_clean), dtype=np.float32)
    dead = np.zeros(signal.shape, dtype=bool)
    for lead in range(len(signal)):
        samples = np.array(raw_mv[:, lead], dtype=np.float32)
        unusable = _unusable(samples, sampling_rate_hz)
        if unusable.all():
            dead[lead] = True
            continue
        _bridge(samples, unusable)
        unusable |= _spikes(samples, sampling_rate_hz)
        if unusable.any():
            _bridge(samples, unusable)
            stretches = runs(unusable)
            # A dropped sample or two is mended by the bridge; zeroing it would cut a notch into the beat.
            stretches = stretches[np.diff(stretches)[:, 0] > 0.02 * sampling_rate_hz]
            for start, stop in np.rint(stretches * RATE_HZ / sampling_rate_hz).astype(int):
                dead[lead, start:stop] = True
        signal[lead] = _band_pass(samples, sampling_rate_hz)[:n_clean]
    signal[dead] = 0
    return signal, dead


def _unusable(samples: Floats, sampling_rate_hz: float) -> Bools:
    unusable = ~(np.abs(samples) < 1e9)  # NaN, infinity, and markers that would overflow when squared
    if unusable.all() or len(samples) == 1:
        return np.ones(len(samples), dtype=bool)
    plateaus = runs(samples[1:] == samples[:-1])
    plateaus = plateaus[np.diff(plateaus)[:, 0] >= min(STUCK_S * sampling_rate_hz, len(samples) - 1)]
    if not len(plateaus):
        return unusable
    lowest, rest, highest = np.percentile(samples[~unusable], [0, 50, 100], method="nearest")
    reach = round(sampling_rate_hz)
    stuck = np.zeros(len(samples), dtype=bool)
    for start, last in plateaus:
        level = samples[start]
        nearby = samples[max(start - reach, 0) : last + reach]
        stuck[start : last + 1] = (
            last - start >= min(FLAT_S * sampling_rate_hz, len(samples) - 1)
            # The baseline of a noise-free signal can be its lowest value too, but most samples lie near it.
            or (level in (lowest, highest) and _far_from_rest(level, nearby))
            or (level != rest and _jumps(samples[max(start - 1, 0) : last + 2], nearby))
        )
    # A swing from one limit to the other is as steep as a QRS complex.
    for start, stop in merge(as_intervals(runs(stuck)), STUCK_S * sampling_rate_hz).astype(int):
        unusable[start:stop] = True
    return unusable


def _jumps(bordered: Floats, nearby: Floats) -> bool:
    """Whether a plateau starts or ends abruptly, like a dropout and unlike a coarsely digitised pause."""
    steps = np.abs(np.diff(nearby))
    steps = steps[steps > 0]
    return bool(len(steps) and np.ptp(bordered) > JUMP_STEPS * np.median(steps))


def _far_from_rest(level: float, nearby: Floats) -> bool:
    distance = np.abs(nearby[np.isfinite(nearby) & (nearby != level)] - level)
    return bool(len(distance) and np.median(distance) > distance.max() / 3)


def _spikes(samples: Floats, sampling_rate_hz: float) -> Bools:
    """The samples of excursions that no heart makes, which would ring through the filters for seconds."""
    from scipy.ndimage import median_filter

    spikes, cell = np.zeros(len(samples), dtype=bool), round(FLAT_S * sampling_rate_hz)
    starts = np.arange(0, len(samples), cell)
    height = np.maximum.reduceat(samples, starts) - np.minimum.reduceat(samples, starts)
    usual = median_filter(height, 5, mode="mirror")
    for number in np.flatnonzero(height > np.maximum(SPIKE_SIZES * usual, SPIKE_MV)):
        span = slice(starts[number], starts[number] + cell)
        middle = np.percentile(samples[span], 50, method="nearest")
        spikes[span] = np.abs(samples[span] - middle) > 2 * usual[number]
    return spikes


def _bridge(samples: Floats, unusable: Bools) -> None:
    """Draw a straight line across each gap, because a step at its edge would be filtered into a beat."""
    if not unusable.any():
        return
    edges = (runs(unusable) - np.array([1, 0], dtype=np.intp)).ravel()
    edges = edges[(edges >= 0) & (edges < len(samples))]
    samples[unusable] = np.interp(np.flatnonzero(unusable), edges, samples[edges])


def _band_pass(samples: Floats, sampling_rate_hz: float) -> Floats:
    """Filter and resample in one pass through the spectrum, which is several times faster than in two."""
    from scipy import fft

    padding = round(PADDING_S * sampling_rate_hz)
    ratio = Fraction(RATE_HZ / sampling_rate_hz).limit_denominator(len(samples) + 2 * padding)
    # Each piece starts on a sample of both rates, and so at a whole number of these periods.
    period_in, period_out = ratio.denominator, ratio.numerator
    n_piece = min(len(samples), max(round(PIECE_S * sampling_rate_hz), FEWEST_PERIODS * period_in))
    spare = -(-2 * padding // period_in)
    periods = fft.next_fast_len(-(-n_piece // period_in) + spare, real=True)
    n_in, n_out, hop = periods * period_in, periods * period_out, (periods - spare) * period_in
    after = -len(samples) % hop + n_in - hop - padding
    padded = np.pad(samples - samples.mean(), (padding, after), mode="reflect")
    # The transform is circular, so the padding that precedes a piece goes at its very end.
    spectra = fft.rfft(np.roll(sliding_window_view(padded, n_in)[::hop], -padding, axis=1))

    start_hz, stop_hz = LOW_PASS_HZ
    step_hz = sampling_rate_hz / n_in
    frequency = np.arange(min(int(stop_hz / step_hz), spectra.shape[1]), dtype=np.float32) * np.float32(
        step_hz
    )
    rising = np.square(np.square(frequency / HIGH_PASS_HZ))
    falling = np.cos(np.pi / 2 * np.clip((frequency - start_hz) / (stop_hz - start_hz), 0, 1)) ** 2
    response = rising / (1 + rising) * falling * (n_out / n_in)
    return fft.irfft(spectra[:, : len(response)] * response, n_out)[:, : -spare * period_out].ravel()
