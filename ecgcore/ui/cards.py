"""The cards beside the strip: the selected beat with its reason, or else the recording in brief."""

import math
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np
import streamlit as st

from ecgcore.analysis import Analysis
from ecgcore.classifiers.explanation import Explanation, FiredRule
from ecgcore.features.conduction import qtc_ms
from ecgcore.holter import Findings
from ecgcore.holter.corrections import ANSWER_NAMES, PACED, answers_of
from ecgcore.holter.events import event_reason, event_title
from ecgcore.holter.outline import rhythm_title
from ecgcore.holter.wording import duration_text, time_text
from ecgcore.plots.theme import class_color
from ecgcore.store.reviewed import Review
from ecgcore.ui import session
from ecgcore.ui.marks import NO_REFERENCE_BEAT, Marks
from ecgcore.ui.widgets import badge, facts, named_rule, tag, text
from ecgcore.ui.wording import confidence_text, fitting_sentence

_last_explained: WeakKeyDictionary[Analysis, tuple[int, dict[str, float], Explanation]] = WeakKeyDictionary()
URGENT_SHOWN = 3
# The events that are an input of the rules, or that change what is measured.
_SURROUNDINGS = ("af", "atrial_flutter", "av_block", "noisy")


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """All that is said of one beat. `label` is the one that counts; `explanation` is the model's own.

    A beat that a reviewer added has no `row` in the analysis, and so no explanation.
    """

    time_s: float
    when: str
    label: str  # a class, or PACED
    row: int | None
    explanation: Explanation | None
    overruled_by: str  # why `label` need not be the model's
    doubt: str
    rr_ms: tuple[float, float]  # before and after
    intervals_ms: dict[str, float]  # NaN for one that could not be measured
    episode: str  # the one that the beat lies in, with its reason
    context: list[tuple[str, str]]  # what the other model and the reference say


def verdict_of(review: Review, marks: Marks, position: int) -> Verdict:
    """`position` counts in `marks.beats`."""
    beat, analysis, findings = marks.beats.iloc[position], review.current, marks.findings
    time_s, row = float(beat["time_s"]), int(beat["row"])
    after_ms = marks.beats["rr_ms"].iloc[position + 1] if position + 1 < len(marks.beats) else math.nan
    rr_ms = (float(beat["rr_ms"]), float(after_ms))
    intervals_ms = {name: float(beat[f"{name.lower()}_ms"]) for name in ("PR", "QRS", "QT")}
    intervals_ms["QTc (Fridericia)"] = float(qtc_ms(np.array(intervals_ms["QT"]), np.array(rr_ms[0])))
    explanation, overruled_by, doubt, rows = None, "", "", []
    if row >= 0:
        values, explanation = _explained(analysis, row)
        sentence = fitting_sentence(explanation, values, rr_ms, intervals_ms["PR"])
        explanation = replace(explanation, sentence=sentence)
        second_model = "ANFIS" if analysis.model.name == "ensemble" else "ensemble"
        rows.append(("Second opinion", f"{beat['second_opinion']} ({second_model})"))
    if beat["reviewed"]:
        agrees = row >= 0 and answers_of(analysis.beats.iloc[[row]])[0] == marks.answers[position]
        entry = review.who_labelled(time_s)
        overruled_by = f"{'Added' if row < 0 else 'Confirmed' if agrees else 'Corrected'} by the reviewer"
        overruled_by += f", {entry.who}, on {entry.at.astimezone():%d %b %Y at %H:%M}." if entry else "."
    if beat["uncertain"]:
        second = beat["second_opinion"]
        agrees = second != "N" if beat["model_class"] == "abnormal" else second == beat["model_label"]
        doubt = f"Uncertain: {'the confidence is low' if agrees else f'the second opinion is {second}'}."
    if reference := marks.reference_label(time_s):
        name = "no beat" if reference == NO_REFERENCE_BEAT else reference
        rows.append(("Reference", f"{name} ({'agrees' if reference == beat['label'] else 'differs'})"))
    return Verdict(
        time_s=time_s,
        when=time_text(time_s, findings.start_time, findings.duration_s, tenths=True),
        label=str(marks.answers[position]),
        row=row if row >= 0 else None,
        explanation=explanation,
        overruled_by=overruled_by,
        doubt=doubt,
        rr_ms=rr_ms,
        intervals_ms=intervals_ms,
        episode=_episode_at(findings, time_s),
        context=rows,
    )


def _explained(analysis: Analysis, row: int) -> tuple[dict[str, float], Explanation]:
    """The card is drawn again after each correction, mostly for the same beat."""
    kept = _last_explained.get(analysis)
    if kept is None or kept[0] != row:
        values = analysis.values(row)
        kept = _last_explained[analysis] = row, values, analysis.model.explain(values)
    return kept[1:]


def _episode_at(findings: Findings, time_s: float) -> str:
    around = findings.events[(findings.events["start_s"] <= time_s) & (findings.events["end_s"] >= time_s)]
    return " ".join(
        "The signal is noisy here, so PR and QT are not measured."
        if event.kind == "noisy"
        else f"{event_title(event)}: {event_reason(event)}."
        for event in around.itertuples()
        if event.kind in _SURROUNDINGS
    )


def card(verdict: Verdict, css_class: str, *markup: str) -> str:
    style = f"border-color:{class_color(verdict.label)}"
    beat = f'data-time-s="{verdict.time_s:.3f}" data-label="{verdict.label}"'
    return f'<div class="ecg-card ecg-beat {css_class}" {beat} style="{style}">{"".join(markup)}</div>'


def headline(label: str, name: str, detail: str) -> str:
    return tag("div", "ecg-verdict", badge(label), text("span", "", name), text("span", "ecg-muted", detail))


def verdict_markup(verdict: Verdict) -> str:
    """The label that counts, who gave it, and the model's reason for its own."""
    explanation, parts = verdict.explanation, []
    where = f"at {verdict.when}"
    if verdict.overruled_by or not explanation:
        parts += [headline(verdict.label, ANSWER_NAMES[verdict.label], where)]
        parts += [text("p", "ecg-reviewer", verdict.overruled_by)]
    if explanation:
        confidence = f"{confidence_text(explanation.confidence)} confident"
        if verdict.overruled_by:
            said = text("span", "", f" The model's label, {confidence}")
            parts.append(tag("p", "ecg-model", badge(explanation.label), said))
        elif verdict.label == PACED:
            parts.append(headline(PACED, ANSWER_NAMES[PACED], f"{where} · {confidence} · counted as Q"))
        else:
            parts.append(headline(explanation.label, explanation.label_name, f"{where} · {confidence}"))
        # The headline has just named the class, unless it is the reviewer's.
        reason = explanation.sentence
        reason = reason if verdict.overruled_by else reason.removeprefix(f"{explanation.label_name}: ")
        parts.append(text("p", "ecg-reason", reason[0].upper() + reason[1:]))
    if verdict.doubt:
        parts.append(text("p", "ecg-note", verdict.doubt))
    return "".join(parts)


def beside_strip(review: Review, marks: Marks, time_s: float | None, *, brief: bool) -> bool:
    """Show the card, and say whether the visitor has asked for the beats like this one."""
    position = marks.beat_at(time_s)
    if position is None:
        hint = "Click a beat to see why it got its label." if len(marks.time_s) else "No beats were found."
        title = text("div", "ecg-verdict", "This recording")
        st.html(
            tag(
                "div",
                "ecg-card",
                title,
                _in_brief(marks.findings, intervals=not brief),
                text("p", "ecg-hint", hint),
            )
        )
        return False
    verdict = verdict_of(review, marks, position)
    st.html(
        card(verdict, "", verdict_markup(verdict), _intervals_line(verdict) if brief else _details(verdict))
    )
    if verdict.explanation:
        session.link("explain", "Whole explanation", time_s=verdict.time_s, icon=":material/lightbulb:")
    if not brief:
        session.link("review", "Correct this label", time_s=verdict.time_s, icon=":material/edit:")
    return verdict.row is not None and alike_button()


def alike_button() -> bool:
    return st.button("Beats like this one", type="tertiary", icon=":material/grid_view:", key="alike")


def _intervals_line(verdict: Verdict) -> str:
    measured = (
        f"{name} {_ms(value_ms)}".replace(" ", "\xa0") for name, value_ms in verdict.intervals_ms.items()
    )
    return text("p", "ecg-muted", " · ".join(measured))


def _details(verdict: Verdict) -> str:
    measured = {"RR before": verdict.rr_ms[0], "RR after": verdict.rr_ms[1]} | verdict.intervals_ms
    details = facts([*((name, _ms(value_ms)) for name, value_ms in measured.items()), *verdict.context])
    if verdict.explanation and (rule := _leading_rule(verdict.explanation)):
        title = text("p", "ecg-muted", f"The leading rule, {rule.activation:.0%} active")
        details += tag("div", "ecg-rule", title, tag("p", "", named_rule(rule)))
    return details


def _leading_rule(explanation: Explanation) -> FiredRule | None:
    """The rule that does most for the label. The most active one may speak weakly, or for another class."""

    def lead(rule: FiredRule) -> float:
        rivals = (score for label, score in rule.scores.items() if label != explanation.label)
        return rule.activation * (rule.scores[explanation.label] - max(rivals))

    return max(explanation.rules, key=lead, default=None)


def _in_brief(findings: Findings, *, intervals: bool) -> str:
    """The main rhythm, the titles of the worst urgent findings, and the counts."""
    block = ", with first-degree AV block" * findings.intervals.first_degree_block
    rhythm = text("p", "ecg-term", rhythm_title(findings) + block)
    kinds = findings.urgent.drop_duplicates(["kind", "grade", "confirmed"])
    titles = list(dict.fromkeys(map(event_title, kinds.itertuples())))
    listed = "; ".join(titles[:URGENT_SHOWN]) + "; and more on the Review page" * (len(titles) > URGENT_SHOWN)
    urgent = text("p", "ecg-urgent", f"Urgent: {listed}") if titles else ""
    return rhythm + urgent + facts([*_counts(findings), *(_usual_intervals(findings) if intervals else ())])


def _usual_intervals(findings: Findings) -> list[tuple[str, str]]:
    usual = findings.intervals
    usual_ms = {"PR": usual.pr_ms, "QRS": usual.qrs_ms, "QT": usual.qt_ms, "QTc (Fridericia)": usual.qtc_ms}
    return [(name, _ms(value_ms)) for name, value_ms in usual_ms.items() if value_ms]


def _counts(findings: Findings) -> list[tuple[str, str]]:
    rate, rows = findings.heart_rate, [("Beats", f"{findings.beats:,}")]
    if rate.mean:
        rows.append(("Mean rate", f"{rate.mean:.0f} bpm"))
    if rate.min and rate.max and round(rate.min) != round(rate.max):
        rows.append(("Range", f"{rate.min:.0f}–{rate.max:.0f} bpm"))
    for name, label, ectopy in (
        ("PVCs", "V", findings.ventricular),
        ("PACs", "S", findings.supraventricular),
    ):
        rows.append((f"{name} ({label})", f"{findings.counts[label]:,} · {ectopy.burden_pct:.1f}%"))
    if findings.paced_beats:
        rows.append(("Paced", f"{findings.paced_beats:,} · {findings.paced_beats / findings.beats:.1%}"))
    if findings.af_burden_pct:
        rows.append(("AF burden", f"{findings.af_burden_pct:.1f}%"))
    rows += [
        (kind.title(), duration_text(total_s))
        for kind in ("noisy", "unreadable")
        if (total_s := findings.total_s(kind))
    ]
    return rows


def _ms(value_ms: float) -> str:
    return f"{value_ms:.0f} ms" if value_ms > 0 else "–"
