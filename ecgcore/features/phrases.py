"""One beat's measurements in words that can follow "it". Inputs that tell one story share one phrase."""

from collections.abc import Callable, Mapping

from ecgcore.features.pacing import PACED_PCT

Values = Mapping[str, float]

EARLY_PCT = 7.0  # sinus rhythm wanders by about this much
WIDER_MS = 15.0  # about the error of one width

# True of most beats, so a sentence names them only where it has nothing more telling to say.
RECURS = "has a shape that recurs"
FEW_ALIKE = "has few close look-alikes"
ORDERLY = "lies in an orderly rhythm"
APART = "stands apart from the intervals around it"
WITHIN_SWING = "lies within the usual variation of the rhythm"
IN_STEP = "keeps step with its neighbours"
GROUP_ON_TIME = "has look-alikes that come on time"
USUAL_P = "shows no change in the P wave"
USUAL_T = "has the usual T wave"
CLEAN = "lies in clean signal"
DETECTED = "was clearly detected"
NOT_AF = "is not in atrial fibrillation"
NO_BLOCK = "is not in AV block"
NOT_PACED = "shows no sign of pacing"
LITTLE_KNOWN = "is a little like an ectopic beat in clean signal"
UNEVEN = "lies in a slightly uneven rhythm"
UNREMARKABLE = frozenset(
    {RECURS, FEW_ALIKE, LITTLE_KNOWN, ORDERLY, APART, UNEVEN, IN_STEP, GROUP_ON_TIME, USUAL_P, USUAL_T}
    | {WITHIN_SWING, CLEAN, DETECTED, NOT_AF, NO_BLOCK, NOT_PACED}
)


def either(name: str, at_least: str, under: str, limit: float = 50.0) -> Callable[[Values], str]:
    """One phrase for a feature that reaches a limit, and another for one that does not."""
    return lambda values: at_least if values[name] >= limit else under


def timing(values: Values) -> str:
    early_pct = values["prematurity_pct"]
    if early_pct >= EARLY_PCT:
        return f"came {early_pct:.0f}% early"
    return "came late" if early_pct < -3 * EARLY_PCT else "came on time"


def pace(values: Values) -> str:
    mean_pct = values["mean_prematurity_pct"]
    if (mean_pct >= EARLY_PCT) == (values["prematurity_pct"] >= EARLY_PCT):
        return timing(values)
    return (
        f"came {mean_pct:.0f}% early for the mean rate" if mean_pct >= EARLY_PCT else "keeps to the mean rate"
    )


def abruptness(values: Values) -> str:
    is_abrupt = values["abruptness_pct"] >= EARLY_PCT
    if is_abrupt == (values["prematurity_pct"] >= EARLY_PCT):
        return timing(values)
    return "came earlier than its neighbours" if is_abrupt else IN_STEP


def group_timing(values: Values) -> str:
    return "has look-alikes that come early" if values["group_abruptness_pct"] >= EARLY_PCT else GROUP_ON_TIME


def pause(values: Values) -> str:
    return "is followed by a pause" if values["pause_pct"] >= 2 * EARLY_PCT else "has no pause after it"


def in_between(values: Values) -> str:
    if values["in_between_pct"] >= 18:
        return "lies in a rhythm that speeds up and slows"
    return UNEVEN if values["in_between_pct"] >= 7 else APART


def known_shape(values: Values) -> str:
    if values["known_shape_pct"] >= 80:
        return "has a shape known from clean signal"
    return LITTLE_KNOWN if values["known_shape_pct"] >= 50 else "is like no ectopic beat in clean signal"


def irregularity(values: Values) -> str:
    irregular_pct = values["irregularity_pct"]
    if irregular_pct >= 4.5:
        return "lies in an irregular rhythm without steady P waves"
    return "lies in a somewhat irregular rhythm" if irregular_pct >= 1.3 else ORDERLY


def p_wave(values: Values) -> str:
    change_pct = values["p_change_pct"]
    if change_pct >= 60:
        return "lacks the usual P wave"
    return "has an altered P wave" if change_pct >= 15 else USUAL_P


def p_presence(values: Values) -> str:
    if values["p_wave_pct"] < 50:
        return "has no clear P wave before it"
    return "follows a P wave" if values["conduction_pct"] >= 50 else pr(values)


def pr(values: Values) -> str:
    if values["p_wave_pct"] < 50:
        return p_presence(values)
    usual_ms = values["pr_interval_ms"] + values["pr_shortening_ms"]
    return f"has a PR of {values['pr_interval_ms']:.0f} ms against a usual {usual_ms:.0f} ms"


def p_shape(values: Values) -> str:
    if values["p_wave_pct"] < 50:
        return p_presence(values)
    return "has an altered P wave" if values["p_shape_change"] >= 1.5 else USUAL_P


def pacing(values: Values) -> str:
    if values["pacing_pct"] < PACED_PCT:
        return NOT_PACED
    return "follows a pacing spike" if values["pacing_spike_pct"] >= 50 else "has a paced shape that recurs"


def group_p_wave(values: Values) -> str:
    return (
        "has look-alikes without the usual P wave" if values["group_p_change_pct"] >= 25 else p_wave(values)
    )


def width(values: Values) -> str:
    return f"is {values['qrs_width_ms']:.0f} ms wide against a usual {values['usual_qrs_ms']:.0f} ms"


def group_width(values: Values) -> str:
    widening_ms = values["group_widening_ms"]
    if abs(widening_ms - values["widening_ms"]) <= WIDER_MS:
        return width(values)
    if widening_ms < WIDER_MS:
        return "has a shape that is no wider than usual"
    return f"has a shape that averages {widening_ms:.0f} ms wider than usual"


def likeness(likeness_pct: float) -> str:
    if likeness_pct >= 93:
        return "looks like this patient's usual beat"
    if likeness_pct >= 80:
        return "differs somewhat from this patient's usual beat"
    return "does not look like this patient's usual beat"


def qrs_change(times_usual: float, likeness_pct: float) -> str:
    if (times_usual < 2.5) == (likeness_pct >= 93):
        return likeness(likeness_pct)
    if times_usual < 2.5:
        return "varies no more than the beats around it"
    return f"differs from the usual QRS {times_usual:.0f} times as much as its neighbours do"


def t_wave(times_usual: float) -> str:
    if times_usual >= 4:
        return "has a very different T wave"
    return "has an altered T wave" if times_usual >= 2 else USUAL_T


def uniqueness(values: Values) -> str:
    if values["uniqueness_pct"] >= 12:
        return "has a shape that never recurs, as in noise"
    return FEW_ALIKE if values["uniqueness_pct"] >= 3 else RECURS
