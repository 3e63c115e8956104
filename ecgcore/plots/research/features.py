"""How the classes differ in their features and their waveforms."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from ecgcore.arrays import Floats
from ecgcore.features import hermite, waveform, wavelet
from ecgcore.features.catalog import FEATURES
from ecgcore.plots.theme import ACCENT, INK, MUTED, class_color, clock, plain, style, translucent
from ecgcore.research.exploration import CLASS_COLUMN, Exploration

COLUMNS = 3
LABELLED_CELLS = 14  # a larger matrix has no room for a number in each cell
TIME_TITLE = "Time from the QRS peak (ms)"
_DIVERGING = [[0, "#882255"], [0.5, "#FFFFFF"], [1, "#332288"]]


def _legend_name(explored: Exploration, label: str) -> str:
    return f"{label} ({explored.counts[label]:,})"


def distributions(explored: Exploration, names: Sequence[str], classes: Sequence[str]) -> go.Figure:
    rows, columns = math.ceil(len(names) / COLUMNS), min(len(names), COLUMNS)
    figure = make_subplots(rows, columns, vertical_spacing=0.3 / rows, horizontal_spacing=0.05)
    for place, name in enumerate(names):
        cell = {"row": place // COLUMNS + 1, "col": place % COLUMNS + 1}
        edges, shares = explored.histogram(name, classes)
        for label, share in shares.items():
            trace = go.Scatter(
                x=np.repeat(edges, 2),
                y=np.r_[0, np.repeat(share, 2), 0],
                mode="lines",
                line={"color": class_color(label), "width": 1.5},
                fill="tozeroy",
                fillcolor=translucent(class_color(label), 0.2),
                name=_legend_name(explored, label),
                legendgroup=label,
                showlegend=place == 0,
                hovertemplate=f"{label}: %{{y:.1f}}% near %{{x:.3g}}<extra></extra>",
            )
            figure.add_trace(trace, **cell)
        figure.update_xaxes(title=FEATURES[name].axis_title, **cell)
    figure.update_yaxes(title="Share of the class (%)", col=1)
    return style(figure, height=30 + 205 * rows)


def scatter(explored: Exploration, x: str, y: str, record_names: Mapping[str, str]) -> go.Figure:
    """Each point's `customdata` is its row of `explored.beats`."""
    figure = go.Figure()
    for label in explored.classes:
        beats = explored.sample[explored.sample["label"] == label]
        places = zip(beats["record"], beats["time_s"], strict=True)
        figure.add_scattergl(
            x=beats[x],
            y=beats[y],
            mode="markers",
            marker={"color": class_color(label), "size": 6, "opacity": 0.6},
            name=_legend_name(explored, label),
            customdata=[[row] for row in beats.index.tolist()],
            text=[f"{plain(record_names[record])} at {clock(time_s, 1)}" for record, time_s in places],
            hovertemplate=f"{label}, %{{text}}<br>%{{x:.4g}}, %{{y:.4g}}<br>Click to open<extra></extra>",
        )
    figure.update_layout(
        xaxis_title=FEATURES[x].axis_title,
        yaxis_title=FEATURES[y].axis_title,
        showlegend=True,
        dragmode="zoom",
    )
    return style(figure, height=420)


def correlations(matrix: pd.DataFrame) -> go.Figure:
    titles = ["Class" if name == CLASS_COLUMN else FEATURES[name].title for name in matrix.columns]
    numbers = [str(number) for number in range(1, len(titles) + 1)]
    heatmap = go.Heatmap(
        z=matrix.to_numpy(),
        x=numbers,
        y=[f"{title}  {number}" for title, number in zip(titles, numbers, strict=True)],
        text=[titles] * len(titles),
        zmin=-1,
        zmax=1,
        colorscale=_DIVERGING,
        colorbar={"title": "r", "thickness": 12},
        texttemplate="%{z:.2f}" if len(titles) <= LABELLED_CELLS else None,
        hovertemplate="%{y}<br>%{text}<br>r = %{z:.3f}<extra></extra>",
        xgap=1,
        ygap=1,
    )
    figure = go.Figure(heatmap)
    figure.update_layout(
        xaxis={"type": "category", "side": "top", "showgrid": False},
        yaxis={"autorange": "reversed", "showgrid": False},
    )
    return style(figure, height=min(max(400, 18 * len(titles)), 1000))


def mean_beats(explored: Exploration) -> go.Figure:
    figure = go.Figure()
    for label, mean_mv in explored.mean_mv.items():
        line = {"color": class_color(label), "width": 2}
        figure.add_scatter(
            x=1000 * explored.mean_time_s, y=mean_mv, line=line, name=_legend_name(explored, label)
        )
    figure.update_layout(xaxis_title=TIME_TITLE, yaxis_title="First lead (mV)", showlegend=True)
    return style(figure, height=440)


def hermite_reconstruction(beat_mv: Floats, n_functions: int) -> go.Figure:
    rebuilt_mv = hermite.reconstruct(hermite.coefficients(beat_mv)[:n_functions])
    share = 100 * np.square(rebuilt_mv).sum() / max(np.square(beat_mv).sum(), wavelet.FLOOR_MV2)
    figure = go.Figure()
    figure.add_scatter(x=1000 * waveform.TIMES_S, y=beat_mv, name="The beat", line={"color": INK, "width": 2})
    figure.add_scatter(
        x=1000 * waveform.TIMES_S,
        y=rebuilt_mv,
        name=f"From {n_functions} Hermite functions ({share:.0f}% of its energy)",
        line={"color": "#44AA99", "width": 2, "dash": "dot"},
    )
    figure.update_layout(xaxis_title=TIME_TITLE, yaxis_title="First lead (mV)")
    return style(figure, height=400)


def wavelet_levels(beat_mv: Floats) -> go.Figure:
    figure = make_subplots(wavelet.N_LEVELS, 1, shared_xaxes=True, vertical_spacing=0.02)
    levels = zip(wavelet.levels_mv(beat_mv), wavelet.BANDS_HZ, strict=True)
    for row, (level_mv, (low_hz, high_hz)) in enumerate(levels, start=1):
        name = f"Level {row}, {low_hz:.0f}–{high_hz:.0f} Hz"
        figure.add_scatter(
            x=1000 * waveform.TIMES_S, y=level_mv, name=name, line_color=ACCENT, row=row, col=1
        )
        corner = {"xref": "x domain", "yref": "y domain", "x": 0, "y": 1, "showarrow": False}
        figure.add_annotation(text=name, font={"size": 12, "color": MUTED}, **corner, row=row, col=1)
    figure.update_yaxes(nticks=3, title="mV", exponentformat="none")
    figure.update_xaxes(title=TIME_TITLE, row=wavelet.N_LEVELS)
    figure.update_layout(showlegend=False)
    return style(figure, height=400)
