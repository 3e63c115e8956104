"""The board's lists of urgent findings and of all events, the worst first."""

import html
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ecgcore.holter import Findings
from ecgcore.holter.corrections import SAME_BEAT_S
from ecgcore.holter.events import EVENT_KINDS, event_reason, event_title
from ecgcore.holter.wording import event_size_text
from ecgcore.plots.theme import MUTED, event_color
from ecgcore.ui.marks import range_of
from ecgcore.ui.review.markup import button, chip, is_selected, more_button, note
from ecgcore.ui.review.state import BoardState
from ecgcore.ui.widgets import tag, text

FIRST_CHIPS, FIRST_LINES = 4, 2  # of one title, so that many of one kind do not hide the next kind
CENTRED_S = 6.5  # an event this short fits on the strip, and a longer one is shown from its start
_MAY_BE_NOISE = ("v_run", "s_run", "v_couplet")
_HINT = (
    "Click a finding to see it on the strip. There you can confirm, reject or retype an episode and drag its "
    "ends, or relabel a run with one letter. To mark a missed episode, select its beats and choose Mark as."
)


def urgent_rows(findings: Findings, board_state: BoardState, selected_s: float | None) -> Iterator[str]:
    yield from _rows("urgent", findings, findings.urgent, board_state, selected_s)
    if len(findings.urgent):
        yield note(_HINT)
    elif findings.rhythm == "unreadable":
        yield note("This recording is too noisy to judge, so an urgent finding cannot be ruled out.")
    else:
        yield note("Nothing reaches the limits for an urgent finding. They are set on the Report page.")


def event_rows(findings: Findings, board_state: BoardState, selected_s: float | None) -> Iterator[str]:
    if findings.events.empty:
        yield note("No events were found.")
    yield from _rows("events", findings, findings.worst_first, board_state, selected_s)
    rate = findings.heart_rate
    extremes = (("Minimum", rate.min, rate.min_at_s), ("Maximum", rate.max, rate.max_at_s))
    chips = [
        chip(findings, f"{word} {rate_bpm:.0f} bpm", time_s, selected_s, time_s)
        for word, rate_bpm, time_s in extremes
        if time_s is not None
    ]
    if chips:
        yield _row("Heart rate", "", MUTED, chips)
    yield note(_HINT)


def shown_time_s(findings: Findings, event: Any) -> float:
    """Where the strip goes for an event."""
    start_s, end_s, beats_s = float(event.start_s), float(event.end_s), findings.series.time_s
    shown_s = (start_s + end_s) / 2 if end_s - start_s <= CENTRED_S else start_s
    if event.kind in ("pause", "vf", "unreadable") or not event.beats:
        return shown_s
    # On one of its beats, whose reason then stands beside it.
    return float(
        beats_s[min(np.searchsorted(beats_s, shown_s), np.searchsorted(beats_s, end_s, "right") - 1)]
    )


def _rows(
    name: str, findings: Findings, ranked: pd.DataFrame, board_state: BoardState, selected_s: float | None
) -> Iterator[str]:
    """A row for each title, in the order of its worst event."""
    suspected = ranked["kind"].isin([kind for kind, each in EVENT_KINDS.items() if each.suspected])
    for _, own in ranked.groupby(
        [ranked["kind"], ranked["grade"], suspected & ranked["confirmed"]], sort=False
    ):
        worst = next(own.head(1).itertuples())
        # The size on a chip says all that there is to say of a run or a pause.
        title, as_lines = event_title(worst), name == "urgent" or bool(worst.reason)
        key = f"{name}: {title}"
        shown = own.head(board_state.shown.get(key, FIRST_LINES if as_lines else FIRST_CHIPS))
        items = [_item(findings, event, selected_s, as_line=as_lines) for event in shown.itertuples()]
        items.append(more_button(key, len(shown), len(own)))
        if as_lines:
            items[-2:] = ["".join(items[-2:])]
            items = [tag("span", "chips line", item) for item in items]
        yield _row(title, f"{len(own):,}", event_color(str(worst.kind)), items)


def _row(title: str, count: str, color: str, items: list[str]) -> str:
    heading = tag("b", "", html.escape(title), " ", text("small", "", count))
    opening = f'<div class="wide row" role="group" aria-label="{title}" style="border-color:{color}">'
    return f"{opening}{heading}{tag('span', 'chips', *items)}</div>"


def _item(findings: Findings, event: Any, selected_s: float | None, *, as_line: bool) -> str:
    shown_s, beats = shown_time_s(findings, event), range_of(event)
    # An event with no reason of its own gets one that is made of its size.
    size = "" if as_line and not event.reason else html.escape(event_size_text(event))
    markup = chip(
        findings, size + " ✓" * bool(event.confirmed), float(event.start_s), selected_s, shown_s, beats
    )
    if as_line:
        markup += text("span", "reason", event_reason(event))
    if beats and beats.only and is_selected(shown_s, selected_s):  # only what has been looked at
        markup += text("small", "", f"A letter relabels its {beats.only} beats")
        if event.kind in _MAY_BE_NOISE:
            stretch: dict[str, Any] = {
                "start_s": beats.start_s - SAME_BEAT_S,
                "end_s": beats.end_s + SAME_BEAT_S,
            }
            markup += button("Noise", "Mark this stretch unreadable", "main", action="unreadable", **stretch)
    return markup
