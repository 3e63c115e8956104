"""Choices that the Features and Classifiers pages share. They last for the visit, across tabs and pages."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import streamlit as st

from ecgcore.features.catalog import FEATURE_SETS
from ecgcore.labels import LABEL_SETS
from ecgcore.progress import StepProgress
from ecgcore.research.runs.settings import OWN_LABELS, OWN_PREFIX
from ecgcore.research.runs.splitting import OWN_LABEL_SETS
from ecgcore.store.labelled import reviews, sources
from ecgcore.store.library import Entry
from ecgcore.ui import widgets

CHOSEN_RECORDS = "Records that I choose"
REVIEWED = "My reviewed recordings"
OWN_LABELS_HELP = (
    "A beat is checked once a reviewer has given or confirmed its label, alone or with its group. The other "
    "beats of a signed review carry the model's own label, so counting them flatters the model."
)
REDRAW_S = 0.1  # of a progress bar, which may be told of thousands of steps


def select(label: str, options: Sequence[Any], key: str, **more: Any) -> Any:
    return st.selectbox(label, options, key=key, persist_state="session", **more)


def select_many(label: str, options: Sequence[Any], key: str, default: Sequence[Any], **more: Any) -> Any:
    return st.multiselect(label, options, default, key=key, persist_state="session", **more)


def switch(label: str, options: Sequence[Any], key: str, **more: Any) -> Any:
    """A row of buttons of which one, at first the first, is always on."""
    return st.segmented_control(
        label, options, default=options[0], required=True, key=key, persist_state="session", **more
    )


@contextmanager
def progress_bar() -> Iterator[StepProgress]:
    """A bar that is there only while there is something to report."""
    slot, drawn_at = st.empty(), -REDRAW_S

    def report(share: float, doing: str) -> None:
        nonlocal drawn_at
        if time.monotonic() - drawn_at >= REDRAW_S:
            drawn_at = time.monotonic()
            slot.progress(share, f"{widgets.escape(doing)}…")

    try:
        yield report
    finally:
        slot.empty()


def tabs(views: Mapping[str, Callable[[], None]], key: str) -> None:
    """Draw only the open tab, which is open again after a visit to another page."""
    # Tabs cannot persist their own state, and tabs bound to the URL are reset by the Back button.
    last = f"last-{key}"
    if last in st.session_state and key not in st.session_state:
        st.session_state[key] = st.session_state[last]
    containers = st.tabs(list(views), key=key, on_change="rerun")
    for container, (title, show) in zip(containers, views.items(), strict=True):
        if container.open:
            st.session_state[last] = title
            with container:
                show()


def feature_set_title(name: str) -> str:
    return f"{FEATURE_SETS[name].title} · {len(FEATURE_SETS[name].names)}"


def label_set(key: str, *, own: bool = False, **more: Any) -> str:
    """With `own`, only the label sets that a review can give."""
    names = OWN_LABEL_SETS if own else list(LABEL_SETS)
    return select(
        "Label set", names, key + "-own" * own, format_func=lambda name: LABEL_SETS[name].title, **more
    )


def own_labels(**more: Any) -> str:
    label = "Which beats count as labelled"
    return select(
        label, list(OWN_LABELS), "own-labels", format_func=OWN_LABELS.get, help=OWN_LABELS_HELP, **more
    )


def reviewed_entries() -> list[Entry]:
    with progress_bar() as progress:
        entries, problems = reviews.find(progress=progress)
    widgets.warnings(problems)
    return entries


def with_own_labels(entries: Sequence[Entry], rule: str) -> dict[str, Entry]:
    with progress_bar() as progress:
        return sources.with_own_labels(entries, rule, progress)


def records(entries: Mapping[str, Entry], key: str) -> list[str]:
    """The keys of recordings that are picked one by one."""

    def title(name: str) -> str:
        whose = "My labels" if name.startswith(OWN_PREFIX) else entries[name].collection
        return f"{whose}: {entries[name].name}"

    return select_many(
        "Chosen records", list(entries), key, [], format_func=title, placeholder="Type to search"
    )
