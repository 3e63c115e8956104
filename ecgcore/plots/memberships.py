"""An input's membership functions, with one beat marked on them."""

import math
from collections.abc import Sequence

import numpy as np

from ecgcore.arrays import Floats
from ecgcore.classifiers.anfis.memberships import Term
from ecgcore.features.catalog import FEATURES
from ecgcore.plots import svg, theme

WIDTH, HEIGHT = 265, 150
LEFT, RIGHT, TOP, BOTTOM = 14, 250, 58, 128  # of the curves
POINTS = 120
MIN_DEGREE = 0.05  # a lesser one is not worth naming
MAX_TICKS = 5


def membership_functions(name: str, value: float, terms: Sequence[Term], *, smooth: bool) -> str:
    """As SVG."""
    feature, values = FEATURES[name], _values_to_draw(terms, value)
    x, y = svg.Axis(values[0], values[-1], LEFT, RIGHT), svg.Axis(0, 1, BOTTOM, TOP)
    across, parts, held = x.each(values), [], []
    for term, color in zip(terms, theme.SERIES_COLORS, strict=False):
        curve, degree = term.degree(values, smooth=smooth), float(term.degree(np.array(value), smooth=smooth))
        fill, top = theme.translucent(color, 0.04 + 0.2 * degree), across[curve >= 0.9 * curve.max()]
        parts += [
            svg.line([LEFT, *across, RIGHT], [BOTTOM, *y.each(curve), BOTTOM], "none", 0, fill=fill),
            svg.line(across, y.each(curve), color, 1.6),
            svg.words((top[0] + top[-1]) / 2, TOP - 11, term.name, fill=color, font_size=12),
        ]
        if degree >= MIN_DEGREE:
            parts.append(svg.element("circle", cx=x(value), cy=y(degree), r=4.5, fill=color))
            held.append((degree, f"{term.name} {degree:.2f}"))
    ticks = x.multiples(_round_step((x.high - x.low) / MAX_TICKS))
    unit = feature.unit if feature.unit == "%" else f" {feature.unit}"
    words = ", ".join(text for _, text in sorted(held, reverse=True)[:2])
    return svg.drawing(
        feature.title,
        WIDTH,
        HEIGHT,
        svg.words(0, 8, feature.title, "start", font_weight=700),
        svg.words(0, 25, f"{feature.format(value)}: {words}", "start"),
        *parts,
        svg.line([x(value)] * 2, [BOTTOM, TOP - 2], theme.INK, 1.6),
        *(svg.words(LEFT - 5, y(degree), str(degree), "end", fill=theme.MUTED) for degree in (0, 1)),
        *(svg.words(x(tick), BOTTOM + 12, f"{tick:g}{unit * (tick == ticks[-1])}") for tick in ticks),
    )


def _values_to_draw(terms: Sequence[Term], value: float) -> Floats:
    """Across every edge and the beat's own value, with room for the outer words."""
    corners = [corner for term in terms for edge in (term.rises, term.falls) for corner in edge or ()]
    low, high = min(corners, default=value - 1), max(corners, default=value + 1)
    margin = 0.3 * (high - low) or 1.0
    even = np.linspace(min(low - margin, value - margin / 3), max(high + margin, value + margin / 3), POINTS)
    return np.union1d(even, corners)


def _round_step(at_least: float) -> float:
    power = 10.0 ** math.floor(math.log10(at_least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= at_least)
