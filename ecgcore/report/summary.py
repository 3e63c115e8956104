"""The report's words, which the PDF and the Report page share."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import pandas as pd

from ecgcore.holter import Findings
from ecgcore.holter.events import VT_BPM
from ecgcore.holter.overall import FIRST_DEGREE_PR_MS
from ecgcore.holter.wording import count_text, duration_text, review_state_text, time_text
from ecgcore.recording import start_text
from ecgcore.report import patient
from ecgcore.store.reviewed import Review

DISCLAIMER = "For research and teaching. ecgcore is not a medical device."
UNCALIBRATED = "The file gives no gain, so amplitudes are uncalibrated. Times are true."
NONE = "–"
NOT_ASSESSED, NOT_MEASURED = "Not assessed", "Not measured"
LEAST_CLEAN_S = 0.01  # less is a rounding error
BRIEF_S = 60.5  # a minute, and the few samples more that some devices store


@dataclass(frozen=True)
class Figure:
    """A statement of the report. `time_s` is where the ECG shows it, if one place does.

    `note` is its reason or its limit, and `cart` what the electrocardiograph gave for the same thing.
    """

    label: str
    value: str = ""
    time_s: float | None = None
    note: str = ""
    cart: str = ""


def is_brief(findings: Findings) -> bool:
    """Whether the recording gets the one-page ECG report in place of a Holter report."""
    return findings.duration_s <= BRIEF_S


def is_judged(findings: Findings) -> bool:
    """Whether there was enough clean signal for the lack of a finding to mean anything."""
    return findings.rhythm != "unreadable"


def when(findings: Findings, time_s: float) -> str:
    return time_text(time_s, findings.start_time, findings.duration_s)


def stamp_text(moment: datetime) -> str:
    return f"{moment.astimezone():%Y-%m-%d %H:%M %Z}"


def review_state(review: Review) -> str:
    return review_state_text(signed=review.signed_off is not None, corrected=bool(review.history.corrections))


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
    grades_s = quality_s(findings).items()
    unconfirmed = review.signed_off and review.history.signed_unreviewed
    values = {
        "Recording": recording.name + " (simulated)" * recording.simulated,
        "Start": started or "Not in the file; times count from the start",
        "Leads": f"{leads}; {recording.sampling_rate_hz:g} Hz{gain}",
        "Duration": f"{duration}; analysable {duration_text(findings.analysable_s)}",
        "Signal": ", ".join(
            f"{percent_text(100 * s / findings.duration_s)} {grade}" for grade, s in grades_s
        ),
        "Model": f"{model.name} (version {model.digest[:8]})",
        "Review": review_text(review) + (f". Left as automatic: {unconfirmed}" if unconfirmed else ""),
    }
    return [Figure(label, value) for label, value in values.items()]


def quality_s(findings: Findings) -> dict[str, float]:
    """The time in each grade of signal quality."""
    clean_s = findings.series.clean_s
    spoilt_s = {grade: findings.total_s(grade) for grade in ("noisy", "unreadable")}
    return {"clean": clean_s if clean_s >= LEAST_CLEAN_S else 0.0, **spoilt_s}


def hourly_table(findings: Findings) -> pd.DataFrame:
    """The hourly table as text, with the whole recording in its last row."""
    hours, rate = findings.hourly, findings.heart_rate
    whole = hours.sum().to_dict() | {"min_bpm": rate.min, "mean_bpm": rate.mean, "max_bpm": rate.max}
    rows = pd.DataFrame([*hours.to_dict("records"), whole], dtype=float)
    rows[["analysable_s", "af_s"]] /= 60
    # Where nothing could have been found, none is not the same as 0.
    counts = ["v_beats", "v_couplets", "v_runs", "s_beats", "s_runs", "pauses", "af_s"]
    unseen = (rows["clean_s"] < LEAST_CLEAN_S) | (not is_judged(findings))
    rows.loc[unseen, counts] = rows.loc[unseen, counts].mask(rows.loc[unseen, counts] == 0)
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
        f"Minutes are those analysable, and {NONE} is not assessed. Rates are averaged over "
        f"{count_text(findings.series.rate_intervals, 'interval')}. A run has {limits.run_beats} beats or "
        f"more, and a ventricular one over {VT_BPM:g} bpm is tachycardia. Bigeminy and trigeminy have "
        f"{limits.pattern_cycles} cycles or more. Bradycardia and tachycardia last at least "
        f"{limits.rate_episode_s:g} s, and AF and flutter {limits.af_s:g} s. AF, flutter and block are read "
        "from P waves and timing, and are suspected until a reviewer confirms them. Intervals are medians "
        f"over conducted beats, and a PR over {FIRST_DEGREE_PR_MS:g} ms is first-degree block. A PVC burden "
        f"over {limits.high_burden_pct:g}% is high. Noisy time has its beats counted, but gives no rhythm, "
        "interval or variability. Unreadable time holds no beats and no pauses."
    )


def sentence(words: str) -> str:
    return f"{words[0].upper()}{words[1:]}."


def episode_text(episode: Figure) -> str:
    """Its size, and its reason where that says more."""
    return f"{episode.value}. {sentence(episode.note)}" if episode.note else episode.value


def percent_text(percent: float) -> str:
    if round(percent, 6) in (0, 100):
        return f"{percent:.0f}%"
    return "< 0.1%" if percent < 0.05 else "> 99.9%" if percent >= 99.95 else f"{percent:.1f}%"


def worst(findings: Findings, kind: str) -> Any:
    """The gravest event of a kind, as a row of `Findings.events`, or None."""
    ranked = findings.worst_first
    return next(ranked[ranked["kind"] == kind].head(1).itertuples(), None)


def typical_beat_s(findings: Findings, interval: str) -> float | None:
    """A beat whose `interval`, such as "pr_ms", is the one that the report states."""
    if (typical_ms := getattr(findings.intervals, interval)) is None:
        return None
    beats = findings.beat_intervals
    return float(beats["time_s"][(beats[interval] - typical_ms).abs().idxmin()])
