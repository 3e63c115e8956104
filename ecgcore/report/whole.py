"""A short recording from end to end on a wide page, under the standard 3 × 4 if it has twelve leads."""

import math
from dataclasses import dataclass

import numpy as np

from ecgcore import intervals
from ecgcore.arrays import Floats
from ecgcore.plots.theme import INK, MUTED
from ecgcore.recording import Recording
from ecgcore.report import paper
from ecgcore.report.sheet import Sheet
from ecgcore.report.summary import when
from ecgcore.store.reviewed import Review

TWELVE_LEADS = (("I", "aVR", "V1", "V4"), ("II", "aVL", "V2", "V5"), ("III", "aVF", "V3", "V6"))
COLUMN_S = 2.5
MAX_LEADS = 3
LEAST_ROW_MM, MAX_ROW_MM = 22.0, 40.0  # a second lead is shown only where every row keeps the first
LABELS_MM, CAPTION_MM = 4.0, 5.0
OVERLAP = 1.6  # as on a cart, a tall beat may reach into the next row; beyond this the gain is halved


@dataclass(frozen=True, eq=False)
class _Piece:
    name: str
    left_mm: float  # from the end of the calibration pulse
    start_s: float
    time_s: Floats
    signal_mv: Floats


@dataclass(frozen=True, eq=False)
class _Row:
    """The first row of a rhythm line has its `start_s`, and carries the beats' labels."""

    pieces: list[_Piece]
    start_s: float | None = None


def has_twelve_leads(recording: Recording) -> bool:
    names = {name.casefold() for name in recording.lead_names}
    return all(name.casefold() in names for row in TWELVE_LEADS for name in row)


def draw_whole(sheet: Sheet, review: Review, start_s: float, end_s: float, height_mm: float) -> None:
    """Fill at most `height_mm` with this stretch."""
    recording, line_s = review.analysis.recording, paper.line_s(sheet)
    # A last sample or two beyond a full line is not worth another.
    starts_s = start_s + line_s * np.arange(max(math.ceil((end_s - start_s) / line_s - 1e-3), 1))
    height_mm -= CAPTION_MM
    rows = _twelve_lead_rows(recording, start_s, end_s) if has_twelve_leads(recording) else []
    fitting = 1 if rows else int(np.clip(height_mm // (LEAST_ROW_MM * len(starts_s)), 1, MAX_LEADS))
    leads = paper.preferred_leads(recording, fitting)
    shown = f"; {len(leads)} of {len(recording.lead_names)} leads" * (
        not rows and len(leads) < len(recording.lead_names)
    )
    for first_s in starts_s.tolist():
        time_s, signal_mv = paper.read_mv(recording, leads, first_s, min(first_s + line_s, end_s))
        for lead, lead_mv in zip(leads, signal_mv, strict=True):
            piece = _Piece(recording.lead_names[lead], 0, first_s, time_s, lead_mv)
            rows.append(_Row([piece], first_s if lead == leads[0] else None))

    paper_mm = int(min(height_mm, MAX_ROW_MM * len(rows)) // paper.SQUARE_MM) * paper.SQUARE_MM
    row_mm = paper_mm / len(rows)
    spoilt_s = review.findings.spans_s("noisy", "unreadable")
    ranges_mv = np.array([_range_mv(row, spoilt_s) for row in rows])
    is_tall = paper.MM_PER_MV * np.ptp(ranges_mv, axis=1).max() > OVERLAP * row_mm
    mm_per_mv = paper.MM_PER_MV / 2 if is_tall else paper.MM_PER_MV
    caption = f"From {when(review.findings, start_s)} · {paper.scale_text(recording, mm_per_mv)}"
    half = " (half gain)" * bool(is_tall and recording.calibrated)
    sheet.text(sheet.left_mm, sheet.y_mm + 3.8, caption + half + shown, size_pt=7.5, bold=True)
    top_mm = sheet.y_mm + CAPTION_MM
    paper.draw_grid(sheet, top_mm, paper_mm)
    for number, (row, (lowest_mv, highest_mv)) in enumerate(zip(rows, ranges_mv, strict=True)):
        row_top_mm, labels_mm = top_mm + number * row_mm, LABELS_MM * (row.start_s is not None)
        if row.start_s is not None:
            lines_mm = row_mm * len(leads) - LABELS_MM
            paper.draw_beats(sheet, review, row.start_s, row_top_mm + LABELS_MM + 0.5, lines_mm)
            began = when(review.findings, row.start_s).rpartition(" ")[2]
            sheet.text(sheet.left_mm + 0.5, row_top_mm + 2.8, began, size_pt=5.5, color=MUTED)
        middle_mm = row_top_mm + (row_mm + labels_mm) / 2
        baseline_mm = middle_mm + np.clip(mm_per_mv * (lowest_mv + highest_mv) / 2, -row_mm / 5, row_mm / 5)
        if recording.calibrated:
            paper.draw_pulse(sheet, baseline_mm, mm_per_mv)
        for piece in row.pieces:
            _draw_piece(sheet, piece, baseline_mm, mm_per_mv, (top_mm, top_mm + paper_mm))
    sheet.y_mm = top_mm + paper_mm


def _twelve_lead_rows(recording: Recording, start_s: float, end_s: float) -> list[_Row]:
    """Each column shows the next 2.5 s, so that it lines up with the rhythm strip beneath."""
    names = [name.casefold() for name in recording.lead_names]
    rows = [_Row([]) for _ in TWELVE_LEADS]
    for column, titles in enumerate(zip(*TWELVE_LEADS, strict=True)):
        first_s = max(min(start_s + column * COLUMN_S, end_s - COLUMN_S), start_s)
        leads = [names.index(title.casefold()) for title in titles]
        time_s, signal_mv = paper.read_mv(recording, leads, first_s, first_s + COLUMN_S)
        for row, title, lead_mv in zip(rows, titles, signal_mv, strict=True):
            row.pieces.append(_Piece(title, column * COLUMN_S * paper.MM_PER_S, first_s, time_s, lead_mv))
    return rows


def _range_mv(row: _Row, spoilt_s: Floats) -> tuple[float, float]:
    """Of the clean signal, so that one jolt of the hand does not halve the gain of a whole strip."""
    signal_mv = np.concatenate(
        [one.signal_mv[~intervals.contains(spoilt_s, one.time_s)] for one in row.pieces]
    )
    return np.fmin.reduce(signal_mv, initial=0), np.fmax.reduce(signal_mv, initial=0)


def _draw_piece(
    sheet: Sheet, piece: _Piece, baseline_mm: float, mm_per_mv: float, limits_mm: tuple[float, float]
) -> None:
    left_mm = sheet.left_mm + paper.PULSE_MM + piece.left_mm
    y_mm = baseline_mm - mm_per_mv * piece.signal_mv
    shown_mm = np.clip(y_mm, *limits_mm)
    sheet.trace(left_mm + paper.MM_PER_S * (piece.time_s - piece.start_s), shown_mm)
    if piece.left_mm:
        sheet.rule(left_mm, baseline_mm - 3, left_mm, baseline_mm + 3, INK, 0.9)
    name_mm = left_mm + 1 if piece.left_mm else sheet.left_mm + 1
    clipped = bool((np.abs(shown_mm - y_mm) > 0).any())
    paper.draw_lead_name(
        sheet, name_mm, baseline_mm + (6 if piece.left_mm else 3.2), piece.name, clipped=clipped
    )
