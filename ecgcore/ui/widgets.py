"""Small parts that every page uses. Whatever comes from a file is shown as text, never as markup."""

import html
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import streamlit as st

from ecgcore.errors import EcgcoreError
from ecgcore.plots.theme import class_color
from ecgcore.store import library
from ecgcore.ui import session
from ecgcore.ui.wording import recording_details, without_flags

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from ecgcore.classifiers.explanation import FiredRule

_WORD_JOINER = "\u2060"


def escape(text: object) -> str:
    """Text that Markdown shows as it is."""
    # Backslashes alone do not stop Streamlit from making links of addresses, and icons of :names:.
    joined = re.sub(r"(?<=[:@])(?=\S)|(?<=www)(?=\.)", _WORD_JOINER, " ".join(str(text).split()), flags=re.I)
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", joined)


def tag(name: str, css_class: str, *markup: str) -> str:
    """An HTML element around markup that is already safe."""
    return f'<{name} class="{css_class}">{"".join(markup)}</{name}>'


def text(name: str, css_class: str, content: object) -> str:
    """An HTML element around plain text."""
    return tag(name, css_class, html.escape(str(content)))


def badge(label: str) -> str:
    """A class's letter on its colour, as HTML."""
    return f'<span class="ecg-badge" style="background:{class_color(label)}">{html.escape(label)}</span>'


def rule_markup(rule_text: str) -> str:
    """A fuzzy rule as HTML, with its linguistic terms in bold and its class as a badge."""
    premise, _, labels = rule_text.removeprefix("IF ").rpartition(" THEN ")
    clauses = []
    for clause in premise.split(" AND "):
        subject, verb, term = clause.partition(" is ")
        clauses.append(html.escape(subject + verb) + (text("b", "", term) if term else ""))
    verdict = " or ".join(map(badge, labels.split(" or ")))
    start, joint, end = (text("span", "ecg-keyword", word) for word in ("IF", "AND", "THEN"))
    return f"{start} {f' {joint} '.join(clauses)} {tag('span', 'ecg-then', end, ' ', verdict)}"


def named_rule(rule: "FiredRule") -> str:
    """A rule under its clinical name, if the model gives it one."""
    return (text("span", "ecg-rule-name", rule.name) if rule.name else "") + rule_markup(rule.text)


def facts(rows: Iterable[tuple[str, object]]) -> str:
    """Names and values in two columns, as HTML."""
    return tag("dl", "ecg-facts", *(text("dt", "", name) + text("dd", "", value) for name, value in rows))


def header(title: str, *, recording: bool = True) -> None:
    """The page's title, and beside it the recording that the page is about."""
    parts = [text("h1", "", title)] if title else []
    if recording:
        entry = session.entry()
        opened = library.open_recording(entry)
        details = f"{entry.collection} · {recording_details(opened)}"
        flags = {"Simulated": opened.simulated, "Amplitude uncalibrated": not opened.calibrated}
        parts += [text("span", "ecg-name", entry.name), text("span", "ecg-details", details)]
        parts += [text("span", "ecg-flag", flag) for flag, applies in flags.items() if applies]
    st.html(tag("div", "ecg-header", *parts))


def section(title: str) -> None:
    st.html(text("h2", "ecg-section", title))


def warnings(messages: Iterable[str]) -> None:
    """Warnings, closely set so that they do not push the trace off the screen."""
    lines = [text("p", "", without_flags(message)) for message in messages]
    if lines:
        st.html(f'<div class="ecg-warnings" role="alert">{"".join(lines)}</div>')
    else:
        st.empty()  # holds the place, so that a warning that appears does not redraw all that follows


def chart(figure: "Figure", *, key: str | None = None, **options: Any) -> Any:
    """A Plotly figure in its own theme. `options` are those of `st.plotly_chart`."""
    config = {"displayModeBar": False, "displaylogo": False} | options.pop("config", {})
    return st.plotly_chart(figure, key=key, theme=None, config=config, **options)


@contextmanager
def plain_errors() -> Iterator[None]:
    """Show a user's error as its message. Fragments need their own, since app.py's does not reach them."""
    try:
        yield
    except EcgcoreError as error:
        st.error(escape(error), icon=":material/error:")
