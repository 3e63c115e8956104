"""How a beat's QRS complex and T wave differ from the patient's usual ones."""

import numpy as np

from ecgcore.arrays import Floats
from ecgcore.features import phrases
from ecgcore.features.base import BeatContext, Family, Feature, Grades
from ecgcore.features.running import running_quantile
from ecgcore.features.usual import QRS_S, TINY, correlation, dot, lead_trust, part

T_WAVE_S = (0.08, 0.36)
# The scatter is that of the most ordinary beats nearby, which a run of ectopic ones does not raise.
SCATTER_BEATS, SCATTER_QUANTILE = 21, 0.3
LEAST_SCATTER = 0.03  # of the QRS size; in a very clean trace, smaller changes still mean nothing
MAX_CHANGE = 50.0

CHANGE_GRADES = Grades(("none", "slight", "clear", "marked"), ((1.5, 2.5), (3.0, 4.5), (5.5, 9.0)))


def _scatter(difference: Floats) -> Floats:
    return running_quantile(difference, SCATTER_BEATS, SCATTER_QUANTILE) + LEAST_SCATTER


def measure(context: BeatContext) -> dict[str, Floats]:
    block, usual = context.block, context.usual
    qrs, usual_qrs = part(usual.aligned_mv, QRS_S), part(usual.template_mv, QRS_S)[usual.of_beat]
    slope, usual_slope = np.diff(qrs), np.diff(usual_qrs)
    t_residual = part(usual.aligned_mv, T_WAVE_S) - part(usual.template_mv, T_WAVE_S)[usual.of_beat]
    usual_energy = dot(usual_qrs, usual_qrs) + TINY
    size = np.sqrt((dot(qrs, qrs) + TINY) / usual_energy)
    steepness = np.sqrt((dot(slope, slope) + TINY) / (dot(usual_slope, usual_slope) + TINY))
    difference = np.sqrt(dot(qrs - usual_qrs, qrs - usual_qrs) / usual_energy)
    t_difference = np.sqrt(dot(t_residual, t_residual) / usual_energy)
    scatter = _scatter(difference)
    width_ms = 1000 * (block.qrs_offset_s - block.qrs_onset_s)
    usual_ms = usual.typical(width_ms)

    # A lead counts for more where it is clean, and where its beats are alike.
    trust = np.sqrt(lead_trust(block.lead_noise)) / scatter
    trust /= trust.sum(axis=1, keepdims=True)
    return {
        "qrs_width_ms": width_ms,
        "usual_qrs_ms": usual_ms,
        "widening_ms": width_ms - usual_ms,
        "qrs_likeness_pct": 100 * dot(correlation(qrs, usual_qrs), trust),
        "slope_likeness_pct": 100 * dot(correlation(slope, usual_slope), trust),
        "qrs_difference_pct": 100 * dot(np.minimum(difference, 5), trust),
        "qrs_change": np.minimum(dot(difference / scatter, trust), MAX_CHANGE),
        "t_change": np.minimum(dot(t_difference / _scatter(t_difference), trust), MAX_CHANGE),
        "qrs_size_pct": 100 * dot(np.minimum(size, 5), trust),
        "sharpness_pct": 100 * dot(np.minimum(steepness / size, 3), trust),
        "detection_pct": 100 * block.qrs_probability,
    }


FAMILY = Family(
    "Shape",
    (
        Feature(
            "qrs_width_ms",
            "QRS width",
            "ms",
            "From the start of the QRS complex to its end, averaged over the clean leads.",
            (40, 240),
            phrases.width,
            Grades(("narrow", "borderline", "wide"), ((95, 115), (125, 155))),
        ),
        Feature(
            "usual_qrs_ms",
            "Usual QRS width",
            "ms",
            "The width of this patient's usual beat at this time.",
            (40, 240),
            phrases.width,
        ),
        Feature(
            "widening_ms",
            "Widening of this beat",
            "ms",
            "This beat's QRS width less the usual one.",
            (-60, 140),
            phrases.width,
            Grades(("none", "slight", "marked"), ((7, 17), (25, 50))),
        ),
        Feature(
            "qrs_likeness_pct",
            "QRS correlation",
            "%",
            "The correlation of this QRS complex with the usual one.",
            (-100, 100),
            lambda values: phrases.likeness(values["qrs_likeness_pct"]),
            Grades(("poor", "fair", "good", "close"), ((45, 70), (80, 90), (93, 98))),
        ),
        Feature(
            "slope_likeness_pct",
            "QRS slope correlation",
            "%",
            "The correlation of its QRS slopes with the usual ones, which a wandering baseline spares.",
            (-100, 100),
            lambda values: phrases.likeness(values["slope_likeness_pct"]),
        ),
        Feature(
            "qrs_change",
            "QRS change",
            "× usual",
            "How far its QRS is from the usual one, in multiples of the scatter of the beats around it.",
            (0, 20),
            lambda values: phrases.qrs_change(values["qrs_change"], values["group_likeness_pct"]),
            CHANGE_GRADES,
        ),
        Feature(
            "t_change",
            "T-wave change of this beat",
            "× usual",
            "How far its ST segment and T wave are from the usual ones, in multiples of their scatter.",
            (0, 20),
            lambda values: phrases.t_wave(values["t_change"]),
            CHANGE_GRADES,
        ),
        Feature(
            "qrs_size_pct",
            "QRS size",
            "%",
            "The root-mean-square size of this QRS complex, against the usual one.",
            (0, 400),
            lambda values: f"has {values['qrs_size_pct']:.0f}% of the usual size",
        ),
        Feature(
            "sharpness_pct",
            "QRS sharpness",
            "%",
            "Its slopes for its size, against the usual beat's. Conduction through muscle is slow and blunt.",
            (0, 200),
            lambda values: f"has {values['sharpness_pct']:.0f}% of the usual sharpness",
        ),
        Feature(
            "detection_pct",
            "Detection certainty",
            "%",
            "How sure the detector is that this is a beat and not noise.",
            (50, 100),
            phrases.either("detection_pct", phrases.DETECTED, "may be noise", 90),
            Grades(("low", "doubtful", "high"), ((65, 85), (90, 97))),
        ),
    ),
    measure,
)
