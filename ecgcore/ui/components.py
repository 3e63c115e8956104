"""Streamlit components made of plain files, with no build step."""

from functools import cache
from pathlib import Path

import streamlit as st
from streamlit.components.v2.types import ComponentRenderer

ASSETS = Path(__file__).parent / "assets"


@cache
def web_component(folder: Path, name: str, *scripts: str) -> ComponentRenderer:
    """The component in `name`.html, .css and .js, with any other `scripts` placed before its own.

    A script that the folder lacks is one of those in assets/, which all components share.
    """

    def read(file: str) -> str:
        return ((folder if (folder / file).exists() else ASSETS) / file).read_text(encoding="utf-8")

    # Streamlit serves a component's script as one blob, from which no other file can be imported.
    script = "\n".join(read(f"{part}.js") for part in ("cleanup", *scripts, name))
    return st.components.v2.component(
        f"ecgcore_{name}", html=read(f"{name}.html"), css=read(f"{name}.css"), js=script
    )
