"""The heart rate through a recording, with its events, and the intervals, as the report shows them."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ecgcore import intervals
from ecgcore.arrays import Floats
from ecgcore.holter import Findings
from ecgcore.holter.outline import is_suspected
from ecgcore.holter.tables import interval_trend
from ecgcore.holter.wording import time_text
from ecgcore.plots import theme

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

TICK_STEPS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 14_400, 28_800, 43_200, 86_400, 172_800)
MAX_TICKS = 8
LANE_TITLES = {
    "vf": "VF",
    "v_run": "V run",
    "pause": "Pause",
    "av_block": "AV block",
    "af": "AF",
    "atrial_flutter": "Flutter",
    "paced": "Paced",
    "noisy": "Noisy",
    "unreadable": "Unreadable",
}
INTERVAL_TITLES = {"pr_ms": "PR", "qrs_ms": "QRS", "qtc_ms": "QTc"}
INTERVAL_STEP_MS = 20
LEAST_SPAN_MS = 60  # on a finer scale, the error of measurement would look like change
LANE_RESOLUTION = 1 / 600  # of the recording: nearer events would be drawn over each other anyway


def time_ticks(findings: Findings) -> dict[float, str]:
    """Round times of the clock, or of the recording where it has no start time."""
    duration_s, start = findings.duration_s, findings.start_time
    step_s = next((step for step in TICK_STEPS_S if duration_s / step <= MAX_TICKS), TICK_STEPS_S[-1])
    past_s = 3600 * start.hour + 60 * start.minute + start.second if start else 0
    ticks_s = np.arange(-past_s % step_s, duration_s, step_s).tolist()
    seconds_shown = step_s < 60 or (start is None and step_s < 3600)
    return {
        tick_s: time_text(tick_s, start, duration_s)[: None if seconds_shown else -3] for tick_s in ticks_s
    }


def event_lanes(findings: Findings) -> dict[str, Floats]:
    """The stretches to draw for each kind that occurs: a few hundred at most, and each wide enough to see."""
    least_s = findings.duration_s * LANE_RESOLUTION
    lanes = {kind: intervals.merge(findings.spans_s(kind), least_s) for kind in LANE_TITLES}
    for spans_s in lanes.values():
        spans_s[:, 1] = np.maximum(spans_s[:, 1], spans_s[:, 0] + least_s)
    return {kind: spans_s for kind, spans_s in lanes.items() if len(spans_s)}


def lane_title(findings: Findings, kind: str) -> str:
    return LANE_TITLES[kind] + "?" * is_suspected(findings, kind)


def interval_trends(findings: Findings) -> dict[str, pd.DataFrame]:
    """Each stated interval's trend, by its title: `start_s`, `end_s`, `time_s` and `ms`."""
    trend = interval_trend(findings.beat_intervals, findings.duration_s)
    return {
        title: trend[["start_s", "end_s", "time_s"]].assign(ms=trend[name])
        for name, title in INTERVAL_TITLES.items()
        if getattr(findings.intervals, name) is not None and trend[name].count() > 1
    }


def interval_range_ms(trend: pd.DataFrame) -> tuple[int, int]:
    """Round limits for the axis of one of those trends."""
    lowest, highest = trend["ms"].min(), trend["ms"].max()
    margin = max(LEAST_SPAN_MS - INTERVAL_STEP_MS - (highest - lowest), 0) / 2
    low, high = np.floor((lowest - margin) / INTERVAL_STEP_MS), np.ceil((highest + margin) / INTERVAL_STEP_MS)
    return INTERVAL_STEP_MS * int(low), INTERVAL_STEP_MS * int(high)


def intervals_figure(findings: Findings, trends: dict[str, pd.DataFrame]) -> "Figure":
    """One panel for each of `interval_trends`."""
    import plotly.graph_objects as go

    figure = go.Figure()
    for number, (title, trend) in enumerate(trends.items(), 1):
        times = [time_text(time_s, findings.start_time, findings.duration_s) for time_s in trend["start_s"]]
        figure.add_scatter(
            x=trend["time_s"].fillna(trend["start_s"]),
            y=trend["ms"],
            yaxis=f"y{number}",
            mode="lines+markers",
            line={"color": theme.INK, "width": 1},
            marker={"size": 4},
            text=times,
            hovertemplate=f"%{{text}}: {title} %{{y:.0f}} ms. Click to see the ECG<extra></extra>",
        )
        top, limits_ms = 1 - (number - 1) / len(trends), interval_range_ms(trend)
        figure.layout[f"yaxis{number}"] = {
            "title": f"{title} (ms)",
            "domain": [max(top - 0.78 / len(trends), 0), top],
            "range": limits_ms,
            "tickvals": [limits_ms[0], sum(limits_ms) / 2, limits_ms[1]],
        }
    figure.update_layout(
        xaxis=_time_axis(findings) | {"anchor": f"y{len(trends)}"}, showlegend=False, margin={"t": 10}
    )
    return theme.style(figure, height=60 + 80 * len(trends))


def trend_figure(findings: Findings) -> "Figure":
    import plotly.graph_objects as go

    trend, lanes = findings.trend, event_lanes(findings)
    middles_s = (trend["start_s"] + trend["end_s"]) / 2
    times = [time_text(time_s, findings.start_time, findings.duration_s) for time_s in trend["start_s"]]
    figure = go.Figure()
    figure.add_bar(
        x=middles_s,
        base=trend["min_bpm"],
        y=trend["max_bpm"] - trend["min_bpm"],
        name="Minimum to maximum",
        marker={"color": theme.translucent(theme.MUTED, 0.25), "line_width": 0},
        hoverinfo="skip",
    )
    figure.add_scatter(
        x=middles_s,
        y=trend["mean_bpm"],
        name="Mean",
        mode="lines",
        line={"color": theme.INK, "width": 1.5},
        hoverinfo="skip",
    )
    # A line takes no clicks, so clear bars of full height take them.
    rates = ["no rate" if np.isnan(rate_bpm) else f"{rate_bpm:.0f} bpm" for rate_bpm in trend["mean_bpm"]]
    figure.add_bar(
        x=middles_s,
        y=np.full(len(trend), findings.heart_rate.max or 100),
        hovertext=[f"{time}: {rate}. Click to see the ECG" for time, rate in zip(times, rates, strict=True)],
        hoverinfo="text",
        marker={"color": "rgba(0,0,0,0)", "line_width": 0},
        showlegend=False,
    )
    for kind, spans_s in lanes.items():
        figure.add_bar(
            base=spans_s[:, 0],
            x=spans_s[:, 1] - spans_s[:, 0],
            y=[lane_title(findings, kind)] * len(spans_s),
            yaxis="y2",
            orientation="h",
            width=0.6,
            marker={"color": theme.event_color(kind), "line_width": 0},
            showlegend=False,
            hoverinfo="skip",
        )
    height = 220 + 18 * len(lanes)
    lanes_share = 22 * len(lanes) / height
    figure.update_layout(
        barmode="overlay",
        bargap=0,
        xaxis=_time_axis(findings) | {"anchor": "y2" if lanes else "y"},
        yaxis={"title": "Rate (bpm)", "domain": [lanes_share + 0.03, 1]},
        yaxis2={
            "domain": [0, max(lanes_share, 0.01)],
            "autorange": "reversed",
            "showgrid": False,
            "dtick": 1,
        },
    )
    return theme.style(figure, height=height)


def _time_axis(findings: Findings) -> dict[str, Any]:
    ticks = time_ticks(findings)
    return {
        "title": "Time of day" if findings.start_time else "Time from the start",
        "range": [0, findings.duration_s],
        "tickvals": list(ticks),
        "ticktext": list(ticks.values()),
    }
