"""One beat on ECG paper, over the patient's usual beat, with its waves and intervals."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ecgcore.arrays import Floats
from ecgcore.plots import svg, theme

REACH_S = 4.0  # of trace on each side: a tall beat widens the view, because the squares stay square
MAX_RR_SHOWN_S = 2.0  # a longer pause would shrink the beat to nothing
MARGIN_S = 0.16
OWN_SPAN_S = (0.35, 0.45)  # before and after the peak: from the P wave to the T wave
NEIGHBOUR_S = 0.08  # half a wide QRS, so that a close neighbour's is not coloured as this beat's
SQUARE_S = 0.2
SQUARES_MV = (0.25, 0.5, 1.0, 2.0, 4.0)  # the gains 20, 10, 5 mm/mV and so on
WIDTH, HEIGHT = 500, 340
LEFT, RIGHT, TOP, BOTTOM = 48, 499, 1, 298  # of the paper
HEIGHT_TO_WIDTH = 0.46  # of the paper, which the beats may fill
TICK_PX = 40  # at least, from one figure of a scale to the next
USUAL_COLOR = "#3E9C8F"
# Each is measured from the onset of the QRS complex: its height on the paper, its direction and its wave.
INTERVAL_BARS = {"PR": (0.12, -1, "P"), "QRS": (0.12, 1, "QRS"), "QT": (0.045, 1, "T")}
BEAT_ROW, WAVE_ROW, BAND_SPAN = 0.94, 0.85, (0.03, 0.89)  # heights on the paper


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


def beat_over_usual(view: BeatView) -> str:
    """As SVG."""
    color, (x, y, square_mv) = theme.class_color(view.label), _axes(view)
    before_s, after_s = np.fmin(np.array(view.rr_ms) / 1000 - NEIGHBOUR_S, OWN_SPAN_S)
    own = (view.time_s >= -before_s) & (view.time_s <= after_s)
    across, down = x.each(view.time_s), y.each(view.signal_mv)
    traces, keys = [svg.line(across, down, theme.INK, 1.1)], [("This beat", color, 2.2)]
    if view.usual:
        faint = theme.translucent(USUAL_COLOR, 0.6)
        traces.append(svg.line(x.each(view.usual[0]), y.each(view.usual[1]), faint, 4.5))
        keys.append(("Usual beat", faint, 4.5))
    traces.append(svg.line(across[own], down[own], color, 2.2))
    size = {"x": LEFT, "y": TOP, "width": RIGHT - LEFT, "height": BOTTOM - TOP}
    # An inner SVG cuts off what runs beyond the paper.
    paper = svg.element(
        "svg",
        *(*_grid(x, y, square_mv), *traces, *_beats(view, x), *_waves(view, x, color)),
        viewBox=" ".join(map(str, size.values())),
        **size,
    )
    legend = (
        svg.line([left, left + 20], [HEIGHT - 10] * 2, shade, width)
        + svg.words(left + 25, HEIGHT - 10, name, "start")
        for left, (name, shade, width) in zip((LEFT, LEFT + 95), keys, strict=False)
    )
    scales = _scales(x, y, square_mv, "mV" if view.calibrated else "Uncalibrated")
    return svg.drawing("The beat, with its waves and intervals", WIDTH, HEIGHT, paper, *scales, *legend)


def _axes(view: BeatView) -> tuple[svg.Axis, svg.Axis, float]:
    """Axes that hold the beat and its neighbours on square squares, and the height of one in mV."""
    before_s, after_s = np.clip(np.nan_to_num(view.rr_ms) / 1000, 0.45, MAX_RR_SHOWN_S)
    first_s, last_s = -before_s - MARGIN_S, after_s + MARGIN_S
    heights = view.signal_mv[(view.time_s >= first_s) & (view.time_s <= last_s)]
    heights = np.r_[heights, view.usual[1] if view.usual else ()]
    low, high = np.nanmin(np.r_[heights, -0.2]), np.nanmax(np.r_[heights, 0.5])
    room, squares = high - low, (last_s - first_s) / SQUARE_S
    needed_mv = room / (HEIGHT_TO_WIDTH * squares)
    square_mv = next((size for size in SQUARES_MV if size >= needed_mv), SQUARES_MV[-1])
    low, high = low - 0.42 * room, high + 0.3 * room  # for the intervals and the letters
    square_px = min((RIGHT - LEFT) / squares, (BOTTOM - TOP) * square_mv / (high - low))

    def axis(middle: float, square: float, start: float, end: float) -> svg.Axis:
        reach = abs(end - start) / square_px * square / 2
        return svg.Axis(middle - reach, middle + reach, start, end)

    x = axis((first_s + last_s) / 2, SQUARE_S, LEFT, RIGHT)
    return x, axis((low + high) / 2, square_mv, BOTTOM, TOP), square_mv


def _grid(x: svg.Axis, y: svg.Axis, square_mv: float) -> Iterator[str]:
    yield svg.box(LEFT, TOP, RIGHT, BOTTOM, theme.PAPER)
    for parts, color in ((5, theme.PAPER_MINOR), (1, theme.PAPER_MAJOR)):
        upright = (f"M{x(time_s):.1f} {TOP}V{BOTTOM}" for time_s in x.multiples(SQUARE_S / parts))
        level = (f"M{LEFT} {y(mv):.1f}H{RIGHT}" for mv in y.multiples(square_mv / parts))
        yield svg.element("path", d="".join([*upright, *level]), stroke=color)


def _scales(x: svg.Axis, y: svg.Axis, square_mv: float, unit: str) -> Iterator[str]:
    def figure(value: float) -> str:
        return f"{value:g}".replace("-", "−")

    def step(axis: svg.Axis, square: float) -> float:
        return square * math.ceil(TICK_PX / abs(axis(square) - axis(0)))

    yield from (svg.words(x(s), BOTTOM + 11, figure(s)) for s in x.multiples(step(x, SQUARE_S)))
    yield from (svg.words(LEFT - 4, y(mv), figure(mv), "end") for mv in y.multiples(step(y, square_mv)))
    yield svg.words(RIGHT, HEIGHT - 10, "Time from the beat (s)", "end", fill=theme.MUTED)
    yield svg.words(-(TOP + BOTTOM) / 2, 7, unit, fill=theme.MUTED, transform="rotate(-90)")


def _level(share: float) -> float:
    return BOTTOM - share * (BOTTOM - TOP)


def _note(x: float, share: float, text: str, color: str, anchor: str = "middle") -> str:
    """Words with a rim of paper, so that no line runs through them."""
    rim: dict[str, str | float] = {"stroke": theme.PAPER, "stroke_width": 6, "paint_order": "stroke"}
    return svg.words(
        x, _level(share), text, anchor, fill=color, font_weight=600, stroke_linejoin="round", **rim
    )


def _beats(view: BeatView, x: svg.Axis) -> Iterator[str]:
    """The letters, RR intervals and pacing spikes along the top."""
    row = _level(BEAT_ROW)
    for sign, rr_ms in zip((-1, 1), view.rr_ms, strict=True):
        if rr_ms > 0:
            yield svg.line([x(0), x(sign * rr_ms / 1000)], [row, row], theme.MUTED, 1.2)
            yield _note(
                x(sign * min(rr_ms / 1000, MAX_RR_SHOWN_S) / 2), BEAT_ROW, f"{rr_ms:.0f} ms", theme.INK
            )
    for time_s, label in view.beats:
        reach = 5 + 4 * len(label)
        yield svg.box(x(time_s) - reach, row - 9, x(time_s) + reach, row + 9, theme.class_color(label), rx=4)
        yield svg.words(x(time_s), row, label, fill="white", font_weight=700)
    yield from (_note(x(time_s), WAVE_ROW, "↓", theme.PACED_COLOR) for time_s in view.spikes_s)


def _waves(view: BeatView, x: svg.Axis, color: str) -> Iterator[str]:
    """The waves as bands, and PR, QRS and QT along the foot."""
    colors, (foot, top) = theme.WAVE_COLORS | {"QRS": color}, map(_level, BAND_SPAN)
    for name, (onset_s, end_s) in view.waves_s.items():
        fill = theme.translucent(colors[name], 0.1)
        yield svg.box(x(onset_s), top, x(end_s), foot, fill, stroke=colors[name], stroke_dasharray="2 3")
        if name != "QRS":
            yield _note(x((onset_s + end_s) / 2), WAVE_ROW, name, colors[name])
    for name, (share, direction, wave) in INTERVAL_BARS.items():
        if (length_ms := view.intervals_ms[name]) > 0:
            onset_s = view.waves_s["QRS"][0]
            end, anchor = x(onset_s + direction * length_ms / 1000), "start" if direction > 0 else "end"
            yield svg.line([x(onset_s), end], [_level(share)] * 2, colors[wave], 3)
            yield _note(end + 5 * direction, share, f"{name} {length_ms:.0f} ms", colors[wave], anchor)
