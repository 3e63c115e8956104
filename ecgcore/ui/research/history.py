"""Saved runs: the progress of those that are training, and the choice of one to show."""

import streamlit as st

from ecgcore.classifiers.catalog import TRAINABLE
from ecgcore.errors import DataNotFoundError
from ecgcore.research.runs import tables
from ecgcore.research.runs.results import Run
from ecgcore.store import runs
from ecgcore.ui import widgets
from ecgcore.ui.research import choices

SHIPPED = "shipped"
TAB_KEY, STUDY_KEY = "tab", "paper"
REFRESH_S = 1.0
_FOLLOWED, _SHOWN, _NEXT = "followed-run", "shown-run", "classifiers-next"


def follow(run_id: str, tab: str = "Comparison") -> None:
    """Open this run's results on that tab as soon as it has them."""
    st.session_state[_FOLLOWED] = run_id, tab


def _open(status: runs.Status, tab: str = "Comparison") -> None:
    if status.study:
        st.session_state[_NEXT] = {
            TAB_KEY: "Papers",
            STUDY_KEY: status.study,
            f"paper-{status.study}": status.id,
        }
    else:
        open_next(tab, status.id)


def open_next(tab: str, run_id: str | None = None) -> None:
    """Streamlit lets a widget be set only before it is drawn, so this waits for the next drawing."""
    st.session_state[_NEXT] = {TAB_KEY: tab} | ({_SHOWN: run_id} if run_id else {})


def show_activity() -> None:
    """Call this before the tabs are drawn."""
    statuses = runs.statuses()
    followed, tab = st.session_state.get(_FOLLOWED, (None, ""))
    with st.container():
        for status in statuses:
            if status.id == followed and status.state != "running":
                del st.session_state[_FOLLOWED]
                if status.state == "done":
                    _open(status, tab)
                elif status.state == "failed":
                    st.error(widgets.escape(status.message), icon=":material/error:")
                else:
                    st.toast("The run was cancelled.")
        if running := [status.id for status in statuses if status.state == "running"]:
            st.session_state.setdefault(_FOLLOWED, (running[0], "Comparison"))
            _show_progress(running)
    st.session_state.update(st.session_state.pop(_NEXT, {}))


@st.fragment(run_every=REFRESH_S)
def _show_progress(run_ids: list[str]) -> None:
    for run_id in run_ids:
        try:
            status = runs.status(run_id)
        except DataNotFoundError:
            st.rerun()
        if status.state != "running":
            st.rerun()
        with st.container(horizontal=True, vertical_alignment="center"):
            st.progress(status.share, f"{widgets.escape(status.message)}… It goes on if you leave this page.")
            st.button("Cancel", key=f"cancel-{run_id}", on_click=runs.cancel, args=(run_id,))


def _title(status: runs.Status) -> str:
    methods = status.settings.methods if status.settings else ()
    titles = [TRAINABLE[m.classifier].title if m.classifier in TRAINABLE else m.classifier for m in methods]
    what = titles[0] if len(titles) == 1 else f"{len(titles)} methods" if titles else "Ready models"
    own = " · my labels" * bool(status.settings and status.settings.has_own_labels)
    return (
        f"{status.started:%d %b %H:%M:%S} · {f'{status.study.title()} study' if status.study else what}{own}"
    )


def choose_run() -> tuple[Run, str | None]:
    """The run to show and its id, which is None for the shipped comparison."""
    titles = {SHIPPED: "Shipped comparison"} | {
        s.id: _title(s) for s in runs.statuses() if s.state == "done" and not s.study
    }
    left, right = st.columns([1, 3], vertical_alignment="center")
    with left:
        chosen = choices.select(
            "Run", list(titles), _SHOWN, format_func=titles.get, label_visibility="collapsed"
        )
    run = runs.shipped() if chosen == SHIPPED else runs.load(chosen)
    right.caption(widgets.escape(tables.describe(run)))
    widgets.warnings(tables.warnings_about(run))
    return run, None if chosen == SHIPPED else chosen


def show_saved() -> None:
    statuses = [status for status in runs.statuses() if status.state != "running"]
    if statuses:
        st.subheader("Saved runs", anchor=False)
    for status in statuses:
        with st.container(horizontal=True, vertical_alignment="center"):
            state = f"{status.state.capitalize()}. {status.message}"
            st.markdown(f"{widgets.escape(_title(status))} :gray[{widgets.escape(state)}]", width="stretch")
            if status.state == "done":
                st.button("Open", key=f"open-{status.id}", on_click=_open, args=(status,))
            with st.popover("Settings", key=f"settings-{status.id}"):
                st.text(status.settings.describe() if status.settings else status.message or _title(status))
                st.button(
                    "Delete this run", key=f"delete-{status.id}", on_click=runs.delete, args=(status.id,)
                )
