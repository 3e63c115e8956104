"""What the marked waves say of each beat: its P wave, and its PR and QT intervals."""

import numpy as np

from ecgcore.arrays import Floats
from ecgcore.detection.block import DetectedBlock
from ecgcore.detection.peaks import around
from ecgcore.detection.waves import SEEN
from ecgcore.features import phrases
from ecgcore.features.base import BeatContext, Family, Feature, Grades
from ecgcore.features.running import ramp, running_quantile
from ecgcore.features.timing import rr_intervals_s
from ecgcore.features.usual import TINY, centred, dot

P_REACH_S = 0.07  # either side of a P wave's middle
SCATTER_BEATS, SCATTER_QUANTILE = 31, 0.3  # as for the QRS complex, that of the most ordinary beats
LEAST_SCATTER = 0.12  # of the usual P wave's size
MAX_CHANGE = 12.0
# A P wave this much nearer to the QRS than usual, or farther from it, has not conducted it as usual.
SHORTER_PR_MS, LONGER_PR_MS = (15.0, 45.0), (50.0, 110.0)


def qtc_ms(qt_ms: Floats, rr_ms: Floats) -> Floats:
    """Fridericia's correction."""
    return qt_ms / np.cbrt(rr_ms / 1000)


def p_shapes(block: DetectedBlock, middle_s: Floats) -> Floats:
    """The signal around these times, less its best straight line, as (waves, leads, samples)."""
    waves = centred(around(block.signal_mv, middle_s, P_REACH_S, step=2).swapaxes(0, 1))
    line = centred(np.arange(waves.shape[-1], dtype=np.float32))
    return waves - (waves @ line)[..., None] * (line / (line @ line))


def measure(context: BeatContext) -> dict[str, Floats]:
    block, usual, waves = context.block, context.usual, context.block.waves
    probability = waves.of_beat(waves.p_probability, 0)
    pr_ms = _or_nearby(1000 * waves.pr_s)
    qt_ms = _or_nearby(1000 * (waves.t_s[:, 2] - block.qrs_onset_s))
    shortening_ms = (usual.typical(pr_ms) - pr_ms) * (probability >= SEEN)
    in_place = ramp(shortening_ms, *SHORTER_PR_MS[::-1]) * ramp(-shortening_ms, *LONGER_PR_MS[::-1])
    return {
        "p_wave_pct": 100 * probability,
        "usual_p_wave_pct": 100 * usual.typical(probability),
        "pr_interval_ms": pr_ms,
        "pr_shortening_ms": shortening_ms,
        "pr_change_ms": np.abs(shortening_ms),
        "conduction_pct": 100 * probability * in_place,
        "p_shape_change": _p_shape_change(context),
        "dropped_p_pct": 100 * _dropped_p(block),
        "qt_interval_ms": qt_ms,
        "qtc_interval_ms": qtc_ms(qt_ms, 1000 * rr_intervals_s(block)[0]),
    }


def _or_nearby(values: Floats) -> Floats:
    """A feature is never missing: where the wave is not seen, that of the beats nearby stands in, or zero."""
    known = np.flatnonzero(np.isfinite(values))
    if not len(known):
        return np.zeros(len(values))
    nearby = np.interp(np.arange(len(values)), known, running_quantile(values[known], 9))
    return np.where(np.isfinite(values), values, nearby)


def _p_shape_change(context: BeatContext) -> Floats:
    """Each P wave against the usual one, lined up on its own middle so that a change of PR does not count."""
    block, usual = context.block, context.usual
    lead_s = _or_nearby(block.time_s - block.waves.of_beat(block.waves.p_s[:, ::2].mean(axis=1)))
    shapes = p_shapes(block, block.time_s - lead_s)
    usual_shapes = np.median(shapes[usual.members], axis=1)[usual.of_beat]
    size = np.sqrt(dot(usual_shapes, usual_shapes))
    distance = np.sqrt(dot(shapes - usual_shapes, shapes - usual_shapes))
    scatter = running_quantile(distance, SCATTER_BEATS, SCATTER_QUANTILE) + LEAST_SCATTER * size + TINY
    trust = size / scatter + 1e-6  # a lead counts by how far its P wave stands out of the noise
    return np.minimum(dot(distance / scatter, trust / trust.sum(axis=1, keepdims=True)), MAX_CHANGE)


def _dropped_p(block: DetectedBlock) -> Floats:
    """The surest P wave in the interval before each beat that is not the beat's own."""
    waves, surest = block.waves, np.zeros(len(block.time_s) + 1)
    lone = ~np.isin(np.arange(len(waves.p_s)), waves.p_of_beat)
    np.maximum.at(surest, np.searchsorted(block.time_s, waves.p_s[lone, 1]), waves.p_probability[lone])
    return surest[:-1] * block.follows_beat


PRESENCE_GRADES = Grades(("absent", "doubtful", "present"), ((10, 35), (50, 80)))
_STAND_IN = "Where the wave is not seen, that of the beats nearby; 0 if none has it."

FAMILY = Family(
    "Waves",
    (
        Feature(
            "p_wave_pct",
            "P wave",
            "%",
            "How sure it is that a P wave comes before this QRS complex.",
            (0, 100),
            phrases.p_presence,
            PRESENCE_GRADES,
        ),
        Feature(
            "usual_p_wave_pct",
            "P wave of the usual beat",
            "%",
            "How sure it is that a P wave comes before this patient's usual beats at this time.",
            (0, 100),
            lambda values: (
                f"lies among beats {'with' if values['usual_p_wave_pct'] >= 50 else 'without'} P waves"
            ),
            PRESENCE_GRADES,
        ),
        Feature(
            "pr_interval_ms",
            "PR interval",
            "ms",
            f"From the onset of the P wave to that of the QRS complex. {_STAND_IN}",
            (60, 400),
            phrases.pr,
        ),
        Feature(
            "pr_shortening_ms",
            "PR shortening",
            "ms",
            "The usual PR less this beat's. A ventricular beat may cut in after a sinus P wave.",
            (-100, 120),
            phrases.pr,
            Grades(("none", "slight", "marked"), ((8, 22), (35, 60))),
        ),
        Feature(
            "pr_change_ms",
            "PR change",
            "ms",
            "How far its PR is from the usual one, either way. Another focus is at another distance.",
            (0, 150),
            phrases.pr,
            Grades(("none", "slight", "marked"), ((8, 18), (25, 50))),
        ),
        Feature(
            "conduction_pct",
            "P wave at the usual PR",
            "%",
            "How sure it is that a P wave comes before this beat at about the usual distance.",
            (0, 100),
            phrases.p_presence,
            PRESENCE_GRADES,
        ),
        Feature(
            "p_shape_change",
            "Change of P-wave shape",
            "× usual",
            "How far its P wave is from the usual one, in multiples of the scatter of those around it.",
            (0, MAX_CHANGE),
            phrases.p_shape,
            Grades(("none", "slight", "marked"), ((1.0, 1.7), (2.2, 3.4))),
        ),
        Feature(
            "dropped_p_pct",
            "Blocked P wave before",
            "%",
            "How sure it is that the interval before holds a P wave with no QRS complex.",
            (0, 100),
            lambda values: f"follows {'a' if values['dropped_p_pct'] >= 50 else 'no'} blocked P wave",
            PRESENCE_GRADES,
        ),
        Feature(
            "qt_interval_ms",
            "QT interval",
            "ms",
            f"From the onset of the QRS complex to the end of the T wave. {_STAND_IN}",
            (220, 600),
        ),
        Feature(
            "qtc_interval_ms", "QTc (Fridericia)", "ms", "QT over the cube root of the RR before.", (300, 600)
        ),
    ),
    measure,
)
