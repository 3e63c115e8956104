"""The files of a folder or an upload that are not read, each with the reason."""

from collections.abc import Sequence

import streamlit as st

from ecgcore.holter.wording import count_text
from ecgcore.ui import widgets


def show(files: Sequence[tuple[str, str]]) -> None:
    """Each file is its name, and the rest of a sentence about it."""
    if not files:
        return
    title = f"{count_text(len(files), 'file')} not read"
    with st.expander(title, icon=":material/unknown_document:"):
        lines = (
            widgets.tag("p", "", widgets.text("b", "", name), widgets.text("span", "", f" {reason}"))
            for name, reason in files
        )
        st.html("".join(lines))
