"""A page of a sheet as a grid of drawings, under the buttons that answer for those that are picked."""

from typing import Any

import numpy as np

from ecgcore.holter.corrections import ANSWER_NAMES, PACED, answers_of, beats_at
from ecgcore.holter.wording import time_text
from ecgcore.plots.theme import class_color
from ecgcore.store.reviewed import Review
from ecgcore.ui.review.cards import confirm_button
from ecgcore.ui.review.lookalikes import Members
from ecgcore.ui.review.markup import button, is_selected, letter, seen_note
from ecgcore.ui.review.pictures import WITH_RHYTHM_S, Pictures
from ecgcore.ui.review.sheets import Sheet
from ecgcore.ui.review.state import BoardState
from ecgcore.ui.widgets import badge, tag, text


def grid_view(
    review: Review,
    sheet: Sheet,
    board_state: BoardState,
    members: Members | None,
    pictures: Pictures,
    selected_s: float | None,
) -> dict[str, Any]:
    """`members` are those of the sheet's group, if it is of one. The page's beats now count as seen."""
    page_s = sheet.times_s[board_state.first :][: board_state.page_size]
    board_state.seen_s.update(page_s.tolist())
    pictures.read(page_s)
    return {
        "token": sheet.token,
        "size": len(sheet.times_s),
        "head": _head(sheet, board_state, members, len(page_s)),
        "tiles": [_tile(review, time_s, pictures, selected_s) for time_s in page_s.tolist()],
    }


def _head(sheet: Sheet, board_state: BoardState, members: Members | None, shown: int) -> list[str]:
    first, size, step = board_state.first, len(sheet.times_s), board_state.page_size
    pages = (
        button("‹", "Previous beats", enabled=first > 0, action="page", first=max(first - step, 0)),
        text("small", "", f"{first + 1:,}–{first + shown:,}"),
        button("›", "Next beats", enabled=first + shown < size, action="page", first=first + step),
    )
    picks = [button("Page", "Select this page", action="pick", beats="page")]
    if not sheet.ranking and size > shown:
        picks.append(button("All", f"Select all {size:,}", action="pick", beats="all"))
    answers = [
        button(
            letter(label),
            f"Relabel the selection as {'paced' if label == PACED else label}",
            "label",
            action="answer",
            answer="label",
            label=label,
        )
        for label in ANSWER_NAMES
    ]
    answers.append(button("Keep", "Keep the selection's label", action="answer", answer="keep"))
    answers.append(button("✕", "Delete the selection: these are not beats", action="answer", answer="delete"))
    parts = [
        button("‹ Back", "Close the grid", "link", action="close"),
        text("b", "title", sheet.title),
        tag("span", "chips", *pages, seen_note(board_state.count_seen(sheet.times_s), size)),
        tag("span", "chips", text("small", "", "Select"), *picks),
        tag("span", "chips answers", text("small", "picks", ""), *answers),
    ]
    if members and len(members.rows):
        parts.append(confirm_button(members, f"Confirm as {members.label}"))
    return parts


def _tile(review: Review, time_s: float, pictures: Pictures, selected_s: float | None) -> str:
    findings = review.findings
    beat = review.beats.iloc[beats_at(findings.series.time_s, np.array([time_s]))]
    label = str(answers_of(beat)[0]) if len(beat) else ""
    mark = badge(label) + "✓" * bool(beat["reviewed"].iloc[0]) if label else "Deleted"
    when = time_text(time_s, findings.start_time, findings.duration_s)
    content = pictures.draw(time_s, [], WITH_RHYTHM_S, class_color(label)) + tag("span", "mark", mark)
    css_class = f"tile{' current' * is_selected(time_s, selected_s)}{'' if label else ' gone'}"
    return button(content, f"{label or 'Deleted beat'} at {when}", css_class, action="tile", time_s=time_s)
