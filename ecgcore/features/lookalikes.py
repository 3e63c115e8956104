"""What beats of the same shape have in common. One beat's measurements are noisy; its group's are not."""

import numpy as np

from ecgcore.arrays import Floats
from ecgcore.features import phrases
from ecgcore.features.base import BeatContext, Family, Feature, Grades
from ecgcore.features.conduction import PRESENCE_GRADES
from ecgcore.features.morphology import CHANGE_GRADES
from ecgcore.features.pacing import paced_shape
from ecgcore.features.usual import QRS_S, dot, lead_trust, part

SHAPE_S = (-0.1, 0.22)
# Each beat is compared with this many of the most unusual beats, and as many drawn from the rest.
POOL_BEATS = 400
# Distances run from 0 (the same) to 2 (inverted). A group reaches twice as far as its nearest member.
REACH = (0.02, 0.3)
OWN_WEIGHT = 0.5

_AVERAGED = {
    "group_widening_ms": "widening_ms",
    "group_likeness_pct": "slope_likeness_pct",
    "group_qrs_change": "qrs_change",
    "group_t_change": "t_change",
    "group_sharpness_pct": "sharpness_pct",
    "group_abruptness_pct": "abruptness_pct",
    "group_p_change_pct": "p_change_pct",
    "group_conduction_pct": "conduction_pct",
    "group_prematurity_pct": "prematurity_pct",
    "group_width_ms": "qrs_width_ms",
    "group_paced_shape": "paced_shape",
}


def measure(context: BeatContext) -> dict[str, Floats]:
    block, usual = context.block, context.usual
    values = context.values | {"paced_shape": paced_shape(block)}
    usual_qrs = part(usual.template_mv, QRS_S)
    size = np.sqrt(dot(usual_qrs, usual_qrs))[usual.of_beat] + 1e-12
    trust = np.sqrt(lead_trust(np.median(block.lead_noise, axis=0)))
    shapes = np.clip(part(usual.aligned_mv, SHAPE_S) * (trust / size)[..., None], -10, 10)
    shapes = shapes.reshape(len(shapes), -1)

    unusual, rest = np.split(np.argsort(-values["qrs_difference_pct"], kind="stable"), [POOL_BEATS])
    step = max(-(-len(rest) // POOL_BEATS), 1)
    pool = np.r_[unusual, rest[::step]]
    stands_for = np.where(np.arange(len(pool)) < POOL_BEATS, 1, step).astype(np.float32)
    energy = dot(shapes, shapes) + 1e-12
    # In place, because a new array of this size costs more than the arithmetic on it.
    alike = shapes @ (2 * shapes[pool].T)
    alike /= energy[:, None] + energy[pool]
    alike[pool, np.arange(len(pool))] = -1  # a beat is not its own look-alike
    nearest = np.maximum(1 - alike.max(axis=1), 0)
    reach = np.minimum(2 * nearest + REACH[0], REACH[1])[:, None]
    weights = np.subtract(alike, 1 - reach, out=alike)
    weights *= (weights > 0) / reach

    own = np.column_stack([values[name] for name in _AVERAGED.values()]).astype(np.float32)
    total = weights @ (own[pool] * stands_for[:, None]) + OWN_WEIGHT * own
    averages = total / (weights @ stands_for + OWN_WEIGHT)[:, None]
    return {"uniqueness_pct": 100 * nearest, **dict(zip(_AVERAGED, averages.T, strict=True))}


FAMILY = Family(
    "Look-alikes",
    (
        Feature(
            "group_widening_ms",
            "QRS widening",
            "ms",
            "QRS width less the patient's usual width, averaged over this beat and its look-alikes.",
            (-60, 140),
            phrases.group_width,
            Grades(("none", "slight", "marked"), ((7, 17), (25, 50))),
        ),
        Feature(
            "group_likeness_pct",
            "Likeness to the usual beat",
            "%",
            "How its QRS slopes correlate with the usual beat's, averaged over it and its look-alikes.",
            (-100, 100),
            lambda values: phrases.likeness(values["group_likeness_pct"]),
            Grades(("poor", "fair", "good", "close"), ((35, 65), (74, 88), (92, 97))),
        ),
        Feature(
            "group_qrs_change",
            "QRS change of look-alikes",
            "× usual",
            "QRS change, averaged over this beat and its look-alikes.",
            (0, 20),
            lambda values: phrases.qrs_change(values["group_qrs_change"], values["group_likeness_pct"]),
            CHANGE_GRADES,
        ),
        Feature(
            "group_t_change",
            "T-wave change",
            "× usual",
            "How far the ST segment and T wave are from the usual ones, in multiples of their scatter, "
            "averaged over this beat and its look-alikes.",
            (0, 20),
            lambda values: phrases.t_wave(values["group_t_change"]),
            Grades(("none", "slight", "marked"), ((1.4, 2.4), (3.2, 5.5))),
        ),
        Feature(
            "group_sharpness_pct",
            "QRS sharpness of look-alikes",
            "%",
            "QRS sharpness, averaged over this beat and its look-alikes.",
            (0, 200),
            lambda values: f"has a shape with {values['group_sharpness_pct']:.0f}% of the usual sharpness",
        ),
        Feature(
            "group_abruptness_pct",
            "Abruptness of look-alikes",
            "%",
            "Abruptness, averaged over this beat and its look-alikes. An ectopic focus keeps firing early.",
            (-40, 70),
            phrases.group_timing,
        ),
        Feature(
            "group_p_change_pct",
            "P-wave change of look-alikes",
            "%",
            "P-wave change, averaged over this beat and its look-alikes.",
            (-20, 200),
            phrases.group_p_wave,
        ),
        Feature(
            "group_conduction_pct",
            "P wave before this shape",
            "%",
            "How surely it and its look-alikes follow a P wave at the usual PR. Such a shape is conducted.",
            (0, 100),
            phrases.either(
                "group_conduction_pct",
                "has a shape that follows its P wave",
                "has a shape with no P wave of its own",
            ),
            PRESENCE_GRADES,
        ),
        Feature(
            "group_prematurity_pct",
            "Prematurity of this shape",
            "%",
            "Prematurity, averaged over this beat and its look-alikes. An ectopic focus keeps firing early.",
            (-40, 70),
            phrases.either("group_prematurity_pct", "has a shape that comes early", phrases.GROUP_ON_TIME, 7),
            Grades(("none", "slight", "clear"), ((3, 9), (14, 24))),
        ),
        Feature(
            "group_width_ms",
            "QRS duration of this shape",
            "ms",
            "QRS width, averaged over this beat and its look-alikes.",
            (40, 240),
            phrases.width,
            Grades(("narrow", "borderline", "wide"), ((95, 112), (120, 145))),
        ),
        Feature(
            "uniqueness_pct",
            "Uniqueness of shape",
            "%",
            "Its distance from the most similar beat of its half hour. Ectopic shapes recur; noise does not.",
            (0, 60),
            phrases.uniqueness,
            Grades(("low", "moderate", "high"), ((1, 5), (9, 21))),
        ),
    ),
    measure,
)
