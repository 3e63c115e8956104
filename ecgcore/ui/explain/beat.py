"""The beat that is being explained: which it is, the way to the next, and its trace."""

from collections.abc import Iterator

import numpy as np
import streamlit as st

from ecgcore.analysis import Analysis
from ecgcore.arrays import Floats
from ecgcore.holter.corrections import answers_of
from ecgcore.plots.beat import REACH_S, BeatView, beat_over_usual
from ecgcore.ui import cards, session, widgets
from ecgcore.ui.cards import Verdict
from ecgcore.ui.explain import drawings
from ecgcore.ui.marks import Marks
from ecgcore.ui.strip.trace import read_trace

SAME_ONSET_S = 0.05
# What the buttons step through: a target of Marks, and its name.
STEPS = {"beat": "Beat", "V": "V", "S": "S", "uncertain": "Uncertain"}


def choose(marks: Marks) -> int | None:
    """The position of the beat nearest the visitor's place or, before they have one, of a telling beat."""
    wanted_s = session.time_s()
    position = marks.beat_at(marks.default_beat_time_s() if wanted_s is None else wanted_s, np.inf)
    if position is not None and marks.time_s[position] != wanted_s:
        session.go_to(marks.time_s[position], new_step=False)
    return position


def steppers(marks: Marks, time_s: float) -> None:
    with st.container(horizontal=True, vertical_alignment="center", key="steppers"):
        for target, name in STEPS.items():
            with st.container(horizontal=True, gap=None, width="content", key=f"stepper-{target}"):
                for direction, label, key in ((-1, "‹", "previous"), (1, f"{name} ›", "next")):
                    st.button(
                        label,
                        key=f"{key}-{target}",
                        disabled=marks.find(target, time_s, direction) is None,
                        on_click=_step,
                        args=(marks, target, direction),
                    )
        st.space("stretch")
        if cards.alike_button():
            session.show_beats_like(time_s)
        session.link("review", "Correct this label", icon=":material/edit:")
        session.link("ecg", "Show on the ECG", icon=":material/ecg_heart:")


def _step(marks: Marks, target: str, direction: int) -> None:
    if (found_s := marks.find(target, session.time_s() or 0.0, direction)) is not None:
        session.go_to(found_s)


@st.fragment
def trace(analysis: Analysis, marks: Marks, verdict: Verdict) -> None:
    recording, lead = analysis.recording, 0
    with st.container(horizontal=True, vertical_alignment="center", key="section-beat"):
        widgets.section("Against this patient's usual beat" if verdict.explanation else "The beat")
        if len(names := recording.lead_names) > 1:
            lead = st.selectbox(
                "Lead",
                range(len(names)),
                format_func=names.__getitem__,
                key=f"lead-{session.place().entry_id}",
                label_visibility="collapsed",
                width=110,
            )
    with widgets.plain_errors():
        drawings.show([beat_over_usual(view_of(analysis, marks, verdict, lead))], key="beat", single=True)


def view_of(analysis: Analysis, marks: Marks, verdict: Verdict, lead: int) -> BeatView:
    """One lead around the beat, as the analysis filtered it, with times counted from the beat."""
    time_s, row = verdict.time_s, verdict.row
    start_s, end_s = max(time_s - REACH_S, 0.0), time_s + REACH_S
    signal_mv, first_s, rate_hz = read_trace(analysis.recording, start_s, end_s, raw=False)
    near = marks.beats.iloc[slice(*np.searchsorted(marks.time_s, [start_s, end_s]))]
    waves_s, usual = {}, None
    if row is not None:
        usual_time_s, usual_mv = analysis.usual_beat(row)
        waves_s = {
            name: (limits_s[0] - time_s, limits_s[-1] - time_s) for name, limits_s in _waves_s(analysis, row)
        }
        usual = (usual_time_s, usual_mv[lead])
    spikes_s = analysis.measurements.spikes_s - time_s
    return BeatView(
        time_s=first_s + np.arange(signal_mv.shape[1]) / rate_hz - time_s,
        signal_mv=signal_mv[lead],
        label=verdict.label,
        beats=list(zip(near["time_s"] - time_s, answers_of(near).tolist(), strict=True)),
        rr_ms=verdict.rr_ms,
        waves_s=waves_s,
        intervals_ms=verdict.intervals_ms,
        spikes_s=spikes_s[np.abs(spikes_s) < REACH_S],
        usual=usual,
        calibrated=analysis.recording.calibrated,
    )


def _waves_s(analysis: Analysis, row: int) -> Iterator[tuple[str, Floats]]:
    """The waves between which the beat's intervals were measured, each from its onset to its end."""
    beat, p_waves_s = analysis.beats.iloc[row], analysis.p_waves_s
    yield "QRS", np.array([beat["qrs_onset_s"], beat["qrs_offset_s"]])
    own = np.abs(p_waves_s[:, 0] - (beat["qrs_onset_s"] - beat["pr_ms"] / 1000)) < SAME_ONSET_S
    if own.any():
        yield "P", p_waves_s[own][0]
    if beat["qt_ms"] > 0:
        yield "T", analysis.t_waves_s[row]
