"""Model-made marks for the thousands of patients whose waves nobody has marked.

A half-trained network misses small P waves in single beats, but its mean over a strip's usual beats is
steady. Marking every one of them from that mean teaches it to see those waves in noise.
"""

import numpy as np

from ecgcore.arrays import Floats
from ecgcore.detection import wave_network
from ecgcore.detection.network import Network
from ecgcore.detection.wave_network import STEP_S
from ecgcore.training.composing.parts import BeatParts
from ecgcore.training.waves.marked import QRS, MarkedSignal, P, T
from ecgcore.training.waves.sources import parts_of

FEWEST_BEATS = 5
SEEN = 0.5  # the least height of a wave's mean probability
SEEN_IN_SINUS_RHYTHM = 0.25
_OFFSETS_S = np.arange(-50, 70) * STEP_S


def mark_usual_beats(marked: MarkedSignal, network: Network) -> list[BeatParts]:
    """Fill in what is unknown of the usual beats' waves. Gives the typical beat, if it can be cut up."""
    usual_s = marked.beats_s[marked.usual] if len(marked.usual) else np.empty(0)
    if len(usual_s) < FEWEST_BEATS:
        return []
    found, rr_s = wave_network.scan(marked.signal, network), float(np.median(np.diff(marked.beats_s)))

    def limits_s(chances: Floats, start_s: float, end_s: float, seen: float) -> Floats:
        position = (usual_s[:, None] + _OFFSETS_S) / STEP_S - 0.5
        mean = np.interp(position, np.arange(len(chances)), chances).mean(axis=0)
        mean *= (start_s < _OFFSETS_S) & (end_s > _OFFSETS_S)
        peak = int(mean.argmax())
        if mean[peak] < seen:
            return np.full(2, np.nan)
        share = mean / mean[peak]
        first, last = (np.minimum.accumulate(side).sum() - 0.5 for side in (share[peak::-1], share[peak:]))
        return _OFFSETS_S[peak] + STEP_S * np.array([-first, last])

    seen = {True: SEEN_IN_SINUS_RHYTHM, None: SEEN, False: np.inf}[marked.has_p_waves]
    p_s = limits_s(found.p, -min(0.5, rr_s - 0.15), -0.03, seen)
    qrs_s, t_s = limits_s(found.qrs, -0.15, 0.15, SEEN), limits_s(found.t, 0.04, rr_s - 0.08, SEEN)
    # Between two usual beats at the usual distance nothing else happens. Elsewhere, much may.
    steady = marked.usual[:-1] & marked.usual[1:] & (np.diff(marked.beats_s) < 1.3 * rr_s)
    between = marked.within(np.column_stack([marked.beats_s[:-1], marked.beats_s[1:]])[steady])
    for wave, own_s in ((P, p_s), (QRS, qrs_s), (T, t_s)):
        if np.isfinite(own_s).all():
            known = (between | marked.within(usual_s[:, None] + own_s + [-0.04, 0.03])) & np.isnan(
                marked.waves[0, :, wave]
            )
            marked.mark(wave, usual_s[:, None] + own_s, known)
    if np.isfinite(p_s).all():
        marked.set_atria("sinus")
    return parts_of(marked.signal, usual_s, np.r_[p_s, qrs_s, t_s])
