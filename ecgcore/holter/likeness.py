"""Each beat as a point, placed so that beats which deserve the same label lie close together.

The scales were chosen for the purity of the groups on DS1 and svdb, where halving or doubling any one of
them changes little.
"""

import numpy as np
import pandas as pd

from ecgcore.arrays import Floats, Ints
from ecgcore.classifiers.model import load_model
from ecgcore.features import shape
from ecgcore.holter.series import N, label_codes

QRS_END_S = 0.14  # after the peak
COMPONENTS = 8  # of each waveform; the rest is mostly noise
SAMPLE = 20_000  # beats that suffice to find the typical beat and the main directions
MAX_ASKED = 5_000  # beats: a whole day's would keep the reviewer waiting for seconds
STEADY_LEAD = 0.1  # leads whose beats vary less than this share of their size count about equally
QRS_CHANGE, QRS_FORM, T_CHANGE = 1.2, 0.7, 0.6
PREMATURITY, RR_BEFORE, RR_AFTER, WIDTH, OPINION = 2.0, 0.5, 0.3, 0.6, 1.4
# A beat's weight is its claim on the reviewer's attention. Most beats are plainly normal, and have little.
LEAST_WEIGHT, ECTOPIC_WEIGHT, DOUBT_POWER = 0.08, 0.15, 0.7


def certainty_of(beats: pd.DataFrame) -> Floats:
    """The model's confidence in each beat of an analysis, and less than any of those for an uncertain one."""
    return beats["confidence"].to_numpy(dtype=float) - beats["uncertain"].to_numpy(dtype=bool)


def place_beats(
    codes: Ints, features: pd.DataFrame, shapes_mv: Floats, certainty: Floats | None = None
) -> tuple[Floats, Floats]:
    """Points of shape (beats, dimensions), and a weight for each. There must be at least one beat.

    With a `certainty` for each label, the ensemble is asked only about the least certain beats.
    """
    ensemble = load_model("ensemble")
    own = label_codes(pd.Series(ensemble.classes)) == codes[:, None]
    asked = np.arange(len(codes)) if certainty is None else np.argsort(certainty, kind="stable")[:MAX_ASKED]
    chances = own.astype(float)
    chances[asked] = ensemble.predict_proba(features.iloc[asked])
    doubt = np.maximum(1 - (chances * own).sum(axis=1), 0)

    def logarithm(name: str, lowest_ms: float, highest_ms: float) -> Floats:
        return np.log(features[name].to_numpy().clip(lowest_ms, highest_ms))

    columns = [
        *_waveforms(shapes_mv, codes),
        PREMATURITY * (features["prematurity_pct"].to_numpy() / 100).clip(-0.3, 0.6),
        RR_BEFORE * logarithm("rr_before_ms", 250, 2000),
        RR_AFTER * logarithm("rr_after_ms", 250, 2000),
        WIDTH * logarithm("qrs_width_ms", 40, 250),
        OPINION * np.sqrt(chances),
    ]
    points = np.nan_to_num(np.column_stack([column.astype(np.float32) for column in columns]), copy=False)
    weights = LEAST_WEIGHT + doubt**DOUBT_POWER + ECTOPIC_WEIGHT * (codes != N)
    return points, weights.astype(np.float32)


def _waveforms(shapes_mv: Floats, codes: Ints) -> list[Floats]:
    """How the QRS complex differs from the normal one, its form at any size, and how the T wave differs."""
    normal = _thinned(np.flatnonzero(codes == N) if N in codes else np.arange(len(codes)))
    border = int(np.abs(shape.TIME_S - QRS_END_S).argmin()) + 1
    qrs, t_wave = shapes_mv[..., :border].astype(np.float32), shapes_mv[..., border::3].astype(np.float32)
    level = qrs.mean(axis=2, keepdims=True)
    qrs -= level
    t_wave -= level
    usual = np.median(qrs[normal], axis=0)
    size = np.linalg.norm(usual, axis=1) + 1e-6
    spread = np.median(np.linalg.norm(qrs[normal] - usual, axis=2), axis=0) / size
    # A lead that is dead most of the time is steady too, but shows nothing.
    trust = (size > 1e-5) / (spread + STEADY_LEAD) + 1e-20
    scale = (np.sqrt(trust / trust.sum()) / size)[:, None].astype(np.float32)

    form = (qrs * scale).reshape(len(qrs), -1)
    form /= np.linalg.norm(form, axis=1, keepdims=True) + 1e-9
    return [
        QRS_CHANGE * _main_components(_compressed((qrs - usual) * scale)),
        QRS_FORM * _main_components(form),
        T_CHANGE * _main_components(_compressed((t_wave - np.median(t_wave[normal], axis=0)) * scale)),
    ]


def _compressed(changes: Floats) -> Floats:
    """Large changes are shrunk, so that a few huge artefacts do not use up the groups."""
    flat = changes.reshape(len(changes), -1)
    length = 2 * np.linalg.norm(flat, axis=1, keepdims=True) + 1e-9
    return flat * (np.log1p(length) / length)


def _main_components(waves: Floats) -> Floats:
    sample = _thinned(waves)
    centred = sample - sample.mean(axis=0)
    return waves @ np.linalg.eigh(centred.T @ centred)[1][:, -COMPONENTS:]


def _thinned(rows: np.ndarray) -> np.ndarray:
    # An odd step does not fall in with bigeminy.
    return rows[:: (len(rows) // SAMPLE) | 1]
