"""The clinical patterns from which the shipped rules are learned.

Each has a name, a class, and the conditions that make the name true. Learning tunes terms and weights,
narrows a pattern with further conditions that point the same way, and keeps the patterns that earn a place.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from ecgcore.classifiers.anfis.growth import Limits
from ecgcore.classifiers.anfis.layers import AnfisLayers, DraftRule, Pattern
from ecgcore.labels import CLASSES

# A rule about pacing, noise or AF says that the usual reading does not hold, so it must be able to overrule.
# One that ranks higher still is never narrowed: in AF, no timing makes a conducted beat premature.
OVERRULING = 20.0
CLASSIC = 5.0  # where a textbook definition holds, it should be the reason that is given

_EARLY = (
    *("prematurity_pct", "mean_prematurity_pct", "abruptness_pct", "suddenness"),
    *("prematurity_over_swing", "pause_pct"),
)
_OTHER_P = ("p_shape_change", "pr_change_ms", "p_change_pct")
_CONDUCTED = ("group_conduction_pct", "conduction_pct")
_WIDE = ("group_widening_ms", "group_width_ms")
_CHANGED = ("qrs_change", "group_t_change")
_NOISE = ("noise_pct", "noisy_stretch_pct")
_REAL = ("detection_pct",)
# For each class, the inputs of which more speaks for it, and those of which less does. So a wider QRS can
# only ever add to the votes for V, and take from those for N and S.
EVIDENCE = {
    "N": (
        ("group_likeness_pct", *_CONDUCTED, "af_pct", "av_block_pct", "dropped_p_pct", "in_between_pct"),
        (*_EARLY, *_OTHER_P, *_WIDE, *_CHANGED, "group_prematurity_pct", "pacing_pct", "heart_rate_bpm"),
    ),
    "S": (
        (*_EARLY, *_OTHER_P, "group_likeness_pct", "p_wave_pct", "heart_rate_bpm", *_REAL),
        (*_WIDE, *_CHANGED, *_NOISE, "af_pct", "conduction_pct", "dropped_p_pct", "in_between_pct"),
    ),
    "V": (
        (
            *(*_EARLY, *_WIDE, *_CHANGED, *_REAL),
            *("group_prematurity_pct", "known_shape_pct", "heart_rate_bpm", "p_change_pct"),
        ),
        ("group_likeness_pct", *_CONDUCTED, "p_wave_pct", *_NOISE, "pacing_pct", "af_pct"),
    ),
    "F": (
        ("known_shape_pct", "qrs_change"),
        (*_NOISE, "prematurity_pct", "group_likeness_pct", "pr_change_ms"),
    ),
    "Q": (_NOISE, ("group_likeness_pct", "known_shape_pct", "group_conduction_pct", *_REAL, "pause_pct")),
}


@dataclass(frozen=True)
class Textbook:
    """Conditions are written "input >= term" or "input <= term", joined by commas.

    A pattern with a `start` is a rule from the outset, with those conditions beside its `core`.
    """

    name: str
    label: str
    core: str
    start: str | None = None
    essential: bool = False
    priority: float = 1.0


PATTERNS = (
    Textbook(
        "Normal beat",
        "N",
        "prematurity_pct <= none, group_likeness_pct >= good, conduction_pct >= present",
        "group_widening_ms <= none",
        essential=True,
        priority=CLASSIC,
    ),
    Textbook(
        "Sinus beat with its usual P wave",
        "N",
        "conduction_pct >= present, p_shape_change <= none",
        "abruptness_pct <= none",
    ),
    Textbook(
        "Sinus arrhythmia",
        "N",
        "conduction_pct >= present, p_change_pct <= none, suddenness <= slight, in_between_pct >= small",
        "",
        essential=True,
        priority=CLASSIC,
    ),
    Textbook(
        "Beat within sinus variation", "N", "prematurity_over_swing <= slight, group_likeness_pct >= good"
    ),
    Textbook(
        "Usual beat, in step with its neighbours",
        "N",
        "abruptness_pct <= none, group_likeness_pct >= fair",
        "heart_rate_bpm <= normal, group_width_ms <= borderline",
    ),
    Textbook("Beat with an unchanged QRS", "N", "qrs_change <= slight"),
    Textbook(
        "Conducted beat in AF",
        "N",
        "af_pct >= present, group_likeness_pct >= good",
        "",
        essential=True,
        priority=2 * OVERRULING,
    ),
    Textbook(
        "Conducted beat in likely AF",
        "N",
        "af_pct >= likely, group_likeness_pct >= fair",
        "prematurity_over_swing <= clear",
        priority=CLASSIC,
    ),
    Textbook("Narrow beat in AF", "N", "af_pct >= likely, group_widening_ms <= slight"),
    Textbook(
        "Shape that follows its P wave on time",
        "N",
        "group_conduction_pct >= present, group_prematurity_pct <= none",
        "abruptness_pct <= clear",
        essential=True,
        priority=CLASSIC,
    ),
    Textbook(
        "Beat on time, and no wider than usual",
        "N",
        "prematurity_pct <= slight, group_widening_ms <= none",
        "mean_prematurity_pct <= none",
    ),
    Textbook(
        "Narrow escape beat, with no P wave",
        "N",
        "heart_rate_bpm <= slow, mean_prematurity_pct <= none, "
        "group_widening_ms <= slight, conduction_pct <= absent",
        "",
        essential=True,
    ),
    Textbook(
        "Conducted beat in AV block",
        "N",
        "av_block_pct >= present, group_likeness_pct >= good, "
        "p_shape_change <= slight, group_widening_ms <= slight",
        "",
        essential=True,
        priority=OVERRULING,
    ),
    Textbook(
        "Conducted beat after a blocked P wave", "N", "dropped_p_pct >= present, conduction_pct >= doubtful"
    ),
    Textbook(
        "Usual beat in noise",
        "N",
        "noise_pct >= clear, group_likeness_pct >= fair",
        "group_width_ms <= narrow",
    ),
    Textbook(
        "Usual beat in a noisy stretch",
        "N",
        "noisy_stretch_pct >= present, group_likeness_pct >= fair",
        "",
        essential=True,
        priority=OVERRULING,
    ),
    Textbook(
        "Atrial premature beat",
        "S",
        "prematurity_pct >= clear, group_likeness_pct >= good, p_change_pct >= slight, af_pct <= absent",
        "",
        essential=True,
        priority=CLASSIC,
    ),
    Textbook(
        "Usual QRS, too early for sinus variation",
        "S",
        "prematurity_over_swing >= clear, group_likeness_pct >= good",
        "qrs_change <= none, group_width_ms <= borderline",
        essential=True,
    ),
    Textbook("Sudden early beat with the usual QRS", "S", "suddenness >= clear, group_likeness_pct >= good"),
    Textbook(
        "Early beat with the usual QRS, then a pause",
        "S",
        "abruptness_pct >= slight, group_widening_ms <= slight, group_likeness_pct >= good",
    ),
    Textbook(
        "Very early beat with the usual QRS", "S", "prematurity_pct >= marked, group_likeness_pct >= good"
    ),
    Textbook(
        "Early beat with a P wave of another shape",
        "S",
        "prematurity_pct >= slight, p_shape_change >= slight, group_likeness_pct >= good",
    ),
    Textbook(
        "Atrial beat, ahead of the mean rate",
        "S",
        "mean_prematurity_pct >= clear, group_likeness_pct >= good, "
        "group_t_change <= none, in_between_pct <= small",
        "",
        essential=True,
    ),
    Textbook(
        "Beat of a fast supraventricular run",
        "S",
        "heart_rate_bpm >= fast, mean_prematurity_pct >= clear, group_likeness_pct >= good",
    ),
    Textbook(
        "Aberrant atrial beat",
        "S",
        "prematurity_pct >= clear, p_wave_pct >= present, qrs_change >= clear",
        "mean_prematurity_pct >= marked",
        essential=True,
    ),
    Textbook(
        "Ventricular premature beat",
        "V",
        "group_prematurity_pct >= clear, group_width_ms >= wide, group_likeness_pct <= poor",
        "",
        essential=True,
    ),
    Textbook(
        "Early beat, wider than usual and of another shape",
        "V",
        "prematurity_pct >= slight, group_widening_ms >= slight, group_likeness_pct <= fair",
    ),
    Textbook(
        "Recurring ventricular premature beat",
        "V",
        "known_shape_pct >= close, group_likeness_pct <= fair, group_prematurity_pct >= slight",
        "group_t_change >= slight",
        essential=True,
    ),
    Textbook(
        "Wide beat with no P wave of its own",
        "V",
        "group_widening_ms >= marked, group_conduction_pct <= doubtful",
    ),
    Textbook(
        "Early beat of a very different shape", "V", "prematurity_pct >= slight, group_likeness_pct <= poor"
    ),
    Textbook(
        "Changed QRS and T wave, with no P wave",
        "V",
        "qrs_change >= clear, group_t_change >= slight, conduction_pct <= doubtful",
        "pause_pct >= short",
    ),
    Textbook(
        "Wider shape that keeps coming early",
        "V",
        "group_prematurity_pct >= slight, group_widening_ms >= slight",
        "group_conduction_pct <= doubtful, af_pct <= absent",
        essential=True,
    ),
    Textbook(
        "Changed beat with a compensatory pause",
        "V",
        "pause_pct >= long, qrs_change >= clear",
        "group_width_ms >= wide",
    ),
    Textbook(
        "Wide beat of a very different shape", "V", "group_width_ms >= wide, group_likeness_pct <= poor"
    ),
    Textbook(
        "Ventricular beat in AF",
        "V",
        "af_pct >= likely, qrs_change >= marked, group_likeness_pct <= fair",
        "group_t_change >= slight",
        essential=True,
        priority=OVERRULING,
    ),
    Textbook("Greatly changed QRS", "V", "qrs_change >= marked"),
    Textbook(
        "Beat of a ventricular tachycardia",
        "V",
        "heart_rate_bpm >= very fast, group_width_ms >= wide, "
        "group_conduction_pct <= absent, af_pct <= absent",
        "",
        essential=True,
        priority=OVERRULING,
    ),
    Textbook(
        "Ventricular escape beat",
        "V",
        "heart_rate_bpm <= slow, prematurity_pct <= none, "
        "group_widening_ms >= marked, group_conduction_pct <= absent",
        "",
        essential=True,
    ),
    Textbook(
        "Fusion beat",
        "F",
        "p_wave_pct >= present, prematurity_pct <= none, qrs_change >= marked, known_shape_pct >= close",
        "",
        essential=True,
    ),
    Textbook("Paced beat", "Q", "pacing_pct >= present", "", essential=True, priority=OVERRULING**2),
    Textbook(
        "Too noisy to judge",
        "Q",
        "noise_pct >= clear, group_likeness_pct <= fair",
        "known_shape_pct <= poor",
        essential=True,
        priority=OVERRULING,
    ),
    Textbook(
        "Unknown shape in a noisy stretch",
        "Q",
        "noisy_stretch_pct >= present, group_likeness_pct <= fair, known_shape_pct <= fair",
        "",
        essential=True,
        priority=OVERRULING,
    ),
)

# In the order in which a sentence and the Explain page take them.
CLINICAL_INPUTS = tuple(dict.fromkeys(name for both in EVIDENCE.values() for names in both for name in names))


def fits_clinical_rules(feature_names: Sequence[str], classes: Sequence[str]) -> bool:
    return set(CLINICAL_INPUTS) <= set(feature_names) and set(classes) <= set(CLASSES)


def clinical_start(
    layers: AnfisLayers, feature_names: Sequence[str], classes: Sequence[str], limits: Limits
) -> tuple[list[Pattern], list[DraftRule]]:
    """The patterns of these classes, and the rules that learning starts from."""

    def sides(conditions: str) -> tuple[int, ...]:
        parts = (each.split(maxsplit=2) for each in conditions.split(",") if each)
        return tuple(
            layers.side(feature_names.index(name), term, at_least=sign == ">=") for name, sign, term in parts
        )

    def options(label: str) -> tuple[int, ...]:
        more, less = ({feature_names.index(name) for name in names} for names in EVIDENCE[label])
        half = len(layers.side_input) // 2
        return tuple(
            side for side, column in enumerate(layers.side_input) if column in (more if side < half else less)
        )

    patterns, rules = [], []
    for each in sorted(PATTERNS, key=lambda pattern: not pattern.essential):
        core = sides(each.core)
        if each.label in classes and len(core) <= limits.conditions:
            narrowing = () if each.priority > OVERRULING else options(each.label)
            patterns.append(
                Pattern(each.name, classes.index(each.label), core, narrowing, each.essential, each.priority)
            )
            if each.start is not None:
                rules.append(DraftRule(patterns[-1], sides(each.start)[: limits.conditions - len(core)]))
    firsts = {rule.pattern.class_index: rule for rule in reversed(rules)}.values()
    return patterns, list(dict.fromkeys([*firsts, *rules]))[: limits.rules]
