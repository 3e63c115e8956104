"""When a beat comes, against the rhythm around it."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgcore.arrays import Floats
from ecgcore.features import phrases
from ecgcore.features.base import BeatContext, Family, Feature, Grades
from ecgcore.features.running import ramp, running_mean, running_quantile, shifted
from ecgcore.features.timing import expected_rr_s, rr_intervals_s, rr_outside_runs_s

MEAN_REACH_S = 150.0  # a mean, because a median fails where early beats are the majority
LONGEST_RR_S = 3.0  # a pause says nothing of the rate
LOCAL_BEATS, LOCAL_REACH_S = 11, 25.0
SCATTER_BEATS, SCATTER_QUANTILE, LEAST_SCATTER = 31, 0.4, 0.015
IN_BETWEEN_REACH_BEATS, HALFWAY_TOLERANCE = 60, 0.4
LEAST_EARLY_PCT = 8.0  # halfway to anything less lies within the jitter of a steady rhythm
IRREGULARITY_BEATS = 41
PATTERN_LAGS = (1, 2, 3)  # bigeminy and trigeminy repeat; fibrillation does not
FULL_IRREGULARITY_PCT = 8.0  # more than this is no more like AF

_DEGREES = ("none", "slight", "clear", "marked")


def measure(context: BeatContext) -> dict[str, Floats]:
    time_s, values = context.block.time_s, context.values
    before_s, after_s = rr_intervals_s(context.block)
    outside_s = rr_outside_runs_s(before_s)
    capped_s = np.minimum(before_s, LONGEST_RR_S)
    mean_s = running_mean(capped_s, time_s, MEAN_REACH_S)
    previous_s = shifted(before_s, -1)
    odd = ramp(values["qrs_likeness_pct"], 95, 85) * ramp(values["qrs_change"], 1.5, 3)

    # The pause after a ventricular beat is too long for a sinus interval; the mean of the two is one.
    sinus_after_s = after_s - odd * np.maximum(after_s - before_s, 0) / 2
    longer_s = np.maximum(np.r_[before_s[0], sinus_after_s[:-1]], sinus_after_s)
    # In a run of early beats there is no sinus interval close by, and the mean is the better guess.
    local_s = np.maximum(
        running_quantile(longer_s, LOCAL_BEATS, 0.4), running_mean(capped_s, time_s, LOCAL_REACH_S)
    )
    # A normal beat after an interpolated ectopic beat, or after an artefact, is on time for the sinus node.
    shortfall_s = np.clip(expected_rr_s(before_s) - before_s, 0, previous_s)
    waited_s = before_s + shifted(odd, -1) * (1 - odd) * shortfall_s

    def early_pct(against_s: Floats) -> Floats:
        """A beat with no interval before it is neither early nor late."""
        return 100 * np.maximum(1 - waited_s / against_s, -2) * context.block.follows_beat

    # The sinus node's own scatter, which ectopic beats among the neighbours do not raise.
    scatter = running_quantile(np.abs(np.log(before_s / previous_s)), SCATTER_BEATS, SCATTER_QUANTILE)
    settled_s = np.minimum(running_quantile(before_s, 7), np.maximum(previous_s, shifted(before_s, -2)))

    prematurity_pct = early_pct(np.fmax(local_s, outside_s))
    # The longer of two intervals is a sinus one even in bigeminy, where every change is large.
    log_longer = np.log(np.maximum(before_s, after_s))
    swing = running_quantile(
        np.abs(log_longer - running_quantile(log_longer, LOCAL_BEATS)), SCATTER_BEATS, 0.6
    )

    return {
        "prematurity_over_swing": np.clip(prematurity_pct / (100 * (swing + LEAST_SCATTER)), -5, 20),
        "in_between_pct": _in_between_pct(prematurity_pct),
        "rr_before_ms": 1000 * before_s,
        "rr_after_ms": 1000 * after_s,
        "prematurity_pct": prematurity_pct,
        "mean_prematurity_pct": early_pct(np.fmax(mean_s, outside_s)),
        "abruptness_pct": early_pct(np.minimum(previous_s, after_s)),
        "shortening_pct": early_pct(previous_s),
        "suddenness": np.clip(early_pct(settled_s) / (100 * (scatter + LEAST_SCATTER)), -5, 20),
        "heart_rate_bpm": 60 / running_quantile(before_s, 3),
        "pause_pct": 100 * np.minimum(after_s / before_s - 1, 3),
        "irregularity_pct": _irregularity_pct(time_s, before_s, values["qrs_likeness_pct"])
        * ramp(values["p_presence_pct"], 95, 55),
        "previous_likeness_pct": shifted(values["qrs_likeness_pct"], -1),
    }


def _in_between_pct(prematurity_pct: Floats) -> Floats:
    """The sinus node reaches a short interval through those in between, while an ectopic focus jumps."""
    padded = np.pad(prematurity_pct.astype(np.float32), IN_BETWEEN_REACH_BEATS, constant_values=np.nan)
    nearby = sliding_window_view(padded, 2 * IN_BETWEEN_REACH_BEATS + 1)
    halfway = np.maximum(prematurity_pct, LEAST_EARLY_PCT)[:, None].astype(np.float32) / 2
    between = np.abs(nearby - halfway) < HALFWAY_TOLERANCE * halfway
    # Laplace's estimate, because finding none among the few beats of a strip says little.
    return 100 * (between.sum(axis=1) + 1) / (np.isfinite(nearby).sum(axis=1) + 2)


def _irregularity_pct(time_s: Floats, rr_s: Floats, likeness_pct: Floats) -> Floats:
    """The typical change between intervals of conducted beats, after allowing for a repeating pattern."""
    conducted = ramp(likeness_pct, 70, 90)
    kept = np.flatnonzero(conducted * shifted(conducted, -1) > 0.5)
    if len(kept) <= max(PATTERN_LAGS) + 1:
        kept = np.arange(len(time_s))
    log_rr = np.log(rr_s[kept])
    changes = [
        running_quantile(np.abs(log_rr - shifted(log_rr, -lag)), IRREGULARITY_BEATS, 0.4)
        for lag in PATTERN_LAGS
    ]
    return np.minimum(100 * np.interp(time_s, time_s[kept], np.min(changes, axis=0)), FULL_IRREGULARITY_PCT)


FAMILY = Family(
    "Timing",
    (
        Feature(
            "rr_before_ms",
            "RR before",
            "ms",
            "The time since the previous beat. Next to a gap, the usual interval.",
            (200, 2000),
            lambda values: f"came {values['rr_before_ms']:.0f} ms after the previous beat",
        ),
        Feature(
            "rr_after_ms",
            "RR after",
            "ms",
            "The time to the next beat. Next to a gap, the usual interval.",
            (200, 2000),
            lambda values: f"is {values['rr_after_ms']:.0f} ms from the next beat",
        ),
        Feature(
            "prematurity_pct",
            "Prematurity",
            "%",
            "How much shorter its RR interval is than the sinus intervals around it, or than the mean of "
            "50 seconds if that is longer. In a sudden fast run, than those outside the run.",
            (-40, 70),
            phrases.timing,
            Grades(_DEGREES, ((4, 12), (16, 26), (32, 44))),
        ),
        Feature(
            "mean_prematurity_pct",
            "Prematurity for mean rate",
            "%",
            "How much shorter its RR interval is than the mean of the five minutes around it. "
            "In a sudden fast run, than those outside the run.",
            (-40, 70),
            phrases.pace,
            Grades(_DEGREES, ((0, 10), (14, 24), (30, 42))),
        ),
        Feature(
            "abruptness_pct",
            "Abruptness",
            "%",
            "How much shorter its RR interval is than both its neighbours. Sinus rhythm changes gently.",
            (-40, 70),
            phrases.abruptness,
            Grades(_DEGREES, ((2, 8), (9, 17), (22, 34))),
        ),
        Feature(
            "shortening_pct",
            "Shortening",
            "%",
            "How much shorter its RR interval is than the one before.",
            (-60, 70),
            phrases.either("shortening_pct", "came sooner than the beat before", phrases.IN_STEP, 7),
            Grades(_DEGREES, ((2, 8), (12, 20), (26, 38))),
        ),
        Feature(
            "suddenness",
            "Suddenness",
            "× usual",
            "How much shorter its RR interval is than the last few, in multiples of the usual change from "
            "beat to beat. In sinus arrhythmia large changes are usual.",
            (-5, 20),
            phrases.either("suddenness", "came suddenly for this rhythm", phrases.IN_STEP, 2.5),
            Grades(_DEGREES, ((0.8, 2), (2.6, 4.2), (5, 8))),
        ),
        Feature(
            "prematurity_over_swing",
            "Prematurity beyond sinus variation",
            "× usual",
            "Its prematurity, in multiples of the usual swing of the sinus intervals around it.",
            (-5, 20),
            phrases.either(
                "prematurity_over_swing", "is earlier than sinus variation explains", phrases.WITHIN_SWING, 3
            ),
            Grades(_DEGREES, ((0.8, 2), (2.6, 4.2), (5, 8))),
        ),
        Feature(
            "in_between_pct",
            "Share of in-between intervals",
            "%",
            "The share of beats nearby that are about half as early. Sinus rhythm speeds up through such "
            "intervals, while an ectopic beat stands apart.",
            (0, 50),
            phrases.in_between,
            Grades(("none", "small", "large"), ((5, 9), (12, 22))),
        ),
        Feature(
            "heart_rate_bpm",
            "Rate",
            "bpm",
            "The rate of this beat and its two neighbours.",
            (20, 250),
            lambda values: f"comes at a rate of {values['heart_rate_bpm']:.0f} a minute",
            Grades(("slow", "normal", "fast", "very fast"), ((42, 56), (95, 115), (130, 155))),
        ),
        Feature(
            "pause_pct",
            "Pause after",
            "%",
            "How much longer the next RR interval is than this one.",
            (-60, 200),
            phrases.pause,
            Grades(("negative", "none", "short", "long"), ((-20, -5), (8, 22), (40, 70))),
        ),
        Feature(
            "irregularity_pct",
            "AF-like irregularity",
            "%",
            "The typical change from one RR interval to the next among the normal beats nearby. "
            "Repeating patterns do not count, nor does a rhythm with steady P waves.",
            (0, FULL_IRREGULARITY_PCT),
            phrases.irregularity,
            Grades(("absent", "mild", "marked"), ((0.5, 2), (3.5, 6))),
        ),
        Feature(
            "previous_likeness_pct",
            "Previous beat's QRS correlation",
            "%",
            "The correlation of the previous QRS complex with the usual one.",
            (-100, 100),
            lambda values: (
                f"follows {'a usual' if values['previous_likeness_pct'] > 85 else 'an unusual'} beat"
            ),
            Grades(("poor", "fair", "good"), ((45, 70), (80, 92))),
        ),
    ),
    measure,
)
