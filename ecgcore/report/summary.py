"""The report's words, which the PDF and the Report page share."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import pandas as pd

from ecgcore.holter import Findings
from ecgcore.holter.events import EVENT_KINDS
from ecgcore.holter.series import V
from ecgcore.holter.wording import count_text, duration_text, event_size_text, time_text
from ecgcore.recording import start_text
from ecgcore.report import patient
from ecgcore.store.reviewed import Review

DISCLAIMER = "For research and teaching. ecgcore is not a medical device."
UNCALIBRATED = "The file gives no gain, so amplitudes are uncalibrated. Times are true."
NONE = "–"
BRIEF_S = 60.5  # a minute, and the few samples more that some devices store


@dataclass(frozen=True)
class Figure:
    """A statement of the report. `time_s` is where the ECG shows it, if one place does."""

    label: str
    value: str = ""
    time_s: float | None = None


def is_brief(findings: Findings) -> bool:
    """Whether the recording gets the one-page ECG report in place of a Holter report."""
    return findings.duration_s <= BRIEF_S


def when(findings: Findings, time_s: float) -> str:
    return time_text(time_s, findings.start_time, findings.duration_s)


def stamp_text(moment: datetime) -> str:
    return f"{moment.astimezone():%Y-%m-%d %H:%M %Z}"


def review_state(review: Review) -> str:
    if review.signed_off:
        return "Reviewed"
    return "Reviewed in part" if review.history.corrections else "Not reviewed"


def review_text(review: Review) -> str:
    """Whether a person has checked the labels, and who."""
    made = review.history.correction_entries
    names = ", ".join(dict.fromkeys(entry.who for entry in made))
    corrections = f"{count_text(len(made), 'correction')} by {names}" if made else "no corrections"
    if signed := review.signed_off:
        return f"Reviewed: {corrections}; signed off by {signed.who}, {stamp_text(signed.at)}"
    if made:
        return f"Reviewed in part: {corrections}; not signed off"
    return "Not reviewed: every label is automatic"


def patient_details(review: Review) -> list[Figure]:
    notes, age = patient.notes_of(review), patient.age_text(review)
    born = f"{notes['birth_date']} ({age})" if notes["birth_date"] and age else notes["birth_date"] or age
    values = {
        "Patient": notes["patient"],
        "ID": notes["patient_id"],
        "Born, sex": ", ".join(filter(None, (born, notes["sex"]))),
        "Indication": notes["indication"],
        "Medication": notes["medication"],
    }
    return [Figure(label, value or NONE) for label, value in values.items()]


def recording_details(review: Review) -> list[Figure]:
    recording, findings, model = review.analysis.recording, review.findings, review.analysis.model
    started = (start_text(findings.start_time) or "").replace("T", " ").partition(".")[0]
    started += " (set by the reviewer)" * bool(review.history.start_time)
    gain = "" if recording.calibrated else "; uncalibrated"
    leads = ", ".join(recording.lead_names)
    duration = duration_text(findings.duration_s)
    unconfirmed = review.signed_off and review.history.signed_unreviewed
    values = {
        "Recording": recording.name + " (simulated)" * recording.simulated,
        "Start": started or "Not in the file; times count from the start",
        "Leads": f"{leads}; {recording.sampling_rate_hz:g} Hz{gain}",
        "Duration": f"{duration}; analysable {duration_text(findings.analysable_s)}",
        "Unreadable": _share_text(findings.total_s("unreadable"), findings.duration_s),
        "Model": f"{model.name} (version {model.digest[:8]})",
        "Review": review_text(review) + (f". Left as automatic: {unconfirmed}" if unconfirmed else ""),
    }
    return [Figure(label, value) for label, value in values.items()]


def headlines(findings: Findings) -> list[Figure]:
    """What a reader must not miss, the most dangerous first."""
    lines = []
    for kind in ("vf", "v_run", "pause", "af", "s_run"):
        if (event := worst(findings, kind)) is None:
            continue
        title, count = EVENT_KINDS[kind].title, len(findings.spans_s(kind))
        if kind in ("vf", "af"):
            total = _share_text(findings.total_s(kind), findings.analysable_s)
            words = f"{title}: {count_text(count, 'episode')}, {total}"
        else:
            limit = f" over {findings.thresholds.pause_s:g} s" if kind == "pause" else ""
            size = f"{'the longest ' * (count > 1)}{event_size_text(event)}"
            words = f"{count_text(count, title.lower())}{limit}, {size}"
        lines.append(Figure(words, time_s=float(event.start_s)))
    if findings.high_pvc_burden:
        first_s = float(findings.series.time_s[(findings.series.codes == V).argmax()])
        lines.append(
            Figure(f"High PVC burden: {percent_text(findings.ventricular.burden_pct)}", time_s=first_s)
        )
    return lines


def quiet_text(findings: Findings) -> str:
    """Stands in for the headlines where there are none."""
    if not findings.beats:
        return "No beats were found, so nothing can be said of the rhythm."
    return "No run, pause, suspected AF or high PVC burden was found in the analysable time."


def hourly_table(findings: Findings) -> pd.DataFrame:
    """The hourly table as text, with the whole recording in its last row."""
    hours, rate = findings.hourly, findings.heart_rate
    whole = hours.sum().to_dict() | {"min_bpm": rate.min, "mean_bpm": rate.mean, "max_bpm": rate.max}
    rows = pd.DataFrame([*hours.to_dict("records"), whole], dtype=float)
    rows[["analysable_s", "af_s"]] /= 60
    titles = {
        "analysable_s": "Minutes",
        "beats": "Beats",
        "min_bpm": "Min bpm",
        "mean_bpm": "Mean bpm",
        "max_bpm": "Max bpm",
        "v_beats": "V beats",
        "v_couplets": "Couplets",
        "v_runs": "V runs",
        "s_beats": "S beats",
        "s_runs": "S runs",
        "pauses": "Pauses",
        "af_s": "AF min",
    }
    table = rows[list(titles)].map(lambda value: NONE if pd.isna(value) else f"{value:,.0f}")
    for column in ("analysable_s", "af_s"):  # so that half a minute is not shown as none
        table[column] = table[column].mask(
            rows[column].between(0, 9.95, "neither"), rows[column].map("{:.1f}".format)
        )
    table.insert(0, "From", [*(when(findings, start_s)[:-3] for start_s in hours["start_s"]), "All"])
    return table.rename(columns=titles)


def cautions(review: Review) -> list[str]:
    recording = review.analysis.recording
    return [*review.warnings, *([] if recording.calibrated else [UNCALIBRATED])]


def definitions(findings: Findings) -> str:
    limits = findings.thresholds
    return (
        f"Rates are averaged over {count_text(findings.series.rate_intervals, 'interval')}. A run has "
        f"{limits.run_beats} beats or more; bigeminy and trigeminy, {limits.pattern_cycles} cycles or more. "
        f"Bradycardia and tachycardia last at least {limits.rate_episode_s:g} s. AF is suspected from the RR "
        f"intervals alone, in episodes of at least {limits.af_s:g} s. A PVC burden over "
        f"{limits.high_burden_pct:g}% is high. Unreadable time holds no beats and no pauses."
    )


def percent_text(percent: float) -> str:
    return "< 0.1%" if 0 < percent < 0.05 else f"{percent:.1f}%"


def worst(findings: Findings, kind: str) -> Any:
    """The gravest event of a kind, as a row of `Findings.events`, or None."""
    ranked = findings.worst_first
    return next(ranked[ranked["kind"] == kind].head(1).itertuples(), None)


def _share_text(part_s: float, whole_s: float) -> str:
    return f"{duration_text(part_s)} ({percent_text(100 * part_s / whole_s)})"
