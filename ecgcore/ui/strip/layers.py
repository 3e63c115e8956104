"""What is drawn on the paper. A new layer is a script in web/layers/, and a function here for its data."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np

from ecgcore import intervals
from ecgcore.holter.events import EVENT_KINDS
from ecgcore.holter.wording import event_size_text
from ecgcore.plots.theme import event_color
from ecgcore.ui.marks import Marks, range_of

# The scripts, from the lowest layer to the highest.
DRAWN_LAYERS = ("grid", "unreadable", "selection", "trace", "events", "beats", "reference", "calipers")


def layer_data(marks: Marks, start_s: float, end_s: float) -> dict[str, list[Any]]:
    """Each layer's marks between two times, which its script finds in `scene.layers`."""
    return {name: source(marks, start_s, end_s) for name, source in _SOURCES.items()}


def _beats(marks: Marks, start_s: float, end_s: float) -> list[dict[str, Any]]:
    shown = slice(*np.searchsorted(marks.time_s, [start_s, end_s]))
    beats = marks.beats.iloc[shown]
    columns = (beats[name].tolist() for name in ("time_s", "rr_ms", "uncertain", "reviewed"))
    return [
        {
            "time": round(time_s, 3),
            "label": label,
            "rr": round(rr_ms) if rr_ms > 0 else None,
            "uncertain": uncertain,
            "reviewed": reviewed,
        }
        for label, time_s, rr_ms, uncertain, reviewed in zip(
            marks.answers[shown].tolist(), *columns, strict=True
        )
    ]


def _reference(marks: Marks, start_s: float, end_s: float) -> list[dict[str, Any]]:
    shown = slice(*np.searchsorted(marks.comparison[0], [start_s, end_s]))
    return [
        {"time": round(time_s, 3), "label": label, "differs": differs}
        for time_s, label, differs in zip(
            *(column[shown].tolist() for column in marks.comparison), strict=True
        )
    ]


def _unreadable(marks: Marks, start_s: float, end_s: float) -> list[list[float]]:
    return intervals.clip(marks.unreadable_s, start_s, end_s).tolist()


def _events(marks: Marks, start_s: float, end_s: float) -> list[dict[str, Any]]:
    events = marks.findings.events
    events = events[(events["end_s"] > start_s) & (events["start_s"] < end_s)]
    return [_describe_event(event) for event in events.itertuples() if event.kind != "unreadable"]


def _describe_event(event: Any) -> dict[str, Any]:
    title, beat_range = f"{EVENT_KINDS[event.kind].title}, {event_size_text(event)}", range_of(event)
    return {
        "start_s": float(event.start_s),
        "end_s": float(event.end_s),
        "title": "Couplet" if event.kind == "v_couplet" else title,
        "color": event_color(event.kind),
        "range": beat_range and asdict(beat_range),
    }


_SOURCES: dict[str, Callable[[Marks, float, float], list[Any]]] = {
    "unreadable": _unreadable,
    "events": _events,
    "beats": _beats,
    "reference": _reference,
}
