"""Example strips, as vectors on ECG paper at a true 25 mm/s and 10 mm/mV."""

import math

import numpy as np

from ecgcore import intervals
from ecgcore.arrays import Floats
from ecgcore.detection import filters
from ecgcore.labels import CLASSES
from ecgcore.plots.theme import MUTED, PAPER_MAJOR, PAPER_MINOR, class_color, event_color
from ecgcore.recording import Recording
from ecgcore.report.examples import ReportStrip
from ecgcore.report.sheet import LEFT_MM, RIGHT_MM, WIDTH_MM, Sheet, wrap
from ecgcore.report.summary import when
from ecgcore.store.reviewed import Review

MM_PER_S, MM_PER_MV = 25.0, 10.0
SQUARE_MM = 5
PULSE_MM = 10.0  # the room on the left for the calibration pulse
LINE_S = (WIDTH_MM - PULSE_MM) / MM_PER_S
LEAD_IN_S = 1.5  # shows how an event begins
MAX_LINES = 3
MAX_LEADS = 3
USUAL_LEADS = ("ii", "v1", "v5")  # of twelve, those that a Holter monitor would record
MAX_REACH_MM = 35  # above and below the baseline; three such leads still fit a page
TITLE_MM, LABELS_MM, GAP_MM = 5.0, 5.0, 2.0
KEY = (
    "Strips are filtered to 0.5–40 Hz. Print at 100% to keep their scale: a large square is 5 mm. Above each "
    "beat is its class (N normal, S supraventricular, V ventricular, F fusion, Q unclassified), and between "
    "beats the RR interval in ms. A bar marks the event, and grey marks unreadable time."
)


def draw_example(sheet: Sheet, review: Review, example: ReportStrip) -> None:
    recording = review.analysis.recording
    scale = f"{MM_PER_S:g} mm/s, " + (f"{MM_PER_MV:g} mm/mV" if recording.calibrated else "uncalibrated")
    for number, start_s in enumerate(line_starts_s(example, recording.duration_s)):
        time_s, leads = _traces_mm(recording, start_s)
        reaches_mm = [_reach_mm(trace_mm) for _, trace_mm in leads]
        paper_mm = sum(map(sum, reaches_mm))
        sheet.need(TITLE_MM + LABELS_MM + paper_mm)
        top_mm = sheet.y_mm + TITLE_MM + LABELS_MM
        title = f"{example.title}, continued" if number else example.title
        sheet.text(LEFT_MM, sheet.y_mm + 4, title, bold=not number)
        caption = f"from {when(review.findings, start_s)} · {scale}"
        sheet.text(RIGHT_MM, sheet.y_mm + 4, caption, size_pt=7, color=MUTED, align="right")
        _draw_paper(sheet, top_mm, paper_mm)
        _draw_marks(sheet, review, example, start_s, top_mm, paper_mm)
        for (name, trace_mm), (above_mm, below_mm) in zip(leads, reaches_mm, strict=True):
            shown_mm = np.clip(trace_mm, -below_mm, above_mm)
            sheet.trace(_x_mm(time_s, start_s), top_mm + above_mm - shown_mm)
            if recording.calibrated:
                pulse_mm = MM_PER_MV * np.array([0, 0, 1, 1, 0, 0])
                sheet.trace(LEFT_MM + np.array([1, 2.5, 2.5, 7.5, 7.5, 9]), top_mm + above_mm - pulse_mm)
            clipped = " (clipped)" if (np.abs(shown_mm - trace_mm) > 0).any() else ""
            label = wrap(name, 40, 7, bold=True)[0] + clipped
            sheet.text(LEFT_MM + 1, top_mm + above_mm + 3.5, label, size_pt=7, bold=True)
            top_mm += above_mm + below_mm
        sheet.y_mm = top_mm + GAP_MM


def line_starts_s(example: ReportStrip, duration_s: float) -> Floats:
    """A short event is centred. One too long for its lines is shown at its start and at its end."""
    length_s = example.end_s - example.start_s
    lines = math.ceil((length_s + 1) / LINE_S)  # half a second to spare at each end
    if lines == 1 or (example.whole and lines <= MAX_LINES):
        first_s = example.start_s - (lines * LINE_S - length_s) / 2
        starts_s = max(min(first_s, duration_s - lines * LINE_S), 0) + LINE_S * np.arange(lines)
        return starts_s[starts_s < duration_s]
    if example.whole:
        starts_s = np.array([example.start_s - LEAD_IN_S, example.end_s + LEAD_IN_S - LINE_S])
    else:  # the ends of such an episode are uncertain by some seconds, but its middle is typical
        starts_s = np.array([example.start_s + (length_s - LINE_S) / 2])
    return np.clip(starts_s, 0, max(duration_s - LINE_S, 0))


def _x_mm(time_s: Floats, start_s: float) -> Floats:
    return LEFT_MM + PULSE_MM + MM_PER_S * (time_s - start_s)


def _traces_mm(recording: Recording, start_s: float) -> tuple[Floats, list[tuple[str, Floats]]]:
    names, rate_hz = recording.lead_names, recording.sampling_rate_hz
    preferred = sorted(range(len(names)), key=lambda lead: names[lead].casefold() not in USUAL_LEADS)
    leads = sorted(preferred[:MAX_LEADS])
    first = max(round((start_s - filters.PADDING_S) * rate_hz), 0)
    raw_mv = recording.read_samples(first, round((start_s + LINE_S + filters.PADDING_S) * rate_hz))
    signal_mv, dead = filters.clean_and_mask(raw_mv[:, leads], rate_hz)
    time_s = first / rate_hz + np.arange(signal_mv.shape[1]) / filters.RATE_HZ
    shown = (time_s >= start_s) & (time_s <= start_s + LINE_S)
    traces_mm = MM_PER_MV * np.where(dead, np.nan, signal_mv.astype(float))[:, shown]
    return time_s[shown], [(names[lead], trace) for lead, trace in zip(leads, traces_mm, strict=True)]


def _reach_mm(trace_mm: Floats) -> tuple[int, int]:
    """The paper above and below a baseline, in whole squares. It grows, for the trace is never scaled."""
    above, below = (
        min(SQUARE_MM * math.ceil(np.fmax.reduce(side_mm, initial=least_mm) / SQUARE_MM), MAX_REACH_MM)
        for side_mm, least_mm in ((trace_mm, MM_PER_MV), (-trace_mm, SQUARE_MM))
    )
    return above, below


def _draw_paper(sheet: Sheet, top_mm: float, height_mm: int) -> None:
    for step_mm, color, weight_pt in ((1, PAPER_MINOR, 0.3), (SQUARE_MM, PAPER_MAJOR, 0.5)):
        for x_mm in range(0, round(WIDTH_MM) + 1, step_mm):
            sheet.rule(LEFT_MM + x_mm, top_mm, LEFT_MM + x_mm, top_mm + height_mm, color, weight_pt)
        for y_mm in range(0, height_mm + 1, step_mm):
            sheet.rule(LEFT_MM, top_mm + y_mm, RIGHT_MM, top_mm + y_mm, color, weight_pt)


def _draw_marks(
    sheet: Sheet, review: Review, example: ReportStrip, start_s: float, top_mm: float, height_mm: float
) -> None:
    series, end_s = review.findings.series, start_s + LINE_S
    for left_mm, right_mm in _x_mm(intervals.clip(series.unreadable_s, start_s, end_s), start_s):
        sheet.box(left_mm, top_mm, right_mm - left_mm, height_mm, event_color("unreadable"), 0.25)
    event_s = intervals.clip(intervals.as_intervals([example.start_s, example.end_s]), start_s, end_s)
    for left_mm, right_mm in _x_mm(event_s, start_s):
        sheet.box(left_mm, top_mm - 0.8, right_mm - left_mm, 0.8, event_color(example.kind))
    first, stop = np.searchsorted(series.time_s, [start_s, end_s])
    for beat in range(first, stop):
        x_mm, label = float(_x_mm(series.time_s[beat], start_s)), CLASSES[series.codes[beat]]
        sheet.text(x_mm, top_mm - 1.6, label, bold=label != "N", color=class_color(label), align="centre")
        rr_mm = MM_PER_S * series.rr_s[beat]
        if rr_mm > 7 and x_mm - rr_mm / 2 > LEFT_MM + 3:  # a narrower gap has no room for the figure
            rr_text = f"{1000 * series.rr_s[beat]:.0f}"
            sheet.text(x_mm - rr_mm / 2, top_mm - 1.7, rr_text, size_pt=5.5, color=MUTED, align="centre")
