"""One beat on ECG paper, over the patient's usual beat, with its waves and intervals."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ecgcore.arrays import Floats
from ecgcore.plots import theme

REACH_S = 4.0  # of trace on each side: a tall beat widens the view, because the squares stay square
MAX_RR_SHOWN_S = 2.0  # a longer pause would shrink the beat to nothing
MARGIN_S = 0.16
OWN_SPAN_S = (-0.35, 0.45)  # from the P wave to the T wave
SQUARE_S = 0.2
SQUARES_MV = (0.25, 0.5, 1.0, 2.0, 4.0)  # the gains 20, 10, 5 mm/mV and so on
HEIGHT_TO_WIDTH = 0.46  # of the paper, which the beats may fill
USUAL_COLOR = "#3E9C8F"
# Each is measured from the onset of the QRS complex: its height on the paper, its direction and its wave.
INTERVAL_BARS = {"PR": (0.12, -1, "P"), "QRS": (0.12, 1, "QRS"), "QT": (0.045, 1, "T")}


@dataclass(frozen=True, eq=False, kw_only=True)
class BeatView:
    """One lead. Times count from the beat's peak. A beat that a reviewer added has no waves or `usual`."""

    time_s: Floats
    signal_mv: Floats
    label: str
    beats: list[tuple[float, str]]  # this one and its neighbours
    rr_ms: tuple[float, float]  # before and after; NaN across a gap
    waves_s: dict[str, tuple[float, float]]  # the onset and end of "P", "QRS" and "T", where they were seen
    intervals_ms: dict[str, float]  # "PR", "QRS" and "QT", or NaN
    spikes_s: Floats
    usual: tuple[Floats, Floats] | None
    calibrated: bool


def beat_over_usual(view: BeatView, *, height: int = 330) -> go.Figure:
    color = theme.class_color(view.label)
    before_s, after_s = np.clip(np.nan_to_num(view.rr_ms) / 1000, 0.45, MAX_RR_SHOWN_S)
    x_range = [-before_s - MARGIN_S, after_s + MARGIN_S]
    own = (view.time_s >= OWN_SPAN_S[0]) & (view.time_s <= OWN_SPAN_S[1])
    figure = go.Figure()
    figure.add_scatter(
        x=view.time_s, y=view.signal_mv, line={"color": theme.INK, "width": 1.1}, showlegend=False
    )
    heights = view.signal_mv[(view.time_s >= x_range[0]) & (view.time_s <= x_range[1])]
    if view.usual:
        line = {"color": theme.translucent(USUAL_COLOR, 0.6), "width": 4.5, "shape": "spline"}
        figure.add_scatter(x=view.usual[0], y=view.usual[1], line=line, name="Usual beat")
        heights = np.r_[heights, view.usual[1]]
    figure.add_scatter(
        x=view.time_s[own], y=view.signal_mv[own], line={"color": color, "width": 2.2}, name="This beat"
    )
    figure.update_traces(mode="lines", hoverinfo="skip")

    low, high = np.nanmin(np.r_[heights, -0.2]), np.nanmax(np.r_[heights, 0.5])
    room = high - low
    needed_mv = room / (HEIGHT_TO_WIDTH * (x_range[1] - x_range[0]) / SQUARE_S)
    square_mv = next((size for size in SQUARES_MV if size >= needed_mv), SQUARES_MV[-1])
    shapes, notes = _intervals(view, color)
    paper = {"gridcolor": theme.PAPER_MAJOR, "zeroline": False, "showline": False}
    figure.update_layout(
        shapes=shapes,
        annotations=notes,
        plot_bgcolor=theme.PAPER,
        xaxis={**paper, **_grid(SQUARE_S), "range": x_range, "title": "Time from the beat (s)"},
        yaxis={
            **paper,
            **_grid(square_mv),
            "range": [low - 0.42 * room, high + 0.3 * room],
            "scaleanchor": "x",
            "scaleratio": SQUARE_S / square_mv,
            "title": "mV" if view.calibrated else "Uncalibrated",
        },
        legend={"x": 0, "xanchor": "left", "y": 0, "yanchor": "bottom", "bgcolor": "rgba(255,255,255,0.8)"},
        margin_t=2,
    )
    figure.update_layout(
        legend_orientation="v", legend_font_size=12, xaxis_tickangle=0, xaxis_ticklabelstep=2
    )
    return theme.style(figure, height=height)


def _grid(square: float) -> dict[str, Any]:
    minor = {"dtick": square / 5, "showgrid": True, "gridcolor": theme.PAPER_MINOR}
    return {"dtick": square, "tick0": 0, "minor": minor}


def _intervals(view: BeatView, color: str) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """The letters and RR intervals along the top, the waves as bands, and PR, QRS and QT along the foot."""

    def note(x: float, y: float, text: str, color: str, background: str) -> dict[str, Any]:
        font = {"color": color, "size": 13}
        return {"x": x, "y": y, "yref": "paper", "yanchor": "middle", "text": text, "font": font} | {
            "bgcolor": background,
            "showarrow": False,
        }

    shapes: list[dict[str, Any]] = []
    notes = []
    for sign, rr_ms in zip((-1, 1), view.rr_ms, strict=True):
        if rr_ms > 0:
            end_s, line = sign * rr_ms / 1000, {"color": theme.MUTED, "width": 1.2}
            shapes.append({"type": "line", "x0": 0, "x1": end_s, "y0": 0.94, "y1": 0.94, "line": line})
            middle_s = sign * min(abs(end_s), MAX_RR_SHOWN_S) / 2
            notes.append(note(middle_s, 0.94, f"{rr_ms:.0f} ms", theme.INK, theme.PAPER))
    notes += [
        note(t, 0.94, f"<b> {label} </b>", "white", theme.class_color(label)) for t, label in view.beats
    ]
    for name, (onset_s, end_s) in view.waves_s.items():
        own = color if name == "QRS" else theme.WAVE_COLORS[name]
        band = {"fillcolor": theme.translucent(own, 0.1), "line": {"color": own, "width": 1, "dash": "dot"}}
        shapes.append({"type": "rect", "x0": onset_s, "x1": end_s, "y0": 0.03, "y1": 0.89, **band})
        if name != "QRS":
            notes.append(note((onset_s + end_s) / 2, 0.85, f"<b>{name}</b>", own, "rgba(0,0,0,0)"))
    for name, (y, direction, wave) in INTERVAL_BARS.items():
        if (length_ms := view.intervals_ms[name]) > 0:
            own, onset_s = theme.WAVE_COLORS[wave] if wave != "QRS" else color, view.waves_s["QRS"][0]
            end_s, line = onset_s + direction * length_ms / 1000, {"color": own, "width": 3}
            shapes.append({"type": "line", "x0": onset_s, "x1": end_s, "y0": y, "y1": y, "line": line})
            words = note(end_s, y, f"<b>{name} {length_ms:.0f} ms</b>", own, theme.PAPER)
            notes.append(words | {"xanchor": "left" if direction > 0 else "right", "xshift": 3 * direction})
    notes += [note(time_s, 0.85, "<b>↓</b>", theme.PACED_COLOR, "rgba(0,0,0,0)") for time_s in view.spikes_s]
    return [shape | {"yref": "paper"} for shape in shapes], notes
