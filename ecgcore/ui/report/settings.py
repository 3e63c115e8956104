"""What a reviewer sets for one recording: its start, and the thresholds of its findings."""

from dataclasses import Field, fields, replace
from datetime import date, datetime, time
from functools import partial
from typing import Any

import streamlit as st

from ecgcore.errors import EcgcoreError
from ecgcore.holter import Thresholds
from ecgcore.recording import UNKNOWN_DATE
from ecgcore.store.amendments import START_YEARS, Amendment
from ecgcore.store.reviewed import Review
from ecgcore.ui.report.state import PageState


def show_start(review: Review, state: PageState) -> None:
    start = review.findings.start_time
    # The keys change with what is stored, so that the fields follow a reset, or another tab.
    date_key, time_key = (state.key(f"start-{part}-{start}") for part in ("date", "time"))

    def apply(*, who: str) -> None:
        hours, _, rest = st.session_state[time_key].strip().partition(":")
        try:
            time_of_day = time.fromisoformat(f"{hours:0>2}:{rest}").replace(tzinfo=None)
        except ValueError:
            raise EcgcoreError("Write the time of day on a 24-hour clock, as in 14:05 or 14:05:30.") from None
        chosen = datetime.combine(st.session_state[date_key] or UNKNOWN_DATE, time_of_day)
        if chosen != start:
            review.log.amend(Amendment.start_time(chosen), who=who)

    with st.expander("Start of the recording"), st.form("start", border=False):
        day = start.date() if start and start.date() != UNKNOWN_DATE else None
        first, last = date(START_YEARS[0], 1, 1), date(START_YEARS[1], 12, 31)
        day = day if day and first <= day <= last else None
        st.date_input("Date, if known", day, first, last, key=date_key, format="YYYY-MM-DD")
        st.text_input(
            "Time of day", f"{start:%H:%M:%S}" if start else "", key=time_key, placeholder="14:05:00"
        )
        state.show_error("start")
        with st.container(horizontal=True):
            st.form_submit_button("Set the start", type="primary", on_click=state.save, args=("start", apply))
            reset = partial(review.log.amend, Amendment.start_time(None))
            is_set = review.history.start_time is not None
            st.form_submit_button(
                "As in the file", disabled=not is_set, on_click=state.save, args=("start", reset)
            )


def show_thresholds(review: Review, state: PageState) -> None:
    urgent = [limit for limit in fields(Thresholds) if limit.name.startswith("urgent_")]
    _show_limits(review, state, "What counts as urgent", urgent)
    _show_limits(review, state, "Thresholds", [limit for limit in fields(Thresholds) if limit not in urgent])


def _show_limits(review: Review, state: PageState, title: str, limits: list[Field[Any]]) -> None:
    stored, save = review.history.thresholds, partial(state.save, title)
    keys = {limit.name: state.key(f"{limit.name}-{hash(stored)}") for limit in limits}
    usual = replace(stored, **{name: getattr(Thresholds(), name) for name in keys})

    def apply(*, who: str) -> None:
        chosen = replace(stored, **{name: st.session_state[key] for name, key in keys.items()})
        if chosen != stored:
            review.log.note(who=who, thresholds=chosen)

    with st.expander(title), st.form(title, border=False):
        for limit in limits:
            kind: Any = type(limit.default)
            lowest, highest = map(kind, limit.metadata["range"])
            value = kind(getattr(stored, limit.name))
            shape: dict[str, Any] = {"step": 0.5, "format": "%g"} if kind is float else {}
            st.number_input(limit.metadata["title"], lowest, highest, value, key=keys[limit.name], **shape)
        state.show_error(title)
        with st.container(horizontal=True):
            st.form_submit_button("Apply", type="primary", on_click=save, args=(apply,))
            reset = partial(review.log.note, thresholds=usual)
            st.form_submit_button("Defaults", disabled=stored == usual, on_click=save, args=(reset,))
