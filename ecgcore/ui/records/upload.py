"""The upload dialog: it shows what was understood of a file, and asks whatever the file leaves open."""

from pathlib import Path
from typing import Any

import streamlit as st

from ecgcore.holter.wording import count_text
from ecgcore.io import UPLOAD_SUFFIXES
from ecgcore.io.formats import FORMAT_NAMES
from ecgcore.plots.preview import channel_preview
from ecgcore.ui import session, widgets
from ecgcore.ui.records import unread
from ecgcore.ui.records.intake import Intake, Reading


def button() -> None:
    if st.button("Upload", type="primary", icon=":material/upload:"):
        _dialog()


def _forget() -> None:
    if intake := st.session_state.pop("intake", (None, None))[1]:
        intake.discard()


@st.dialog("Upload recordings", width="medium", on_dismiss=_forget)
def _dialog() -> None:
    # No type is filtered out here: the readers know a file by its content, and say more when they refuse it.
    files = st.file_uploader(
        f"{FORMAT_NAMES} files, or a zip. Give a WFDB .hea with its .dat, and its .atr if you have it.",
        accept_multiple_files=True,
        key="upload-files",
        help=f"Usually {', '.join(UPLOAD_SUFFIXES)}. Files stay on the computer that runs ecgcore.",
    )
    with widgets.plain_errors():
        if intake := _intake_of(files):
            _offer(intake)


def ask_about(intake: Intake) -> None:
    _forget()
    st.session_state["intake"] = None, intake
    _question_dialog(intake)


@st.dialog("This file leaves a question open", width="medium", on_dismiss=_forget)
def _question_dialog(intake: Intake) -> None:
    st.caption("Your answer is kept with a copy of the file, under Uploads. The data folder is not changed.")
    with widgets.plain_errors():
        _offer(intake)


def _offer(intake: Intake) -> None:
    path = _choose(intake)
    unread.show([(one.path.name, one.reason) for one in intake.staged.unread])
    _question(intake, path)
    ready, total = len(intake.ready), len(intake.paths)
    with st.container(horizontal=True, vertical_alignment="center"):
        label = "Add and open" if total == 1 else f"Add {count_text(ready, 'recording')}"
        pressed = st.button(label, type="primary", disabled=not ready)
        if total > 1 and ready < total:
            st.caption(f"{total - ready} of the {total} will be left out. The list above marks them.")
    if pressed:
        with st.spinner("Adding…"):
            entries = intake.finish()
        _forget()
        if len(entries) == 1:
            session.open_page("ecg", entry_id=entries[0].id)
        st.rerun()


def _intake_of(files: list[Any]) -> Intake | None:
    """The same intake, with its answers, for as long as the same files are chosen."""
    file_ids = [file.file_id for file in files]
    if st.session_state.get("intake", (None,))[0] != file_ids:
        _forget()
        if not files:
            return None
        with st.spinner("Reading…"):
            st.session_state["intake"] = file_ids, Intake((file.name, file.getbuffer()) for file in files)
    return st.session_state["intake"][1]


def _choose(intake: Intake) -> Path:
    if len(intake.paths) == 1:
        return intake.paths[0]
    key = f"which-{intake.staged.folder.name}"
    first_open = next((path for path in intake.paths if path not in intake.ready), intake.paths[0])
    # The marks are those of the first reading: a label that changed would reset the choice.
    marks = st.session_state.setdefault(f"{key}-marks", {p: _mark(r) for p, r in intake.readings.items()})
    index = st.selectbox(
        f"{len(intake.paths)} recordings were found. Check any of them:",
        range(len(intake.paths)),
        index=intake.paths.index(st.session_state.setdefault(f"{key}-first", first_open)),
        format_func=lambda index: f"{index + 1}. {intake.paths[index].name}{marks[intake.paths[index]]}",
        key=key,
    )
    return intake.paths[index]


def _mark(reading: Reading) -> str:
    return " (has a question)" if reading.question else " (has a problem)" if reading.problem else ""


def _question(intake: Intake, path: Path) -> None:
    """The verdict on one file, its rate and leads to confirm or give, and the start of its trace."""
    verdict, before, options = st.container(), intake.readings[path], intake.options[path]
    key = f"{intake.staged.folder.name}-{intake.paths.index(path)}"
    reading = before
    if channels := intake.channels(path):
        left, right = st.columns([2, 3])
        fs = left.number_input(
            "Sampling rate (Hz)",
            value=options["fs"],
            min_value=1.0,
            step=1.0,
            format="%g",
            placeholder=f"{before.rate_hz:g}, from the file" if before.rate_hz else "Type it, then Enter",
            key=f"fs-{key}",
        )
        leads = right.multiselect(
            "ECG channels",
            channels,
            default=options["lead"],
            placeholder=f"Found: {', '.join(before.leads)}"
            if before.leads
            else "Choose, or leave to be found",
            key=f"leads-{key}",
        )
        reading = intake.answer(path, fs=fs, leads=leads)
    with verdict:
        _show_reading(reading)
    if (shown := intake.preview(path)) and shown.traces:
        widgets.chart(channel_preview(shown.traces, shown.rate_hz), key="upload-preview")


def _show_reading(reading: Reading) -> None:
    if reading.question:
        likely = (
            f" Likely: {' or '.join(reading.choices)} Hz."
            if reading.question == "fs" and reading.choices
            else ""
        )
        st.warning(widgets.escape(reading.problem + likely), icon=":material/help:")
    elif reading.problem:
        st.error(widgets.escape(reading.problem), icon=":material/error:")
    else:
        notes = (widgets.text("p", "ecg-muted", note) for note in reading.notes)
        warnings = (widgets.text("p", "ecg-note", warning) for warning in reading.warnings)
        st.html(widgets.tag("div", "ecg-card", widgets.text("b", "", reading.details), *notes, *warnings))
