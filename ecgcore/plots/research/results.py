"""How well classifiers did, and what an ANFIS learned."""

import math
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from ecgcore.arrays import Floats
from ecgcore.classifiers.anfis.rules import RuleBase
from ecgcore.features.catalog import FEATURES
from ecgcore.plots.theme import ACCENT, INK, MUTED, SERIES_COLORS, class_color, plain, style, translucent
from ecgcore.research.runs.results import Learning, Outcome

COLUMNS = 3


def intervals(ranked: pd.DataFrame, metric: str, stressed: Collection[str]) -> go.Figure:
    """Each method's `Figure`, with a bar from its `Low` to its `High`. Those in `stressed` stand out."""
    table = ranked.iloc[::-1]
    point = go.Scatter(
        x=table["Figure"],
        y=[f"<b>{plain(title)}</b>" if title in stressed else plain(title) for title in table.index],
        mode="markers",
        marker={"color": [ACCENT if title in stressed else MUTED for title in table.index], "size": 9},
        error_x={
            "array": table["High"] - table["Figure"],
            "arrayminus": table["Figure"] - table["Low"],
            "color": MUTED,
            "thickness": 1.5,
        },
        customdata=table[["Low", "High"]],
        hovertemplate="%{y}: %{x:.1f} (%{customdata[0]:.1f} to %{customdata[1]:.1f})<extra></extra>",
    )
    figure = go.Figure(point)
    figure.update_layout(xaxis_title=f"{metric} (%), with its 95% interval", yaxis={"dtick": 1}, margin_t=8)
    return style(figure, height=70 + (18 if len(table) > 10 else 32) * len(table))


def by_patient(table: pd.DataFrame, first: str, second: str) -> go.Figure:
    """Two methods' scores in each patient of `patients.side_by_side`, joined by a line."""
    x, names = np.arange(len(table)), [plain(name) for name in table["Patient"]]
    joints = np.column_stack([table["A F1"], table["B F1"], np.full(len(x), np.nan)]).ravel()
    line = {"color": translucent(MUTED, 0.5), "width": 2}
    figure = go.Figure(go.Scatter(x=x.repeat(3), y=joints, line=line, showlegend=False, hoverinfo="skip"))
    for letter, title, color, symbol in zip(
        "AB", (first, second), SERIES_COLORS, ("circle", "diamond"), strict=False
    ):
        figure.add_scatter(
            x=x,
            y=table[f"{letter} F1"],
            mode="markers",
            marker={"color": color, "size": 10, "symbol": symbol, "opacity": 0.85},
            name=f"{letter}: {plain(title)}",
            text=names,
            customdata=table[[f"{letter} missed", f"{letter} false"]],
            hovertemplate="%{text}: %{y:.1f}; %{customdata[0]} missed, %{customdata[1]} false<extra></extra>",
        )
    figure.update_layout(
        xaxis={"title": "Patient", "tickvals": x, "ticktext": names, "showgrid": False, "zeroline": False},
        yaxis={"title": "F1 of the ectopic beats (%)", "range": [-4, 104]},
    )
    return style(figure, height=300)


def precision_recall(outcome: Outcome) -> go.Figure:
    figure = go.Figure()
    for label, curve in outcome.curves.items():
        sensitivity, predictivity = np.array(curve).T
        figure.add_scatter(
            x=sensitivity,
            y=predictivity,
            mode="lines+markers",
            marker_size=4,
            name=label,
            line={"color": class_color(label), "shape": "vh"},
            hovertemplate="Se %{x:.1f}%, +P %{y:.1f}%",
        )
    figure.update_layout(
        xaxis={"title": "Recall, Se (%)", "range": [-2, 102]},
        yaxis={"title": "Precision, +P (%)", "range": [-2, 102]},
        showlegend=True,
    )
    return style(figure, height=340)


def memberships(learning: Learning, names: Sequence[str] = ()) -> go.Figure:
    """The terms of these inputs, or of all that a rule tests: dotted before learning, and solid after it."""
    before, after = RuleBase.from_json(learning.before), RuleBase.from_json(learning.after)
    tested = (each.column for rule in after.rules for each in rule.conditions)
    inputs = list(dict.fromkeys(map(learning.feature_names.index, names) if names else tested))
    rows = max(math.ceil(len(inputs) / COLUMNS), 1)
    figure = make_subplots(rows, COLUMNS, vertical_spacing=0.36 / rows, horizontal_spacing=0.05)
    for place, column in enumerate(inputs):
        cell = {"row": place // COLUMNS + 1, "col": place % COLUMNS + 1}
        terms = (*before.terms[column], *after.terms[column])
        corners = [value for term in terms for edge in (term.rises, term.falls) for value in edge or ()]
        margin = 0.35 * np.ptp(corners)
        x = np.union1d(np.linspace(min(corners) - margin, max(corners) + margin, 80), corners)
        for old, new, color in zip(before.terms[column], after.terms[column], SERIES_COLORS, strict=False):
            degrees = new.degree(x, smooth=after.smooth)
            dotted = {"color": translucent(color, 0.7), "dash": "dot", "width": 1.5}
            figure.add_scatter(x=x, y=old.degree(x, smooth=before.smooth), line=dotted, name="before", **cell)
            figure.add_scatter(x=x, y=degrees, line_color=color, name=new.name, **cell)
            top = x[degrees >= 0.9 * degrees.max()]
            label = {"text": new.name, "showarrow": False, "font": {"size": 12, "color": color}}
            figure.add_annotation(x=(top[0] + top[-1]) / 2, y=1.1, **label, **cell)
        feature = FEATURES.get(name := learning.feature_names[column])
        figure.update_xaxes(title=feature.axis_title if feature else name, **cell)
    figure.update_yaxes(range=[-0.03, 1.2], tickvals=[0, 0.5, 1])
    figure.update_yaxes(title="Membership", col=1)
    figure.update_layout(showlegend=False, margin_t=8)
    return style(figure, height=30 + 190 * rows)


def loss_curve(learning: Learning) -> go.Figure:
    figure = go.Figure(go.Scatter(y=learning.loss, mode="lines", line_color=ACCENT))
    figure.update_layout(xaxis_title="Learning step", yaxis_title="Training loss", margin_t=8)
    return style(figure, height=220)


def small_strip(time_s: Floats, signal_mv: Floats, label: str) -> go.Figure:
    """A few seconds around one beat, which lies at time 0 and is shaded in its class's colour."""
    figure = go.Figure(go.Scatter(x=time_s, y=signal_mv, line={"color": INK, "width": 1}, hoverinfo="skip"))
    figure.add_vrect(-0.12, 0.12, fillcolor=translucent(class_color(label), 0.2), line_width=0)
    figure.update_layout(
        xaxis={"ticksuffix": " s", "dtick": 1, "zeroline": False, "fixedrange": True},
        yaxis={"ticksuffix": " mV", "nticks": 3, "zeroline": False, "fixedrange": True},
        margin={"t": 2, "b": 2},
        font_size=11,
    )
    return style(figure, height=100)
