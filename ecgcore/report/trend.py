"""The rate trend on the report's first page, with ectopy and events in lanes beneath it."""

import math

import numpy as np

from ecgcore.arrays import Floats
from ecgcore.holter import Findings
from ecgcore.holter.wording import duration_text
from ecgcore.plots.theme import GRID, MUTED, class_color, event_color
from ecgcore.plots.trend import LANE_TITLES, event_lanes, time_ticks
from ecgcore.report.sheet import LEFT_MM, RIGHT_MM, Sheet

AXIS_MM = LEFT_MM + 16
RATE_MM, ECTOPY_MM, LANE_MM = 24.0, 4.5, 2.8
BAND = "#D3D8DF"


def draw_trend(sheet: Sheet, findings: Findings) -> None:
    trend, lanes = findings.trend, event_lanes(findings)
    period = duration_text(float(trend["end_s"].iloc[0])).replace(".0 s", " s")
    height_mm = RATE_MM + 2 * ECTOPY_MM + len(lanes) * LANE_MM + 6
    sheet.section("Heart rate trend", height_mm)
    key = f"Mean and range, and ectopic beats, in each {period}"
    sheet.text(RIGHT_MM, sheet.y_mm - 3, key, size_pt=7, color=MUTED, align="right")

    def x_mm(time_s: Floats) -> Floats:
        return AXIS_MM + (RIGHT_MM - AXIS_MM) * np.asarray(time_s) / findings.duration_s

    sheet.y_mm += 1
    axis_mm = sheet.y_mm + height_mm - 5
    for tick_s, text in time_ticks(findings).items():
        tick_mm = float(x_mm(np.array(tick_s)))
        sheet.rule(tick_mm, sheet.y_mm, tick_mm, axis_mm, GRID)
        sheet.text(min(tick_mm, RIGHT_MM - 5), axis_mm + 3, text, size_pt=6.5, color=MUTED, align="centre")
    periods_mm = x_mm(trend[["start_s", "end_s"]].to_numpy())
    for (left_mm, right_mm), middle_s in zip(
        periods_mm, (trend["start_s"] + trend["end_s"]) / 2, strict=True
    ):
        sheet.link(left_mm, sheet.y_mm, right_mm - left_mm, axis_mm - sheet.y_mm, middle_s)
    _draw_rate(sheet, findings, periods_mm)
    for label, column in (("V", "v_beats"), ("S", "s_beats")):
        counts = trend[column].to_numpy()
        sheet.y_mm += ECTOPY_MM
        sheet.rule(AXIS_MM, sheet.y_mm, RIGHT_MM, sheet.y_mm, GRID)
        _label(sheet, sheet.y_mm - 0.8, f"{label}, 0–{counts.max():,}" if counts.any() else f"{label}, none")
        for (left_mm, right_mm), count in zip(periods_mm[counts > 0], counts[counts > 0], strict=True):
            bar_mm = max((ECTOPY_MM - 1) * count / counts.max(), 0.3)
            sheet.box(left_mm, sheet.y_mm - bar_mm, right_mm - left_mm, bar_mm, class_color(label))
    for kind, spans_s in lanes.items():
        sheet.y_mm += LANE_MM
        _label(sheet, sheet.y_mm, LANE_TITLES[kind])
        for left_mm, right_mm in x_mm(spans_s):
            sheet.box(left_mm, sheet.y_mm - 1.8, right_mm - left_mm, 1.8, event_color(kind))
    sheet.y_mm = axis_mm + 3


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
