"""The measures by which AF and flutter are told from other rhythms, over the beats around each beat.

In AF an interval resembles none of those before it, and no P wave keeps its place. Sinus arrhythmia drifts,
and premature beats repeat themselves.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ecgcore.arrays import Bools, Floats, Ints

WINDOW_BEATS = (13, 41)  # the short window places an episode's ends, and the long one steadies it
FEWEST_BEATS = 4
CONDUCTED_LIKENESS_PCT = 75.0
LONGEST_RR_MS = 3000.0  # a longer interval says nothing of the atria
LAGS = (1, 2, 3, 4)
TOLERANCES = (0.03, 0.1, 0.3)  # relative differences at which two intervals count as wholly unlike


def conducted_beats(features: pd.DataFrame) -> Bools:
    """Those of the usual shape, early ones too, in clean signal where there is enough of it."""
    usual = (features["group_likeness_pct"] > CONDUCTED_LIKENESS_PCT) & (features["pacing_pct"] < 50)
    return _narrowed(usual.to_numpy(), features["noisy_stretch_pct"].to_numpy() == 0)


def window_measures(features: pd.DataFrame, follows_beat: Bools) -> Floats:
    """Shape (beats, measures). There must be `FEWEST_BEATS` known intervals."""
    conducted, rr_ms = conducted_beats(features), features["rr_before_ms"].to_numpy()
    timed = _narrowed(follows_beat, (rr_ms < LONGEST_RR_MS) & conducted & np.roll(conducted, 1))
    shown = _narrowed(np.ones(len(rr_ms), dtype=bool), conducted)
    groups = [
        (np.flatnonzero(timed), _timing(np.log(rr_ms[timed] / 1000))),
        (np.flatnonzero(shown), (measure[shown] for measure in _atrial(features))),
        (np.arange(len(rr_ms)), [conducted, features["noise_pct"] / 100, features["pacing_pct"] / 100]),
    ]
    return np.hstack([_windows(np.column_stack(list(own)), rows, len(rr_ms)) for rows, own in groups])


def _narrowed(beats: Bools, to: Bools) -> Bools:
    """Both conditions, unless that leaves too few beats to go by."""
    both = beats & to
    return both if both.sum() >= max(FEWEST_BEATS, 0.05 * beats.sum()) else beats


def _timing(log_rr: Floats) -> Iterator[Floats]:
    # Mirroring gives the first intervals something to be compared with.
    padded = np.pad(log_rr, (max(LAGS) + 1, 1), mode="reflect")
    changes = [log_rr - padded[max(LAGS) + 1 - lag :][: len(log_rr)] for lag in (*LAGS, -1)]
    yield log_rr
    turns = changes[0] * changes[-1] > 0
    yield np.where(turns, np.minimum(np.abs(changes[0]) / TOLERANCES[0], 1), 0)
    distances = np.abs(changes)
    for distance in (*distances[:3], distances[:-1].min(axis=0), distances[[0, -1]].min(axis=0)):
        for tolerance in TOLERANCES:
            yield np.minimum(distance / tolerance, 1)


def _atrial(features: pd.DataFrame) -> Iterator[Floats]:
    names = ("p_wave_pct", "conduction_pct", "p_presence_pct", "fibrillatory_waves_pct", "flutter_waves_pct")
    p_wave, conduction, likeness, fibrillation, flutter = (features[name].to_numpy() / 100 for name in names)
    yield from (p_wave, 1.0 * (p_wave > 0.7), conduction, likeness, fibrillation, flutter)
    yield np.clip(likeness - features["p_change_pct"].to_numpy() / 100, 0, 1)
    yield from (np.log(sign + 0.01) / 4 for sign in (fibrillation, flutter))


def _windows(measures: Floats, rows: Ints, n_beats: int) -> Floats:
    """Means of measures that only these rows have, for every beat. A window slides inwards at either end."""
    sums = np.vstack([np.zeros(measures.shape[1]), np.cumsum(measures, axis=0, dtype=float)])
    centre, means = np.searchsorted(rows, np.arange(n_beats)), []
    for size in np.minimum(WINDOW_BEATS, len(rows)):
        first = np.clip(centre - size // 2, 0, len(rows) - size)
        means.append((sums[first + size] - sums[first]) / size)
    return np.hstack(means).astype(np.float32)
