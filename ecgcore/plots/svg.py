"""Still drawings as SVG, for a page that must open at once: a browser takes a second to start Plotly."""

import html
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ecgcore.arrays import Floats
from ecgcore.plots import theme


@dataclass(frozen=True)
class Axis:
    """Puts the values from `low` to `high` at the pixels from `start` to `end`."""

    low: float
    high: float
    start: float
    end: float

    def __call__(self, value: float) -> float:
        return self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start)

    def each(self, values: ArrayLike) -> Floats:
        return np.array([self(value) for value in np.asarray(values, dtype=float).tolist()])

    def multiples(self, step: float) -> list[float]:
        return [count * step for count in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)]


def element(name: str, *markup: str, **attributes: str | float) -> str:
    """An element around markup that is already safe. `stroke_width` is written `stroke-width`."""
    written = "".join(
        f' {key.replace("_", "-")}="{html.escape(value) if isinstance(value, str) else round(value, 2)}"'
        for key, value in attributes.items()
    )
    return f"<{name}{written}>{''.join(markup)}</{name}>"


def drawing(title: str, width: float, height: float, *markup: str) -> str:
    box = f"0 0 {width} {height}"
    return element("svg", *markup, viewBox=box, role="img", aria_label=title, font_size=13, fill=theme.INK)


def words(x: float, y: float, text: str, anchor: str = "middle", **style: str | float) -> str:
    return element("text", html.escape(text), x=x, y=y, dy="0.35em", text_anchor=anchor, **style)


def line(x: ArrayLike, y: ArrayLike, color: str, width: float, **style: str | float) -> str:
    """Through these pixels, with a break wherever `y` is missing."""
    steps, move = [], "M"
    for across, down in zip(np.asarray(x).tolist(), np.asarray(y).tolist(), strict=True):
        if math.isfinite(down):
            steps.append(f"{move}{across:.1f} {down:.1f}")
        move = "L" if math.isfinite(down) else "M"
    plain: dict[str, str | float] = {"fill": "none", "stroke_linejoin": "round"}
    return element("path", d="".join(steps), stroke=color, stroke_width=width, **plain | style)


def box(left: float, top: float, right: float, bottom: float, fill: str, **style: str | float) -> str:
    return element("rect", x=left, y=top, width=right - left, height=bottom - top, fill=fill, **style)
