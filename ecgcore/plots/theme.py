"""The colours and the chart layout that every page shares."""

import html
from typing import TYPE_CHECKING

from ecgcore.holter.corrections import PACED
from ecgcore.labels import LABEL_SETS

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

INK = "#1B2430"
MUTED = "#66707D"
GRID = "#E6E9EE"
ACCENT = "#0B5CAD"
PAPER = "#FFFAF8"
PAPER_MINOR = "#FAE6E2"
PAPER_MAJOR = "#EFB9B1"

# After Okabe and Ito, darkened so that a white letter can be read on each. Normal beats recede in grey.
CLASS_COLORS = {"N": "#66707D", "S": "#0072B2", "V": "#D55E00", "F": "#A8508B", "Q": "#00805E"}
PACED_COLOR = "#7A5C00"
WAVE_COLORS = {"P": "#117733", "QRS": MUTED, "T": "#332288"}
# For things that are not beat classes, such as methods or membership functions.
SERIES_COLORS = ("#332288", "#44AA99", "#999933", "#882255", "#5FA8D3", "#117733", "#CC6677", "#555555")

# Classes that would otherwise share a colour with another class of their label set.
_OWN_COLORS = {"PJC": "#5FA8D3", "RBBB": "#332288", "LBBB": "#999933", "abnormal": CLASS_COLORS["V"]}
_COLORS = {c.label: CLASS_COLORS[c.aami] for s in LABEL_SETS.values() for c in s.classes} | _OWN_COLORS
_COLORS[PACED] = PACED_COLOR
_EVENT_COLORS = {
    **dict.fromkeys(("v_couplet", "v_run", "bigeminy", "trigeminy"), CLASS_COLORS["V"]),
    "s_run": CLASS_COLORS["S"],
    "af": "#332288",
    "atrial_flutter": "#7B5CC4",
    "av_block": "#882255",
    "paced": PACED_COLOR,
    "vf": "#B00020",
    "pause": INK,
    "bradycardia": "#2E8B7D",
    "tachycardia": "#8A8A1F",
    "noisy": "#C9A227",
    "unreadable": "#9AA3AE",
}


def class_color(label: str) -> str:
    """The colour of a paced beat, or of a class of any label set."""
    return _COLORS.get(label, MUTED)


def event_color(kind: str) -> str:
    return _EVENT_COLORS.get(kind, MUTED)


def translucent(color: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(color.removeprefix("#"))
    return f"rgba({red},{green},{blue},{opacity})"


def plain(text: object) -> str:
    """Text from a file, made safe for Plotly, which would render the tags and templates in it."""
    return html.escape(str(text), quote=False).replace("%{", "&#37;{")


def clock(time_s: float, decimals: int = 0) -> str:
    """Time since the start as 3:28 or 1:03:28, with `decimals` places of a second."""
    ticks_per_s = 10**decimals
    whole_s, fraction = divmod(round(time_s * ticks_per_s), ticks_per_s)
    hours, minutes, seconds = whole_s // 3600, whole_s // 60 % 60, whole_s % 60
    text = f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes}:{seconds:02}"
    return f"{text}.{fraction:0{decimals}}" if decimals else text


def style(figure: "Figure", *, height: int = 320) -> "Figure":
    """Give a figure the shared look. Whatever the figure sets for itself takes precedence."""
    axis = {
        "gridcolor": GRID,
        "linecolor": GRID,
        "zerolinecolor": "#C5CBD3",
        "automargin": True,
        "title": {"standoff": 6, "font": {"size": 13, "color": MUTED}},
    }
    figure.layout.height = height
    figure.layout.template = {
        "layout": {
            "font": {"family": "Source Sans, sans-serif", "size": 13, "color": INK},
            "colorway": SERIES_COLORS,
            "paper_bgcolor": "white",
            "plot_bgcolor": "white",
            "margin": {"l": 8, "r": 8, "t": 30, "b": 8},
            "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
            "xaxis": axis,
            "yaxis": axis,
        }
    }
    return figure
