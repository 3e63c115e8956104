"""The board's lists: uncertain beats, and the history of corrections."""

from collections.abc import Iterator

import numpy as np

from ecgcore.holter import Findings
from ecgcore.holter.corrections import answers_of
from ecgcore.report.summary import stamp_text
from ecgcore.store.corrections import History
from ecgcore.store.reviewed import Review
from ecgcore.ui.review.markup import button, chip, more_button, note
from ecgcore.ui.review.state import BoardState
from ecgcore.ui.widgets import badge, tag, text

FIRST_BEATS, FIRST_ENTRIES = 40, 50
_KEYS = (
    "<kbd>Enter</kbd> keeps the label and goes to the next uncertain beat. <kbd>N</kbd> <kbd>S</kbd> "
    "<kbd>V</kbd> <kbd>F</kbd> <kbd>Q</kbd> <kbd>P</kbd> relabel, <kbd>Delete</kbd> deletes, "
    "<kbd>U</kbd> skips."
)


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
    yield tag("div", "wide chips", *chips, more_button("uncertain", len(beats), len(waiting)))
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
    yield tag("p", "wide", more_button("history", len(entries), len(history.entries)))


def step_buttons(history: History, who: str) -> list[str]:
    return [
        button(word, f"{word}: {entry.what}" if entry else word, enabled=bool(entry), action=word.lower())
        for word, entry in (("Undo", history.next_undo(who)), ("Redo", history.next_redo(who)))
    ]
