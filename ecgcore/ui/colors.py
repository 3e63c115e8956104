"""The theme's colours as the pages and their components use them."""

from ecgcore.holter.corrections import PACED
from ecgcore.plots import theme

ANSWER_COLORS = theme.CLASS_COLORS | {PACED: "#7A5C00"}
COLORS = {
    "classes": ANSWER_COLORS,
    "ink": theme.INK,
    "muted": theme.MUTED,
    "accent": theme.ACCENT,
    "paper": theme.PAPER,
    "minor": theme.PAPER_MINOR,
    "major": theme.PAPER_MAJOR,
}


def label_color(label: str) -> str:
    """The colour of a paced beat, or of a class of any label set."""
    return ANSWER_COLORS.get(label) or theme.class_color(label)
