"""A card for each look-alike group: its beats overlaid, its least typical members, and the answers."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ecgcore.arrays import Floats
from ecgcore.holter.corrections import ANSWER_NAMES
from ecgcore.holter.groups import Group, spread_ranks
from ecgcore.holter.wording import count_text
from ecgcore.plots.theme import MUTED, class_color
from ecgcore.store.reviewed import Review
from ecgcore.ui.review.lookalikes import Members
from ecgcore.ui.review.markup import button, is_selected, letter, seen_note
from ecgcore.ui.review.pictures import COMPLEX_S, WITH_RHYTHM_S, Pictures
from ecgcore.ui.review.state import BoardState
from ecgcore.ui.widgets import badge, tag, text

LEAST_TYPICAL = 3
LARGE_GROUP = 24  # of a larger group, a card shows less than half
ON_TIME_PCT = 8  # sinus rhythm varies by this much
_medians: WeakKeyDictionary[Group, list[float]] = WeakKeyDictionary()


def group_cards(
    review: Review,
    groups: list[Members],
    pictures: Pictures,
    board_state: BoardState,
    selected_s: float | None,
) -> list[str]:
    answers, times_s = review.answers, review.findings.series.time_s
    drawn_s = []
    for members in groups:
        # A beat that has been given another label is dealt with, and makes room for the next.
        alike = members.positions[1:][answers[members.positions[1:]] == members.label]
        spread = members.positions[spread_ranks(len(members.rows))]
        drawn_s.append((times_s[spread].tolist(), times_s[alike[::-1][:LEAST_TYPICAL]].tolist()))
    all_s = [time_s for spread_s, odd_s in drawn_s for time_s in spread_s + odd_s]
    pictures.read(all_s)
    board_state.seen_s.update(all_s)
    return [
        _card(review, members, _drawings(members, pictures, *own_s), board_state, selected_s)
        for members, own_s in zip(groups, drawn_s, strict=True)
    ]


def confirm_button(members: Members, word: str) -> str:
    title, label = f"Confirm the group as {members.label}", members.label
    return _answer(members, word, title, "main", enabled=not members.done, action="confirm", label=label)


def _card(
    review: Review, members: Members, drawings: str, board_state: BoardState, selected_s: float | None
) -> str:
    name, size = members.group.name, len(members.rows)
    opening = f'<section aria-label="Group {name}" class="card'
    if not size:
        gone = f"Group {name}: no beats are left, after deletions and unreadable marks."
        return f'{opening} done">{text("p", "muted", gone)}</section>'
    times_s: Floats = review.findings.series.time_s[members.positions]
    must_look = size > LARGE_GROUP and not members.done and name not in board_state.opened
    parts = (
        _header(members, board_state.count_seen(times_s)),
        text("small", "", _measurements(review, members.group)),
        drawings,
        _answers(members, must_look),
    )
    current = is_selected(times_s, selected_s)
    return f'{opening}{" done" * members.done}{" current" * current}">{"".join(parts)}</section>'


def _header(members: Members, seen: int) -> str:
    (label, count), *others = members.counts.items()
    size = _answer(members, f"{count_text(count, 'beat')} ›", "Show every beat", "count", action="open")
    parts = [badge(label), size]
    if others:
        parts.append(text("small", "", "+ " + ", ".join(f"{number:,} {other}" for other, number in others)))
    parts.append(text("span", "tick", "✓ reviewed") if members.done else seen_note(seen, len(members.rows)))
    return tag("header", "", *parts)


def _measurements(review: Review, group: Group) -> str:
    if group not in _medians:
        names, features = ("rr_before_ms", "prematurity_pct", "qrs_width_ms"), review.analysis.features
        _medians[group] = [float(np.median(features[name].to_numpy()[group.rows])) for name in names]
    rr_ms, early_pct, width_ms = _medians[group]
    timing = f"{abs(early_pct):.0f}% {'early' if early_pct > 0 else 'late'}"
    timing = timing if abs(early_pct) >= ON_TIME_PCT else "On time"
    return f"#{group.name} · {timing} · RR {rr_ms:.0f} ms · QRS {width_ms:.0f} ms"


def _drawings(members: Members, pictures: Pictures, spread_s: list[float], odd_s: list[float]) -> str:
    if not spread_s:
        return ""
    typical_s, *behind_s = spread_s
    overlay = pictures.draw(typical_s, behind_s, WITH_RHYTHM_S, class_color(members.label))
    parts = [button(overlay, "Show the most typical beat", action="show", time_s=typical_s)]
    for time_s in odd_s:
        drawing = pictures.draw(time_s, [typical_s], COMPLEX_S, MUTED)
        parts.append(button(drawing, "Show this untypical beat", action="show", time_s=time_s))
    captions = (f"Typical, over {len(behind_s)} more" * bool(behind_s), "Least typical" * bool(odd_s))
    return tag("div", "pictures", *parts, *(text("small", "", caption) for caption in captions))


def _answers(members: Members, must_look: bool) -> str:
    """Where the reviewer `must_look`, both ways to confirm lead to the grid first."""
    check = "See the least typical beats, then confirm the group"
    parts = [
        _answer(members, "Check…", check, "main", action="open")
        if must_look
        else confirm_button(members, "Confirm")
    ]
    for label, name in ANSWER_NAMES.items():
        if must_look and label == members.label:
            parts.append(_answer(members, letter(label), check, "label", action="open"))
        else:
            title = f"Relabel the group as {label} ({name.lower()})"
            parts.append(_answer(members, letter(label), title, "label", action="label", label=label))
    parts.append(
        _answer(members, "Split", "Split the group in two", enabled=len(members.rows) > 1, action="split")
    )
    parts.append(_answer(members, "✕", "Delete the group: these are not beats", action="delete"))
    return tag("div", "actions", *parts)


def _answer(members: Members, *look: str, **command: Any) -> str:
    return button(*look, group=members.group.name, size=len(members.group.rows), **command)
