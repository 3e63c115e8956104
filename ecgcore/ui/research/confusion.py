"""A confusion matrix whose cells are buttons, and the beats in the cell that was pressed."""

import numpy as np
import pandas as pd
import streamlit as st

from ecgcore.plots.research.results import small_strip
from ecgcore.plots.theme import ACCENT, INK, clock, translucent
from ecgcore.research.runs.results import Outcome, Run
from ecgcore.store import library
from ecgcore.store.labelled import sources
from ecgcore.ui import session, widgets
from ecgcore.ui.research.comparing import show_table

STRIPS = 4
STRIP_REACH_S = 1.8  # shows a beat or two on either side
_CELL = "confusion-cell"


def show(run: Run, outcome: Outcome) -> None:
    matrix = outcome.confusion
    cell = st.session_state.get(_CELL)
    if not cell or not set(cell) <= set(run.labels) or not matrix[tuple(map(run.labels.index, cell))]:
        # Until one is pressed, the commonest mistake; or, if there is none, the commonest class.
        errors = matrix - np.diag(matrix.diagonal())
        row, column = np.unravel_index((errors if errors.any() else matrix).argmax(), matrix.shape)
        cell = run.labels[row], run.labels[column]
    left, right = st.columns([4, 5], gap="medium")
    with left:
        _matrix(run, outcome, cell)
    with right:
        _beats(run, outcome, cell)


def _matrix(run: Run, outcome: Outcome, chosen: tuple[str, str]) -> None:
    st.markdown("**Confusion matrix**")
    widths, styles = [0.8, *[1] * len(run.labels)], []
    for column, given in zip(st.columns(widths, gap="xxsmall")[1:], run.labels, strict=True):
        column.html(f'<div style="text-align:center">{widgets.badge(given)}</div>')
    for row, (reference, counts) in enumerate(zip(run.labels, outcome.confusion, strict=True)):
        heading, *columns = st.columns(widths, gap="xxsmall", vertical_alignment="center")
        heading.html(widgets.badge(reference))
        for place, (column, given, count) in enumerate(zip(columns, run.labels, counts, strict=True)):
            key = f"cell-{row}-{place}"
            shade = translucent(ACCENT, round(0.55 * float(np.sqrt(count / max(counts.sum(), 1))), 2))
            outline = f"outline:2px solid {INK};" * (chosen == (reference, given))
            styles.append(
                f".st-key-{key} button{{background:{shade};color:{INK};padding:0;border:0;{outline}}}"
            )
            column.button(
                f"{count:,}",
                key=key,
                width="stretch",
                disabled=not count,
                on_click=st.session_state.update,
                args=({_CELL: (reference, given)},),
            )
    st.html(f"<style>{''.join(styles)}</style>")
    st.caption("Rows are reference classes, and columns the classes given. Click a cell to see its beats.")


def _beats(run: Run, outcome: Outcome, cell: tuple[str, str]) -> None:
    count = outcome.confusion[tuple(map(run.labels.index, cell))]
    st.markdown(f"**{count:,} {cell[0]} {'beat' if count == 1 else 'beats'} called {cell[1]}**")
    beats = sources.beats_in_cell(run, outcome, cell)
    if len(beats) < count:
        st.info(
            f"{'These' if beats.empty else f'{count - len(beats):,} of these'} beats are in recordings that "
            "are not on this computer. To see those of MIT-BIH, download it on the Records page."
        )
    if beats.empty:
        return
    strips, listing = st.columns([3, 2])
    with strips:
        for row in np.unique(np.linspace(0, len(beats) - 1, STRIPS).round()).astype(int):
            _strip(beats.iloc[row], cell[0])
    with listing:
        table = pd.DataFrame(
            {"Record": beats["name"], "Time": [clock(time_s, 1) for time_s in beats["time_s"]]}
        )
        key = f"cell-beats-{outcome.method}-{'-'.join(cell)}"
        picked = show_table(table, key=key, on_select="rerun", selection_mode="single-cell")
        st.caption("Click a beat to open it.")
    if picked.selection.cells:
        beat = beats.iloc[picked.selection.cells[0][0]]
        session.open_page("ecg", entry_id=beat["entry_id"], time_s=float(beat["time_s"]))


def _strip(beat: pd.Series, label: str) -> None:
    recording, time_s = library.open_recording(library.find(beat["entry_id"])), float(beat["time_s"])
    start_s = max(time_s - STRIP_REACH_S, 0.0)
    signal_mv = recording.read(start_s, time_s + STRIP_REACH_S)[:, 0]
    offsets_s = start_s - time_s + np.arange(len(signal_mv)) / recording.sampling_rate_hz
    with st.container(gap=None):
        title = f"{widgets.escape(beat['name'])} at {clock(time_s, 1)}"
        session.link("ecg", title, entry_id=beat["entry_id"], time_s=time_s, icon=":material/ecg:")
        widgets.chart(small_strip(offsets_s, signal_mv, label), key=f"cell-strip-{beat.name}")
