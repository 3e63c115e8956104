"""The board's lists: events, uncertain beats and the history of corrections."""

import html
from collections.abc import Iterator
from typing import Any

import numpy as np

from ecgcore.holter import Findings
from ecgcore.holter.corrections import SAME_BEAT_S, answers_of
from ecgcore.holter.events import EVENT_KINDS
from ecgcore.holter.wording import count_text, event_size_text, time_text
from ecgcore.plots.theme import MUTED, event_color
from ecgcore.report.summary import stamp_text
from ecgcore.store.corrections import History
from ecgcore.store.reviewed import Review
from ecgcore.ui.marks import range_of
from ecgcore.ui.review.markup import button, chip, is_selected, note
from ecgcore.ui.review.state import BoardState
from ecgcore.ui.widgets import badge, tag, text

FIRST_EVENTS, FIRST_BEATS, FIRST_ENTRIES = 4, 40, 50
CENTRED_S = 6.5  # an event this short fits on the strip, and a longer one is shown from its start
# How an event is rejected: the button's word, the correction, and how far that reaches past the event's ends.
_REJECTIONS = {
    "af": ("Not AF", "not_af", 0.0),
    "vf": ("Noise", "unreadable", 0.0),
    "pause": ("Lead off", "unreadable", -SAME_BEAT_S),  # the beats at its ends are real
    **dict.fromkeys(("v_run", "s_run", "v_couplet"), ("Noise", "unreadable", SAME_BEAT_S)),
}
_KEYS = (
    "<kbd>Enter</kbd> keeps the label and goes to the next uncertain beat. <kbd>N</kbd> <kbd>S</kbd> "
    "<kbd>V</kbd> <kbd>F</kbd> <kbd>Q</kbd> <kbd>P</kbd> relabel, <kbd>Delete</kbd> deletes, "
    "<kbd>U</kbd> skips."
)


def event_rows(findings: Findings, board_state: BoardState, selected_s: float | None) -> Iterator[str]:
    ranked = findings.worst_first
    if ranked.empty:
        yield note("No events were found.")
    for name, kind in EVENT_KINDS.items():
        own = ranked[ranked["kind"] == name]
        if own.empty:
            continue
        shown = own.head(board_state.shown.get(name, FIRST_EVENTS))
        chips = [_event_chip(findings, event, selected_s) for event in shown.itertuples()]
        chips.append(_more(name, len(shown), len(own)))
        yield _row(kind.title, f"{len(own):,}", event_color(name), chips)
    rate = findings.heart_rate
    extremes = (("Minimum", rate.min, rate.min_at_s), ("Maximum", rate.max, rate.max_at_s))
    chips = [
        chip(findings, f"{word} {rate_bpm:.0f} bpm", time_s, selected_s, time_s)
        for word, rate_bpm, time_s in extremes
        if time_s is not None
    ]
    if chips:
        yield _row("Heart rate", "", MUTED, chips)
    yield _af_marker(findings, board_state.af_from_s)


def uncertain_rows(review: Review, board_state: BoardState, selected_s: float | None) -> Iterator[str]:
    waiting = np.flatnonzero(review.beats["uncertain"].to_numpy(dtype=bool))
    if not len(waiting):
        yield note("No uncertain beats are left.")
        return
    beats = review.beats.iloc[waiting[: board_state.shown.get("uncertain", FIRST_BEATS)]]
    start = button("Start", "Show the first", "main", action="show", time_s=float(beats["time_s"].iloc[0]))
    yield tag(
        "p", "wide", start, " ", button("As a grid", "Show them as a grid", action="uncertain"), " ", _KEYS
    )
    chips = (
        chip(review.findings, badge(label), time_s, selected_s, time_s)
        for label, time_s in zip(answers_of(beats).tolist(), beats["time_s"].tolist(), strict=True)
    )
    yield tag("div", "wide chips", *chips, _more("uncertain", len(beats), len(waiting)))
    yield note("A beat is uncertain where the model's confidence is low, or a second model disagrees.")


def history_rows(history: History, findings: Findings, board_state: BoardState) -> Iterator[str]:
    if not history.entries:
        yield note("Nothing has been corrected yet. Each correction is saved at once, and listed here.")
        return
    entries = history.entries[::-1][: board_state.shown.get("history", FIRST_ENTRIES)]
    rows = [tag("tr", "", *(text("th", "", title) for title in ("When", "Who", "What", "Where")))]
    for entry in entries:
        cells = [text("td", "", cell) for cell in (stamp_text(entry.at), entry.who, entry.what)]
        time_s = float(entry.correction.times_s[0]) if entry.correction else None
        where = "" if time_s is None else chip(findings, "", time_s, None, time_s)
        rows.append(tag("tr", "", *cells, tag("td", "", where)))
    yield tag("table", "wide", *rows)
    yield tag("p", "wide", _more("history", len(entries), len(history.entries)))


def step_buttons(history: History, who: str) -> list[str]:
    return [
        button(word, f"{word}: {entry.what}" if entry else word, enabled=bool(entry), action=word.lower())
        for word, entry in (("Undo", history.next_undo(who)), ("Redo", history.next_redo(who)))
    ]


def _row(title: str, count: str, color: str, chips: list[str]) -> str:
    heading = tag("b", "", html.escape(title), " ", text("small", "", count))
    opening = f'<div class="wide row" role="group" aria-label="{title}" style="border-color:{color}">'
    return f"{opening}{heading}{tag('span', 'chips', *chips)}</div>"


def _event_chip(findings: Findings, event: Any, selected_s: float | None) -> str:
    start_s, end_s, beats_s = float(event.start_s), float(event.end_s), findings.series.time_s
    shown_s = (start_s + end_s) / 2 if end_s - start_s <= CENTRED_S else start_s
    if event.kind not in ("pause", "vf", "unreadable") and event.beats:
        # On a beat, which can then be relabelled at once.
        shown_s = float(beats_s[min(int(np.searchsorted(beats_s, shown_s)), len(beats_s) - 1)])
    markup = chip(
        findings, html.escape(event_size_text(event)), start_s, selected_s, shown_s, range_of(event)
    )
    if range_of(event) and is_selected(shown_s, selected_s):
        markup += text(
            "small",
            "",
            "A letter relabels its beats, or:"
            if event.kind in _REJECTIONS
            else "A letter relabels its V beats",
        )
    if event.kind in _REJECTIONS and is_selected(shown_s, selected_s):  # only what has been looked at
        word, kind, margin_s = _REJECTIONS[event.kind]
        title = "Reject this episode" if kind == "not_af" else "Mark this stretch unreadable"
        stretch: dict[str, Any] = {"kind": kind, "start_s": start_s - margin_s, "end_s": end_s + margin_s}
        markup += button(word, title, "main", action="stretch", **stretch)
    return markup


def _af_marker(findings: Findings, from_s: float | None) -> str:
    if from_s is None:
        parts = [
            text("span", "muted", "To mark AF that was missed, select its first beat on the strip:"),
            button("AF starts here", "At the selected beat", action="af_from"),
        ]
    else:
        when = time_text(from_s, findings.start_time, findings.duration_s)
        parts = [
            text("span", "", f"AF from {when}. Select its last beat on the strip:"),
            button("AF ends here", "At the selected beat", "main", action="af_to"),
            button("Cancel", "Mark nothing", action="af_cancel"),
        ]
    return tag("p", "wide chips", *parts)


def _more(name: str, shown: int, total: int) -> str:
    if shown >= total:
        return ""
    count = min(total, 4 * shown)
    title = f"Show {count_text(count - shown, 'more item')}"
    return button(f"{total - shown:,} more…", title, "link", action="more", list=name, count=count)
