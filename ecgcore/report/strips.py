"""Example strips, as vectors on ECG paper at a true 25 mm/s and 10 mm/mV."""

import math

import numpy as np

from ecgcore import intervals
from ecgcore.arrays import Floats
from ecgcore.plots.theme import ACCENT, MUTED, event_color
from ecgcore.report import paper
from ecgcore.report.examples import ReportStrip
from ecgcore.report.paper import MM_PER_MV, MM_PER_S, PULSE_MM, SQUARE_MM
from ecgcore.report.sheet import LEFT_MM, RIGHT_MM, WIDTH_MM, Sheet, wrap
from ecgcore.report.summary import when
from ecgcore.store.reviewed import Review

LINE_S = (WIDTH_MM - PULSE_MM) / MM_PER_S
LEAD_IN_S = 1.5  # shows how an event begins
MAX_LINES = 3
MAX_LEADS = 3
MAX_REACH_MM = 35  # above and below the baseline; three such leads still fit a page
TITLE_MM, TITLE_WIDTH_MM, MAX_TITLE_LINES = 3.8, 122.0, 4
LABELS_MM, CALIPERS_MM, GAP_MM = 6.0, 5.0, 2.0


def draw_example(sheet: Sheet, review: Review, example: ReportStrip) -> None:
    recording = review.analysis.recording
    leads = paper.preferred_leads(recording, MAX_LEADS)
    for number, start_s in enumerate(line_starts_s(example, recording.duration_s).tolist()):
        time_s, signal_mv = paper.read_mv(recording, leads, start_s, start_s + LINE_S)
        traces_mm = MM_PER_MV * signal_mv
        reaches_mm = [_reach_mm(trace_mm) for trace_mm in traces_mm]
        paper_mm = sum(map(sum, reaches_mm))
        title = f"{example.title}, continued" if number else example.title
        lines = [(line, not number) for line in wrap(title, TITLE_WIDTH_MM, bold=True)[:MAX_TITLE_LINES]]
        lines += [(line, False) for line in wrap(example.note, WIDTH_MM) if line]
        heading_mm = TITLE_MM * len(lines) + LABELS_MM
        sheet.need(heading_mm + paper_mm + CALIPERS_MM * len(example.calipers_s))
        for row, (line, bold) in enumerate(lines, 1):
            sheet.text(LEFT_MM, sheet.y_mm + row * TITLE_MM, line, bold=bold)
        caption = f"from {when(review.findings, start_s)} · {paper.scale_text(recording)}"
        sheet.text(RIGHT_MM, sheet.y_mm + TITLE_MM, caption, size_pt=7, color=MUTED, align="right")
        sheet.link(LEFT_MM, sheet.y_mm, WIDTH_MM, heading_mm + paper_mm, start_s + LINE_S / 2)
        top_mm = y_mm = sheet.y_mm + heading_mm
        paper.draw_grid(sheet, top_mm, paper_mm)
        paper.draw_beats(sheet, review, start_s, top_mm, paper_mm)
        for left_mm, right_mm in (
            _spans_mm(sheet, (example.start_s, example.end_s), start_s) if example.kind else ()
        ):
            sheet.box(left_mm, top_mm - 0.8, right_mm - left_mm, 0.8, event_color(example.kind))
        for lead, trace_mm, (above_mm, below_mm) in zip(leads, traces_mm, reaches_mm, strict=True):
            shown_mm = np.clip(trace_mm, -below_mm, above_mm)
            sheet.trace(paper.x_mm(sheet, time_s, start_s), y_mm + above_mm - shown_mm)
            if recording.calibrated:
                paper.draw_pulse(sheet, y_mm + above_mm)
            clipped = bool((np.abs(shown_mm - trace_mm) > 0).any())
            name = recording.lead_names[lead]
            paper.draw_lead_name(sheet, LEFT_MM + 1, y_mm + above_mm + 3.5, name, clipped=clipped)
            y_mm += above_mm + below_mm
        sheet.y_mm = y_mm
        for pair_s in example.calipers_s:
            _draw_calipers(sheet, pair_s, start_s, top_mm)
        sheet.y_mm += GAP_MM


def line_starts_s(example: ReportStrip, duration_s: float) -> Floats:
    """A short event is centred. One too long for its lines is shown at its start and at its end."""
    length_s = example.end_s - example.start_s
    spare_s = -1e-6 if example.added else 1.0  # half a second at each end of an event
    lines = max(math.ceil((length_s + spare_s) / LINE_S), 1)
    if lines == 1 or example.added or (example.whole and lines <= MAX_LINES):
        first_s = example.start_s - (lines * LINE_S - length_s) / 2
        starts_s = max(min(first_s, duration_s - lines * LINE_S), 0) + LINE_S * np.arange(lines)
        return starts_s[starts_s < duration_s]
    if example.whole:
        starts_s = np.array([example.start_s - LEAD_IN_S, example.end_s + LEAD_IN_S - LINE_S])
    else:  # the ends of such an episode are uncertain by some seconds, but its middle is typical
        starts_s = np.array([example.start_s + (length_s - LINE_S) / 2])
    return np.clip(starts_s, 0, max(duration_s - LINE_S, 0))


def _spans_mm(sheet: Sheet, span_s: tuple[float, float], start_s: float) -> Floats:
    """The part of a span that lies on this line, if any does."""
    return paper.x_mm(
        sheet, intervals.clip(intervals.as_intervals(span_s), start_s, start_s + LINE_S), start_s
    )


def _draw_calipers(sheet: Sheet, pair_s: tuple[float, float], start_s: float, top_mm: float) -> None:
    """Legs through the trace, and beneath it a bar with the reading."""
    for left_mm, right_mm in _spans_mm(sheet, pair_s, start_s):
        sheet.y_mm += CALIPERS_MM
        bar_mm = sheet.y_mm - 3.3
        for time_s, leg_mm in zip(pair_s, (left_mm, right_mm), strict=True):
            if start_s <= time_s <= start_s + LINE_S:
                sheet.rule(leg_mm, top_mm, leg_mm, bar_mm + 1, ACCENT, 0.7)
        sheet.rule(left_mm, bar_mm, right_mm, bar_mm, ACCENT, 0.7)
        reading = f"{1000 * (pair_s[1] - pair_s[0]):.0f} ms"
        sheet.text(
            (left_mm + right_mm) / 2, sheet.y_mm, reading, size_pt=7, bold=True, color=ACCENT, align="centre"
        )


def _reach_mm(trace_mm: Floats) -> tuple[int, int]:
    """The paper above and below a baseline, in whole squares. It grows, for the trace is never scaled."""
    above, below = (
        min(SQUARE_MM * math.ceil(np.fmax.reduce(side_mm, initial=least_mm) / SQUARE_MM), MAX_REACH_MM)
        for side_mm, least_mm in ((trace_mm, MM_PER_MV), (-trace_mm, SQUARE_MM))
    )
    return above, below
