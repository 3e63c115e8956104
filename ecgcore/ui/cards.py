"""The cards beside the strip: the selected beat with its reason, or else the recording in brief."""

import math
from dataclasses import dataclass

import streamlit as st

from ecgcore.analysis import Analysis
from ecgcore.classifiers.explanation import Explanation, FiredRule
from ecgcore.holter import Findings
from ecgcore.holter.corrections import ANSWER_NAMES, PACED
from ecgcore.holter.wording import time_text
from ecgcore.store.reviewed import review_of
from ecgcore.ui import session
from ecgcore.ui.colors import label_color
from ecgcore.ui.marks import NO_REFERENCE_BEAT, Marks
from ecgcore.ui.widgets import badge, facts, rule_markup, tag, text
from ecgcore.ui.wording import confidence_text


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
    qrs_ms: float
    context: list[tuple[str, str]]  # the time of day, and what the other model and the reference say


def verdict_of(analysis: Analysis, marks: Marks, position: int) -> Verdict:
    """`position` counts in `marks.beats`."""
    beat = marks.beats.iloc[position]
    time_s, row = float(beat["time_s"]), int(beat["row"])
    explanation = analysis.explain(row) if row >= 0 else None
    overruled_by = doubt = ""
    if beat["reviewed"]:
        verb = "Added" if row < 0 else "Confirmed" if beat["label"] == beat["model_label"] else "Corrected"
        entry = review_of(analysis).who_labelled(time_s)
        overruled_by = f"{verb} by the reviewer"
        overruled_by += f", {entry.who}, on {entry.at.astimezone():%d %b %Y at %H:%M}." if entry else "."
    elif marks.answers[position] == PACED:
        overruled_by = "Paced beats are counted as Q."
    elif beat["label"] != beat["model_label"]:
        overruled_by = "Counted as N, because it lies within suspected AF, where no beat is premature."
    if beat["uncertain"]:
        second = beat["second_opinion"]
        agrees = second != "N" if beat["model_label"] == "Q" else second == beat["model_label"]
        doubt = f"Uncertain: {'the confidence is low' if agrees else f'the second opinion is {second}'}."

    after_ms = marks.beats["rr_ms"].iloc[position + 1] if position + 1 < len(marks.beats) else math.nan
    rows, findings = [], marks.findings
    if findings.start_time:
        rows.append(("Clock time", time_text(time_s, findings.start_time, findings.duration_s)))
    if explanation:
        second_model = "ANFIS" if analysis.model.name == "ensemble" else "ensemble"
        rows.append(("Second opinion", f"{beat['second_opinion']} ({second_model})"))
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
        rr_ms=(float(beat["rr_ms"]), float(after_ms)),
        qrs_ms=float(beat["qrs_ms"]),
        context=rows,
    )


def card(verdict: Verdict, css_class: str, *markup: str) -> str:
    style = f"border-color:{label_color(verdict.label)}"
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
        else:
            parts.append(headline(explanation.label, explanation.label_name, f"{where} · {confidence}"))
        # The headline has just named the class, unless it is the reviewer's.
        reason = explanation.sentence
        reason = reason if verdict.overruled_by else reason.removeprefix(f"{explanation.label_name}: ")
        parts.append(text("p", "ecg-reason", reason[0].upper() + reason[1:]))
    if verdict.doubt:
        parts.append(text("p", "ecg-note", verdict.doubt))
    return "".join(parts)


def beside_strip(analysis: Analysis, marks: Marks, time_s: float | None, *, brief: bool) -> bool:
    """Show the card, and say whether the visitor has asked for the beats like this one."""
    position = marks.beat_at(time_s)
    if position is None:
        hint = "Click a beat to see why it got its label." if len(marks.time_s) else "No beats were found."
        title = text("div", "ecg-verdict", "This recording")
        st.html(tag("div", "ecg-card", title, facts(_in_brief(marks.findings)), text("p", "ecg-hint", hint)))
        return False
    verdict = verdict_of(analysis, marks, position)
    st.html(card(verdict, "", verdict_markup(verdict), "" if brief else _details(verdict)))
    if verdict.explanation:
        session.link("explain", "Whole explanation", time_s=verdict.time_s, icon=":material/lightbulb:")
    if not brief:
        session.link("review", "Correct this label", time_s=verdict.time_s, icon=":material/edit:")
    return verdict.row is not None and alike_button()


def alike_button() -> bool:
    return st.button("Beats like this one", type="tertiary", icon=":material/grid_view:", key="alike")


def _details(verdict: Verdict) -> str:
    measured = zip(("RR before", "RR after", "QRS width"), (*verdict.rr_ms, verdict.qrs_ms), strict=True)
    details = facts([*((name, _ms(value_ms)) for name, value_ms in measured), *verdict.context])
    if verdict.explanation and (rule := _leading_rule(verdict.explanation)):
        title = text("p", "ecg-muted", f"The leading rule, {rule.activation:.0%} active")
        details += tag("div", "ecg-rule", title, tag("p", "", rule_markup(rule.text)))
    return details


def _leading_rule(explanation: Explanation) -> FiredRule | None:
    """The rule that does most for the label. The most active one may speak weakly, or for another class."""

    def lead(rule: FiredRule) -> float:
        rivals = (score for label, score in rule.scores.items() if label != explanation.label)
        return rule.activation * (rule.scores[explanation.label] - max(rivals))

    return max(explanation.rules, key=lead, default=None)


def _in_brief(findings: Findings) -> list[tuple[str, str]]:
    rate, rows = findings.heart_rate, [("Beats", f"{findings.beats:,}")]
    if rate.mean:
        rows.append(("Mean rate", f"{rate.mean:.0f} bpm"))
    if rate.min and rate.max:
        rows.append(("Range", f"{rate.min:.0f}–{rate.max:.0f} bpm"))
    for name, label, ectopy in (
        ("PVCs", "V", findings.ventricular),
        ("PACs", "S", findings.supraventricular),
    ):
        rows.append((f"{name} ({label})", f"{findings.counts[label]:,} · {ectopy.burden_pct:.1f}%"))
    for name, kind in (("V runs", "v_run"), ("S runs", "s_run"), ("Pauses", "pause"), ("Flutter, VF?", "vf")):
        if count := len(findings.spans_s(kind)):
            rows.append((name, f"{count:,}"))
    if findings.af_burden_pct:
        rows.append(("Suspected AF", f"{findings.af_burden_pct:.1f}% of the time"))
    return rows


def _ms(value_ms: float) -> str:
    return f"{value_ms:.0f} ms" if value_ms > 0 else "–"
