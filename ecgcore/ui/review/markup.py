"""The board's buttons."""

import html
import json
from dataclasses import asdict
from typing import Any

import numpy as np

from ecgcore.arrays import Floats
from ecgcore.holter import Findings
from ecgcore.holter.wording import count_text, time_text
from ecgcore.plots.theme import class_color
from ecgcore.ui.marks import BeatRange
from ecgcore.ui.widgets import text

SELECTED_S = 0.02  # times travel rounded to a millisecond


def button(content: str, title: str, css_class: str = "", *, enabled: bool = True, **command: Any) -> str:
    """`content` is markup that is already safe. A click sends `command` to `BoardState.work`."""
    attributes = {"class": css_class, "title": title, "data-command": json.dumps(command)}
    listed = " ".join(f'{name}="{html.escape(value)}"' for name, value in attributes.items())
    return f"<button {listed}{'' if enabled else ' disabled'}>{content}</button>"


def chip(
    findings: Findings,
    caption: str,
    time_s: float,
    selected_s: float | None,
    shown_s: float,
    beats: BeatRange | None = None,
) -> str:
    """A button with a time. It brings `shown_s` onto the strip, and selects any `beats` or episode there."""
    when = time_text(time_s, findings.start_time, findings.duration_s)
    current = is_selected(shown_s, selected_s)
    content = f"{caption} {text('small', '', when)}"
    return button(
        content,
        "Show it on the strip",
        "current" * current,
        action="show",
        time_s=shown_s,
        range=beats and asdict(beats),
    )


def more_button(name: str, shown: int, total: int) -> str:
    """Lengthens the list of this name, if it is cut short."""
    if shown >= total:
        return ""
    count = min(total, 4 * shown)
    title = f"Show {count_text(count - shown, 'more item')}"
    return button(f"{total - shown:,} more…", title, "link", action="more", list=name, count=count)


def is_selected(times_s: float | Floats, selected_s: float | None) -> bool:
    return selected_s is not None and bool(np.any(np.abs(times_s - selected_s) <= SELECTED_S))


def letter(label: str) -> str:
    return f'<span style="color:{class_color(label)}">{label}</span>'


def seen_note(seen: int, size: int) -> str:
    """How many of some beats the reviewer has been shown, so that an answer for all is given knowingly."""
    if seen >= size:
        return text("small", "seen", "All seen")
    return text("small", "seen unseen", f"{seen:,} of {size:,} seen")


def note(content: str) -> str:
    return text("p", "wide muted", content)
