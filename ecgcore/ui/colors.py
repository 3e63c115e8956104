"""The theme's colours as the pages and their components use them."""

from ecgcore.holter.corrections import ANSWER_NAMES
from ecgcore.plots import theme

ANSWER_COLORS = {label: theme.class_color(label) for label in ANSWER_NAMES}
COLORS = {
    "classes": ANSWER_COLORS,
    "waves": theme.WAVE_COLORS,
    "quality": {kind: theme.event_color(kind) for kind in ("noisy", "unreadable")},
    "ink": theme.INK,
    "muted": theme.MUTED,
    "accent": theme.ACCENT,
    "paper": theme.PAPER,
    "minor": theme.PAPER_MINOR,
    "major": theme.PAPER_MAJOR,
}
