"""Phrases that several pages share."""

import re
from collections.abc import Mapping
from dataclasses import replace

from ecgcore.classifiers.explanation import Explanation, word_reason
from ecgcore.features import phrases, rhythm
from ecgcore.features.catalog import FEATURES
from ecgcore.holter import Findings
from ecgcore.holter.wording import duration_text
from ecgcore.recording import Recording

SAME_RR_MS = 20.0  # more than any rounding to samples
_NEED_RR_AFTER = {"rr_after_ms", "pause_pct"}
_NEED_RR_BEFORE = {feature.name for feature in rhythm.FAMILY.features} - {"rr_after_ms"}
_FLAGS = re.compile(r" \(--(fs|lead)\)| with --(fs|lead)\b")


def without_flags(message: object) -> str:
    """A reader's message without the command line's flags, for which the dashboard has fields."""
    return _FLAGS.sub("", str(message))


def note_text(note: str) -> str:
    """What a reader inferred, without its advice on flags."""
    return " ".join(part for part in re.split(r"(?<=\.) ", note) if not _FLAGS.search(part))


def recording_details(recording: Recording) -> str:
    leads = recording.lead_names
    named = ", ".join(leads) if len(leads) <= 4 else f"{len(leads)} leads"
    return f"{duration_text(recording.duration_s)} · {named} · {recording.sampling_rate_hz:g} Hz"


def clock_of(findings: Findings) -> dict[str, float | None]:
    """What the browser's `Clock` needs, to show the same times as `time_text`."""
    start, start_of_day_s = findings.start_time, None
    if start:
        start_of_day_s = 3600 * start.hour + 60 * start.minute + start.second + start.microsecond / 1e6
    return {"start_of_day_s": start_of_day_s, "duration_s": findings.duration_s}


def fitting_sentence(
    explanation: Explanation, values: Mapping[str, float], rr_ms: tuple[float, float], pr_ms: float
) -> str:
    """The model's sentence, without what the intervals shown beside it would contradict.

    The model takes the usual RR next to a gap, and knows nothing of beats that were added or deleted.
    """
    unfit: set[str] = set()
    changed = []
    sides = (("before", _NEED_RR_BEFORE), ("after", _NEED_RR_AFTER))
    for shown_ms, (side, needing) in zip(rr_ms, sides, strict=True):
        if not abs(shown_ms - (used_ms := values[f"rr_{side}_ms"])) <= SAME_RR_MS:
            unfit |= needing
            changed += [f"an RR of {used_ms:.0f} ms {side} it"] * (shown_ms > 0)
    # AF and noise have no PR, whatever was measured there.
    denial = "no clear P wave" if pr_ms > 0 else "PR"
    unfit |= {name for name in explanation.weights if denial in FEATURES[name].describe(values)}
    # Nor has AF a sinus rhythm to compare with.
    if "af_pct" in values and FEATURES["af_pct"].describe(values) != phrases.NOT_AF:
        unfit |= {name for name in explanation.weights if "sinus" in FEATURES[name].describe(values)}
    weights = {name: weight for name, weight in explanation.weights.items() if name not in unfit}
    if weights == explanation.weights:
        return explanation.sentence
    summary = (
        ""
        if any(weight > 0 for weight in weights.values())
        else "it rests on intervals that are not certain here"
    )
    reasons = replace(explanation, weights=weights, summary=explanation.summary or summary)
    note = f" The model judged it with {' and '.join(changed)}." if changed else ""
    return word_reason(explanation.label_name, reasons, values) + note


def confidence_text(confidence: float) -> str:
    """No model is certain, so 99.9% is not rounded up."""
    return "over 99%" if confidence > 0.99 else f"{confidence:.0%}"
