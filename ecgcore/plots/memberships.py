"""Each input's membership functions, with one beat marked on them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ecgcore.classifiers.anfis.memberships import Term
from ecgcore.classifiers.anfis.rules import RuleBase
from ecgcore.features.catalog import FEATURES
from ecgcore.plots import theme

MAX_COLUMNS = 4
ROW_PX = 165
POINTS = 120
MIN_DEGREE = 0.05  # a lesser one is not worth naming


def membership_functions(base: RuleBase, values: Mapping[str, float], shown: Sequence[int]) -> go.Figure:
    """`values` are the model's inputs, in its order, and `shown` the numbers of those to draw.

    The figure is built as plain data, which is quicker.
    """
    rows = math.ceil(len(shown) / MAX_COLUMNS)
    columns = math.ceil(len(shown) / rows)
    inputs = list(zip(values.items(), base.terms, strict=True))
    traces: list[dict[str, Any]] = []
    layout: dict[str, Any] = {"annotations": [], "showlegend": False, "margin": {"t": 4}}
    for index, ((name, value), terms) in enumerate(inputs[number] for number in shown):
        row, column = divmod(index, columns)
        axis, feature = str(index + 1) if index else "", FEATURES[name]
        refs = {"xaxis": f"x{axis}", "yaxis": f"y{axis}", "mode": "lines"}
        x, held = _values_to_draw(terms, value), []
        for term, color in zip(terms, theme.SERIES_COLORS, strict=False):
            curve = term.degree(x, smooth=base.smooth)
            degree = float(term.degree(np.array(value), smooth=base.smooth))
            fill = {"fill": "tozeroy", "fillcolor": theme.translucent(color, 0.04 + 0.2 * degree)}
            traces.append({"x": x, "y": curve, "line": {"color": color, "width": 1.6}, **fill, **refs})
            top = x[curve >= 0.9 * curve.max()]
            place = {"xref": f"x{axis}", "yref": f"y{axis}", "x": (top[0] + top[-1]) / 2, "y": 1.13}
            layout["annotations"].append(_note(theme.plain(term.name), color, 12) | place)
            if degree >= MIN_DEGREE:
                dot = {"mode": "markers", "marker": {"color": color, "size": 9}}
                traces.append({"x": [value], "y": [degree], **refs, **dot})
                held.append((degree, f"{theme.plain(term.name)} {degree:.2f}"))
        traces.append({"x": [value] * 2, "y": [0, 1.02], "line": {"color": theme.INK, "width": 1.6}, **refs})
        words = ", ".join(text for _, text in sorted(held, reverse=True)[:2])
        title = _note(f"<b>{feature.title}</b><br>{feature.format(value)}: {words}", theme.INK, 13)
        place = {"xref": f"x{axis} domain", "yref": f"y{axis} domain", "x": 0, "y": 1}
        layout["annotations"].append(
            title | place | {"xanchor": "left", "yanchor": "bottom", "align": "left"}
        )
        layout[f"xaxis{axis}"] = {
            "domain": [(column + 0.02) / columns, (column + 0.9) / columns],
            "anchor": f"y{axis}",
            "range": [x[0], x[-1]],
            "ticksuffix": feature.unit if feature.unit == "%" else f" {feature.unit}",
            "showticksuffix": "all" if feature.unit == "%" else "last",
            "nticks": 5,
            "showgrid": False,
            "zeroline": False,
        }
        layout[f"yaxis{axis}"] = {
            "domain": [1 - (row + 0.84) / rows, 1 - (row + 0.24) / rows],
            "anchor": f"x{axis}",
            "range": [-0.06, 1.28],
            "tickvals": [0, 1],
        }
    return theme.style(go.Figure(traces, layout), height=ROW_PX * rows)


def _values_to_draw(terms: Sequence[Term], value: float) -> Any:
    """Across every edge and the beat's own value, with room for the outer words."""
    corners = [corner for term in terms for edge in (term.rises, term.falls) for corner in edge or ()]
    low, high = min(corners, default=value - 1), max(corners, default=value + 1)
    margin = 0.3 * (high - low)
    even = np.linspace(min(low - margin, value - margin / 3), max(high + margin, value + margin / 3), POINTS)
    return np.union1d(even, corners)


def _note(text: str, color: str, size: int) -> dict[str, Any]:
    return {"text": text, "showarrow": False, "font": {"color": color, "size": size}}
