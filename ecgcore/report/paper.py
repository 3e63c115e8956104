"""ECG paper at a true 25 mm/s, and what is drawn on it."""

from collections.abc import Sequence

import numpy as np

from ecgcore import intervals
from ecgcore.arrays import Floats
from ecgcore.detection import filters
from ecgcore.holter.corrections import PACED
from ecgcore.labels import CLASSES
from ecgcore.plots.theme import MUTED, PAPER_MAJOR, PAPER_MINOR, class_color, event_color
from ecgcore.recording import Recording
from ecgcore.report.sheet import Sheet, wrap
from ecgcore.store.reviewed import Review

MM_PER_S, MM_PER_MV = 25.0, 10.0
SQUARE_MM = 5
PULSE_MM = 10.0  # the room on the left for the calibration pulse
USUAL_LEADS = ("ii", "v1", "v5")  # of twelve, those that a Holter monitor would record
SHADES = {"noisy": 0.15, "unreadable": 0.3}
LEAST_NAMED_MM = 16.0  # of a shaded stretch
LEAST_RR_MM = 7.0  # a narrower gap has no room for its figure
KEY = (
    "Traces are filtered to 0.5–40 Hz. Print at 100% to keep their scale: a large square is 5 mm. Above each "
    "beat is its class (N normal, S supraventricular, V ventricular, F fusion, P paced, Q unclassified), and "
    "between beats the RR interval in ms. A bar marks an event, and ▲ a pacing spike. Shading marks noisy or "
    "unreadable time."
)


def scale_text(recording: Recording, mm_per_mv: float = MM_PER_MV) -> str:
    return f"{MM_PER_S:g} mm/s, " + (f"{mm_per_mv:g} mm/mV" if recording.calibrated else "uncalibrated")


def preferred_leads(recording: Recording, count: int) -> list[int]:
    """The leads that show the rhythm best, in the file's order."""
    names = [name.casefold() for name in recording.lead_names]
    usual = [names.index(name) for name in USUAL_LEADS if name in names]
    if len(names) <= len(USUAL_LEADS):  # a Holter monitor's first lead is its best, whatever it is called
        usual = usual[: USUAL_LEADS[0] in names]
    return sorted(list(dict.fromkeys([*usual, *range(len(names))]))[:count])


def read_mv(
    recording: Recording, leads: Sequence[int], start_s: float, end_s: float
) -> tuple[Floats, Floats]:
    """Times, and the filtered leads as (leads, samples), with NaN where a lead is dead."""
    rate_hz = recording.sampling_rate_hz
    first = max(round((start_s - filters.PADDING_S) * rate_hz), 0)
    raw_mv = recording.read_samples(first, round((end_s + filters.PADDING_S) * rate_hz))
    signal_mv, dead = filters.clean_and_mask(raw_mv[:, list(leads)], rate_hz)
    time_s = first / rate_hz + np.arange(signal_mv.shape[1]) / filters.RATE_HZ
    shown = (time_s >= start_s) & (time_s <= end_s)
    return time_s[shown], np.where(dead, np.nan, signal_mv.astype(float))[:, shown]


def x_mm(sheet: Sheet, time_s: Floats, start_s: float) -> Floats:
    return sheet.left_mm + PULSE_MM + MM_PER_S * (time_s - start_s)


def line_s(sheet: Sheet) -> float:
    """The time that fits on one line of this page."""
    return (sheet.width_mm - PULSE_MM) / MM_PER_S


def draw_grid(sheet: Sheet, top_mm: float, height_mm: int) -> None:
    left_mm, right_mm = sheet.left_mm, sheet.right_mm
    for step_mm, color, weight_pt in ((1, PAPER_MINOR, 0.3), (SQUARE_MM, PAPER_MAJOR, 0.5)):
        for across_mm in range(0, round(sheet.width_mm) + 1, step_mm):
            sheet.rule(left_mm + across_mm, top_mm, left_mm + across_mm, top_mm + height_mm, color, weight_pt)
        for down_mm in range(0, height_mm + 1, step_mm):
            sheet.rule(left_mm, top_mm + down_mm, right_mm, top_mm + down_mm, color, weight_pt)


def draw_pulse(sheet: Sheet, baseline_mm: float, mm_per_mv: float = MM_PER_MV) -> None:
    """One millivolt, for a fifth of a second."""
    pulse_mm = mm_per_mv * np.array([0, 0, 1, 1, 0, 0])
    sheet.trace(sheet.left_mm + np.array([1, 2.5, 2.5, 7.5, 7.5, 9]), baseline_mm - pulse_mm)


def draw_lead_name(sheet: Sheet, left_mm: float, y_mm: float, name: str, *, clipped: bool) -> None:
    sheet.text(left_mm, y_mm, wrap(name, 40, 7, bold=True)[0] + " (clipped)" * clipped, size_pt=7, bold=True)


def draw_beats(sheet: Sheet, review: Review, start_s: float, top_mm: float, height_mm: float) -> None:
    """Classes and RR intervals above a line whose paper starts at `top_mm`, with its noise and spikes."""
    series, end_s, foot_mm = review.findings.series, start_s + line_s(sheet), top_mm + height_mm - 1
    for grade, spans_s in (("noisy", series.noisy_s), ("unreadable", series.unreadable_s)):
        for left_mm, right_mm in x_mm(sheet, intervals.clip(spans_s, start_s, end_s), start_s):
            sheet.box(left_mm, top_mm, right_mm - left_mm, height_mm, event_color(grade), SHADES[grade])
            if right_mm - left_mm >= LEAST_NAMED_MM:
                sheet.text(left_mm + 1, foot_mm, grade.title(), size_pt=6, bold=True, color=MUTED)
    spikes_s = review.current.measurements.spikes_s
    for spike_mm in x_mm(sheet, spikes_s[(spikes_s >= start_s) & (spikes_s < end_s)], start_s):
        sheet.text(spike_mm, foot_mm + 0.7, "▲", size_pt=6, color=class_color(PACED), align="centre")
    first, stop = np.searchsorted(series.time_s, [start_s, end_s])
    for beat in range(first, stop):
        beat_mm, label = float(x_mm(sheet, series.time_s[beat], start_s)), CLASSES[series.codes[beat]]
        letter = PACED if series.paced[beat] else label
        sheet.text(
            beat_mm, top_mm - 1.6, letter, bold=label != "N", color=class_color(letter), align="centre"
        )
        sheet.link(beat_mm - 3, top_mm - 4, 6, height_mm + 4, float(series.time_s[beat]))
        rr_mm = MM_PER_S * series.rr_s[beat]
        if rr_mm > LEAST_RR_MM and beat_mm - rr_mm / 2 > sheet.left_mm + PULSE_MM + 3:
            rr_text = f"{1000 * series.rr_s[beat]:.0f}"
            sheet.text(beat_mm - rr_mm / 2, top_mm - 1.7, rr_text, size_pt=5.5, color=MUTED, align="centre")
