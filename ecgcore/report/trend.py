"""The report's trends: the rate, with ectopy and events in lanes beneath it, and the intervals."""

import math

import numpy as np
import pandas as pd

from ecgcore.arrays import Floats
from ecgcore.holter import Findings
from ecgcore.holter.wording import duration_text
from ecgcore.plots.theme import GRID, INK, MUTED, class_color, event_color
from ecgcore.plots.trend import event_lanes, interval_range_ms, interval_trends, lane_title, time_ticks
from ecgcore.report.sheet import LEFT_MM, RIGHT_MM, Sheet

AXIS_MM = LEFT_MM + 16
RATE_MM, ECTOPY_MM, LANE_MM = 24.0, 4.5, 2.8
INTERVAL_MM, INTERVAL_GAP_MM = 11.0, 4.0
BAND = "#D3D8DF"


def trend_mm(findings: Findings) -> float:
    """The height of the rate trend, below its heading."""
    return RATE_MM + 2 * ECTOPY_MM + len(event_lanes(findings)) * LANE_MM + 6


def draw_trend(sheet: Sheet, findings: Findings) -> None:
    trend, height_mm = findings.trend, trend_mm(findings)
    sheet.section("Heart rate trend", height_mm)
    axis_mm = _draw_frame(sheet, findings, trend, "Mean and range, and ectopic beats,", height_mm)
    periods_mm = _x_mm(findings, trend[["start_s", "end_s"]].to_numpy())
    _draw_rate(sheet, findings, periods_mm)
    for label, column in (("V", "v_beats"), ("S", "s_beats")):
        counts = trend[column].to_numpy()
        sheet.y_mm += ECTOPY_MM
        sheet.rule(AXIS_MM, sheet.y_mm, RIGHT_MM, sheet.y_mm, GRID)
        _label(sheet, sheet.y_mm - 0.8, f"{label}, 0–{counts.max():,}" if counts.any() else f"{label}, none")
        for (left_mm, right_mm), count in zip(periods_mm[counts > 0], counts[counts > 0], strict=True):
            bar_mm = max((ECTOPY_MM - 1) * count / counts.max(), 0.3)
            sheet.box(left_mm, sheet.y_mm - bar_mm, right_mm - left_mm, bar_mm, class_color(label))
    for kind, spans_s in event_lanes(findings).items():
        sheet.y_mm += LANE_MM
        _label(sheet, sheet.y_mm, lane_title(findings, kind))
        for left_mm, right_mm in _x_mm(findings, spans_s):
            sheet.box(left_mm, sheet.y_mm - 1.8, right_mm - left_mm, 1.8, event_color(kind))
    sheet.y_mm = axis_mm + 3


def draw_interval_trends(sheet: Sheet, findings: Findings) -> None:
    if not (trends := interval_trends(findings)):
        return
    height_mm = len(trends) * (INTERVAL_MM + INTERVAL_GAP_MM) + 2
    sheet.section("Interval trends", height_mm)
    periods = next(iter(trends.values()))
    axis_mm = _draw_frame(sheet, findings, periods, "QTc is Fridericia's. Medians, in ms,", height_mm)
    periods_mm = _x_mm(findings, periods[["start_s", "end_s"]].to_numpy())
    for title, trend in trends.items():
        lowest, highest = interval_range_ms(trend)
        for value_ms, y_mm in ((highest, sheet.y_mm), (lowest, sheet.y_mm + INTERVAL_MM)):
            sheet.rule(AXIS_MM, y_mm, RIGHT_MM, y_mm, GRID)
            _label(sheet, y_mm + 0.8, str(value_ms))
        sheet.text(LEFT_MM, sheet.y_mm + INTERVAL_MM / 2 + 1, title, bold=True)
        values_mm = sheet.y_mm + INTERVAL_MM * (highest - trend["ms"].to_numpy()) / (highest - lowest)
        # A step for each period, so that one with no measured neighbour still shows.
        sheet.trace(periods_mm.ravel(), values_mm.repeat(2), INK)
        sheet.y_mm += INTERVAL_MM + INTERVAL_GAP_MM
    sheet.y_mm = axis_mm + 3


def _draw_frame(sheet: Sheet, findings: Findings, periods: pd.DataFrame, key: str, height_mm: float) -> float:
    """The key, the times and each period's link. It returns where the time axis lies."""
    period = duration_text(float(periods["end_s"].iloc[0])).replace(".0 s", " s")
    sheet.text(RIGHT_MM, sheet.y_mm - 3, f"{key} in each {period}", size_pt=7, color=MUTED, align="right")
    sheet.y_mm += 1
    axis_mm = sheet.y_mm + height_mm - 5
    for tick_s, text in time_ticks(findings).items():
        tick_mm = float(_x_mm(findings, np.array(tick_s)))
        sheet.rule(tick_mm, sheet.y_mm, tick_mm, axis_mm, GRID)
        sheet.text(min(tick_mm, RIGHT_MM - 5), axis_mm + 3, text, size_pt=6.5, color=MUTED, align="centre")
    for span_s in periods[["start_s", "end_s"]].to_numpy():
        left_mm, right_mm = _x_mm(findings, span_s)
        sheet.link(left_mm, sheet.y_mm, right_mm - left_mm, axis_mm - sheet.y_mm, span_s.mean())
    return axis_mm


def _x_mm(findings: Findings, time_s: Floats) -> Floats:
    return AXIS_MM + (RIGHT_MM - AXIS_MM) * time_s / findings.duration_s


def _draw_rate(sheet: Sheet, findings: Findings, periods_mm: Floats) -> None:
    rates_bpm = findings.trend[["min_bpm", "mean_bpm", "max_bpm"]].to_numpy()
    lowest, highest = (
        np.fmin.reduce(rates_bpm, None, initial=60),
        np.fmax.reduce(rates_bpm, None, initial=100),
    )
    step_bpm = 20 if highest - lowest <= 120 else 50
    lowest, highest = step_bpm * math.floor(lowest / step_bpm), step_bpm * math.ceil(highest / step_bpm)
    top_mm, mm_per_bpm = sheet.y_mm, RATE_MM / (highest - lowest)
    for rate_bpm in range(lowest, highest + 1, step_bpm):
        y_mm = top_mm + (highest - rate_bpm) * mm_per_bpm
        sheet.rule(AXIS_MM, y_mm, RIGHT_MM, y_mm, GRID)
        _label(sheet, y_mm + 0.8, f"{rate_bpm} bpm" if rate_bpm == highest else str(rate_bpm))
    slowest_mm, mean_mm, fastest_mm = (top_mm + (highest - rates_bpm) * mm_per_bpm).T
    for period in np.flatnonzero(np.isfinite(mean_mm)):
        left_mm, right_mm = periods_mm[period]
        sheet.box(
            left_mm, fastest_mm[period], right_mm - left_mm, slowest_mm[period] - fastest_mm[period], BAND
        )
    sheet.trace(periods_mm.mean(axis=1), mean_mm)
    sheet.y_mm += RATE_MM


def _label(sheet: Sheet, y_mm: float, text: str) -> None:
    sheet.text(AXIS_MM - 1.5, y_mm, text, size_pt=6.5, color=MUTED, align="right")
