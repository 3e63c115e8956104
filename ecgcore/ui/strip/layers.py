"""What is drawn on the paper. A new layer is a script in web/layers/, and a function here for its data."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ecgcore import intervals
from ecgcore.analysis import Analysis
from ecgcore.holter.events import event_reason, event_title
from ecgcore.holter.wording import event_size_text
from ecgcore.plots.theme import event_color
from ecgcore.ui.answers import EPISODE_TOOLS
from ecgcore.ui.marks import Marks, range_of

# The scripts, from the lowest layer to the highest.
DRAWN_LAYERS = (
    *("grid", "quality", "selection", "waves", "trace"),
    *("spikes", "events", "beats", "reference", "calipers"),
)
LONGEST_P_TO_BEAT_S = 0.7  # from peak to peak; a beat any later was not conducted from that P wave


def layer_data(
    marks: Marks, current: Analysis, start_s: float, end_s: float, *, waves: bool
) -> dict[str, list[Any]]:
    """Each layer's marks between two times, which its script finds in `scene.layers`."""
    spikes_s = current.measurements.spikes_s
    return {
        "events": _events(marks, start_s, end_s),
        "beats": _beats(marks, start_s, end_s),
        "reference": _reference(marks, start_s, end_s),
        "spikes": spikes_s[(spikes_s >= start_s) & (spikes_s < end_s)].round(3).tolist(),
        "waves": _waves(marks, current, start_s, end_s) if waves else [],
    }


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


def _waves(marks: Marks, current: Analysis, start_s: float, end_s: float) -> list[dict[str, Any]]:
    """The limits of each wave. A P wave is `blocked` if no beat follows it in time, or before the next."""
    rows = marks.beats["row"].to_numpy()[slice(*np.searchsorted(marks.time_s, [start_s, end_s]))]
    rows, p_waves_s = rows[rows >= 0], current.p_waves_s
    shown = np.arange(*np.searchsorted(p_waves_s[:, 1], [start_s, end_s]))
    shown = shown[~intervals.contains(marks.findings.series.unreadable_s, p_waves_s[shown, 1])]
    peak_s, next_peak_s = p_waves_s[shown, 1], np.r_[p_waves_s[:, 1], np.inf][shown + 1]
    beat_s = np.r_[marks.time_s, np.inf][np.searchsorted(marks.time_s, peak_s)]
    latest_s = np.minimum(next_peak_s, peak_s + LONGEST_P_TO_BEAT_S)
    # Where the signal ends first, nobody can say that no beat came.
    seen = intervals.overlap_s(marks.findings.series.unreadable_s, peak_s, latest_s) == 0
    blocked = (beat_s > latest_s) & seen & (latest_s < marks.findings.duration_s)
    parts = (
        ("P", False, p_waves_s[shown[~blocked], ::2]),
        ("P", True, p_waves_s[shown[blocked], ::2]),
        ("QRS", False, current.beats.iloc[rows][["qrs_onset_s", "qrs_offset_s"]].to_numpy(dtype=float)),
        ("T", False, current.t_waves_s[rows, ::2]),
    )
    return [
        {"name": name, "blocked": is_blocked, "start_s": onset_s, "end_s": offset_s}
        for name, is_blocked, limits_s in parts
        for onset_s, offset_s in limits_s[np.isfinite(limits_s).all(axis=1)].round(3).tolist()
    ]


def _events(marks: Marks, start_s: float, end_s: float) -> list[dict[str, Any]]:
    events = marks.findings.events
    events = events[(events["end_s"] > start_s) & (events["start_s"] < end_s)]
    return [_describe_event(event) for event in events.itertuples()]


def _describe_event(event: Any) -> dict[str, Any]:
    name, beat_range, tools = event_title(event), range_of(event), EPISODE_TOOLS.get(event.kind)
    return {
        "kind": event.kind,
        "start_s": float(event.start_s),
        "end_s": float(event.end_s),
        "name": name,
        "title": "Couplet" if event.kind == "v_couplet" else f"{name}, {event_size_text(event)}",
        "reason": event_reason(event),
        "confirmed": bool(event.confirmed),
        "color": event_color(event.kind),
        "range": beat_range and asdict(beat_range),
        "tools": tools and asdict(tools),
    }
