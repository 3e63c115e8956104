"""The P wave: whether the atria were activated as they usually are."""

import numpy as np

from ecgcore.arrays import Floats
from ecgcore.features import phrases
from ecgcore.features.base import BeatContext, Family, Feature, Grades
from ecgcore.features.running import running_quantile
from ecgcore.features.usual import BEFORE_S, STEP_S, TINY, centred, correlation, dot

P_WAVE_S = 0.2  # holds the P wave for PR intervals up to the normal limit
P_GAP_S = 0.02  # keeps the start of the QRS complex out of it
PRESENCE_BEATS, PRESENCE_QUANTILE = 41, 0.7  # high enough to pick the sinus beats out of a bigeminy


def measure(context: BeatContext) -> dict[str, Floats]:
    block, usual = context.block, context.usual
    n_samples = round(P_WAVE_S / STEP_S)
    onset_s = usual.typical(block.time_s - block.qrs_onset_s)
    last = np.maximum(np.rint((BEFORE_S - onset_s - P_GAP_S) / STEP_S).astype(int), n_samples)
    columns = (last[:, None] + np.arange(1 - n_samples, 1))[:, None]
    line = centred(np.arange(n_samples, dtype=np.float32))
    line /= np.sqrt(line @ line)

    def p_wave(waves: Floats) -> Floats:
        """Less the best straight line, which is the baseline or the last T wave's tail."""
        wave = centred(np.take_along_axis(waves, columns, axis=2))
        return wave - (wave @ line)[..., None] * line

    wave, usual_wave = p_wave(usual.aligned_mv), p_wave(usual.template_mv[usual.of_beat])
    usual_energy = dot(usual_wave, usual_wave)
    scatter = running_quantile(dot(wave - usual_wave, wave - usual_wave), 31, 0.3) + 0.01 * usual_energy
    # A lead counts by how far its P wave stands out of the noise.
    trust = np.sqrt(usual_energy / (scatter + TINY)) + 1e-6
    likeness_pct = 100 * dot(correlation(wave, usual_wave), trust / trust.sum(axis=1, keepdims=True))
    presence_pct = running_quantile(likeness_pct, PRESENCE_BEATS, PRESENCE_QUANTILE)
    return {"p_presence_pct": presence_pct, "p_change_pct": presence_pct - likeness_pct}


FAMILY = Family(
    "P wave",
    (
        Feature(
            "p_change_pct",
            "P-wave change",
            "%",
            "How much less its P wave correlates with the usual one than the sinus beats' around it do.",
            (-20, 200),
            phrases.p_wave,
            Grades(("none", "slight", "marked"), ((5, 25), (50, 100))),
        ),
        Feature(
            "p_presence_pct",
            "P-wave steadiness",
            "%",
            "How well the P waves of the sinus beats around it correlate with the usual one.",
            (0, 100),
        ),
    ),
    measure,
)
