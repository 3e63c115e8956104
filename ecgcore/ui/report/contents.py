"""What a reviewer puts in the report or takes out of it: strips, and the patient's diary."""

from functools import partial

import streamlit as st

from ecgcore.errors import EcgcoreError
from ecgcore.report import diary, examples, summary
from ecgcore.stamps import digest_of
from ecgcore.store.amendments import MAX_CAPTION_CHARS, MAX_STRIP_S, Amendment
from ecgcore.store.reviewed import Review
from ecgcore.ui import access, session, widgets
from ecgcore.ui.report.links import link
from ecgcore.ui.report.state import PageState, state_of
from ecgcore.ui.widgets import tag, text

PART = "contents"
STRIP_S = 7.0  # one line of the report


def show_diary(review: Review) -> None:
    state = state_of(review.log)
    when_key, text_key = state.key("diary-time"), state.key("diary-text")

    def add() -> None:
        when, words = st.session_state[when_key], st.session_state[text_key]
        state.save(PART, partial(diary.add_entry, review, when, words))
        if PART not in state.errors:
            st.session_state[when_key] = st.session_state[text_key] = ""

    with st.form("diary", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        example = summary.when(review.findings, review.findings.duration_s / 2)
        st.text_input("Time", key=when_key, placeholder=example, width=150)
        st.text_input("Symptom or activity", key=text_key, max_chars=MAX_CAPTION_CHARS, placeholder="Dizzy")
        st.form_submit_button("Add to the diary", on_click=add)
    _show_outcome(review, state)
    entries = diary.diary_of(review)
    for entry in entries:
        detail = entry.rhythm + " · from the file" * (not entry.typed)
        _show_item(review, state, entry.key, entry.text, entry.time_s, detail, linked=entry.inside)
    st.caption(diary.diary_note(review) if entries else "No entries yet. Each gets its rhythm and a strip.")
    _show_removed(review, state)


def show_strips(review: Review) -> None:
    state, findings = state_of(review.log), review.findings
    selected_s = session.time_s()
    offered = "" if selected_s is None else summary.when(findings, max(selected_s - STRIP_S / 2, 0))
    keys = {
        name: state.key(f"strip-{name}-{offered}") for name in ("from", "length", "caption", "left", "right")
    }

    def write(*, who: str) -> None:
        typed = {name: st.session_state[key] for name, key in keys.items()}
        start_s, legs_s = diary.parse_time_s(typed["from"], findings), (typed["left"], typed["right"])
        if legs_s.count(None) == 1:
            raise EcgcoreError("Calipers need both their times. Give the other, or clear this one.")
        calipers_s = [] if None in legs_s else [[start_s + leg_s for leg_s in legs_s]]
        end_s = start_s + typed["length"]
        examples.add_strip(review, start_s, end_s, typed["caption"], who=who, calipers_s=calipers_s)

    def add() -> None:
        state.save(PART, write)
        if PART not in state.errors:
            st.session_state.update({keys["caption"]: "", keys["left"]: None, keys["right"]: None})

    with st.form("strip", border=False):
        with st.container(horizontal=True):
            st.text_input("From", offered, key=keys["from"], placeholder=summary.when(findings, 0), width=150)
            st.number_input("Seconds", 1.0, MAX_STRIP_S, STRIP_S, 1.0, "%g", key=keys["length"], width=110)
            st.text_input("Caption", key=keys["caption"], max_chars=MAX_CAPTION_CHARS)
        with st.container(horizontal=True, vertical_alignment="bottom"):
            for name, label in (("left", "Calipers at (s into it)"), ("right", "and at")):
                st.number_input(
                    label, 0.0, MAX_STRIP_S, None, 0.04, key=keys[name], placeholder="Optional", width=150
                )
            st.form_submit_button("Add the strip", on_click=add)
    _show_outcome(review, state)
    for strip in examples.choose_examples(review):
        readings = [f"calipers {1000 * (right_s - left_s):.0f} ms" for left_s, right_s in strip.calipers_s]
        detail = ", ".join(["Added by a reviewer", *readings]) if strip.added else strip.note
        _show_item(review, state, strip.key, strip.title, strip.start_s, detail)
    if summary.is_brief(findings):
        st.caption("The report shows the whole trace. Strips that you add follow on a second page.")
    _show_removed(review, state)


def _show_outcome(review: Review, state: PageState) -> None:
    state.show_error(PART)
    last, slot = review.history.next_undo(access.current_user()), st.empty()
    if last and last.amendment:
        # With this token, a second click on the same button undoes nothing more.
        undo = partial(review.log.undo, token=f"undo after {review.history.revision}")
        label = f"Undo: {widgets.escape(last.what)}"
        slot.button(label, type="tertiary", icon=":material/undo:", on_click=state.save, args=(PART, undo))


def _show_item(
    review: Review, state: PageState, key: str, title: str, time_s: float, detail: str, *, linked: bool = True
) -> None:
    when = link(summary.when(review.findings, time_s), time_s if linked else None)
    markup = tag("p", "ecg-item", when, " ", text("b", "", title), text("span", "ecg-muted", detail))
    _show_row(state, markup, "Remove", Amendment.remove(key, title))


def _show_removed(review: Review, state: PageState) -> None:
    if removed := review.history.removed:
        with st.expander(f"Removed from the report ({len(removed)})"):
            for key, title in removed.items():
                _show_row(state, text("p", "ecg-item", title), "Put back", Amendment.restore(key, title))


def _show_row(state: PageState, markup: str, action: str, amendment: Amendment) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.html(markup)
        key = state.key(digest_of(action, amendment.details["key"]))
        st.button(action, key=key, on_click=state.save, args=(PART, partial(state.log.amend, amendment)))
