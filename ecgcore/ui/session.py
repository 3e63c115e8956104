"""What one visitor is looking at: a recording, a time in it and the model that labels it.

They follow the visitor from page to page, and stand in the URL as `record`, `t` and `model`.
"""

import math
from dataclasses import dataclass, field, replace
from typing import NoReturn

import streamlit as st

from ecgcore.analysis import Analysis
from ecgcore.analysis.blockwise import Unfinished
from ecgcore.classifiers.model import Model
from ecgcore.store import analyses, library, models
from ecgcore.store.library import Entry
from ecgcore.store.reviewed import Review, review_of
from ecgcore.ui.glimpse import Glimpse
from ecgcore.ui.marks import BeatRange, Marks, marks_of, reference_of

DEFAULT_MODEL = "anfis"
URL_PARTS = ("record", "t", "model")


@dataclass
class Place:
    """`moves` counts the times that something other than the strip has set the time."""

    entry_id: str | None = None
    time_s: float | None = None
    model_name: str = DEFAULT_MODEL
    moves: int = 0
    range: BeatRange | None = None  # for the strip to select at its next move
    alike_s: float | None = None  # the beat whose look-alikes the Review page should open
    wants_telling_beat: bool = False
    last_url: dict[str, str] = field(default_factory=dict)
    last_page: str = ""
    unfinished: Glimpse | None = None  # what this run of the ECG page shows while the analysis goes on

    def to_url(self) -> dict[str, str]:
        parts = {
            "record": self.entry_id,
            "t": None if self.time_s is None else f"{self.time_s:.3f}",
            "model": None if self.model_name == DEFAULT_MODEL else self.model_name,
        }
        return {name: value for name, value in parts.items() if value is not None}


def place() -> Place:
    return st.session_state.setdefault("place", Place())


def follow_url(page: str) -> None:
    """Adopt a URL that has changed, or restore one that the navigation menu has cleared."""
    here = place()
    here.unfinished = None
    url = {name: st.query_params[name] for name in URL_PARTS if name in st.query_params}
    if not url:
        _publish()
    # The strip rewrites `t` in the address bar itself, and Streamlit goes on sending the old value.
    elif url != here.last_url or page != here.last_page:
        here.last_url, here.moves = url, here.moves + 1
        here.entry_id, here.time_s = url.get("record"), _parse_time_s(url.get("t", ""))
        here.model_name = url.get("model", DEFAULT_MODEL)
    here.last_page = page


def entry() -> Entry:
    """The open recording: the real example, until another is chosen. One that is missing raises."""
    here = place()
    if here.entry_id is None:
        here.entry_id = library.default_entry().id
        _publish()
    return library.find(here.entry_id)


def model() -> Model:
    return models.load(place().model_name)


def analysis() -> Analysis:
    """The model's labels for the open recording, with a progress bar if they must be computed."""
    bar = None

    def show(share: float) -> None:
        nonlocal bar
        bar = (bar or slot).progress(min(share, 1.0), text="Finding and labelling the beats…")

    # The slot is there on every run, so that what follows it keeps its place and is not drawn anew.
    slot = st.empty()
    if glimpse := place().unfinished:
        return glimpse.analysis
    result = analyses.analysis(entry(), model(), show)
    if bar:
        slot.empty()
    return result


def accept_unfinished() -> Glimpse | None:
    """Until the page's next run, let `analysis` give what is known so far of a long recording.

    Only for a page that corrects nothing: a correction is made on the whole analysis, and waits for it.
    """
    here, opened = place(), entry()
    if analyses.is_long(library.open_recording(opened)):
        so_far, share = analyses.analysis_so_far(opened, model(), here.time_s or 0.0)
        here.unfinished = Glimpse(so_far, share) if isinstance(so_far, Unfinished) else None
    return here.unfinished


def reviewed() -> Review:
    """The analysis with the reviewer's corrections applied."""
    return review_of(analysis())


def marks(of: Analysis) -> Marks:
    """The open recording's analysis as it is browsed: corrected, and beside its reference labels."""
    if (glimpse := place().unfinished) and of is glimpse.analysis:
        return glimpse.marks
    return marks_of(of, reference_of(entry())[0])


def open_example_at_first() -> None:
    """Greet a visitor who has chosen nothing with the real example, at its first PVC."""
    here = place()
    if here.entry_id is None:
        here.entry_id, here.wants_telling_beat = library.default_entry().id, True
        _publish()


def time_s() -> float | None:
    """The time of the selected beat or place, if there is one."""
    return place().time_s


def go_to(time_s: float, *, new_step: bool = True) -> None:
    """Show this time on the strip, and select the beat there. Call it from a widget's callback.

    A move that the visitor did not ask for must not be a `new_step` in the browser's history.
    """
    here = place()
    here.time_s, here.moves = float(time_s), here.moves + 1
    if new_step:
        _publish()


def show_beats_like(time_s: float) -> NoReturn:
    """Open the beats that are most like this one, on the Review page."""
    here = place()
    here.alike_s = time_s
    if here.last_page == "Review":
        st.rerun()
    open_page("review", time_s=time_s)


def use_model(name: str) -> None:
    """Make a shipped or a kept model the labeller."""
    place().model_name = name
    _publish()


def close_recording() -> None:
    here = place()
    here.entry_id = here.time_s = None
    _publish()


def page_file(page: str) -> str:
    return f"pages/{page}.py"


def open_page(page: str, *, entry_id: str | None = None, time_s: float | None = None) -> NoReturn:
    """Switch to a page, at the present place unless another recording or time is given."""
    url = _url(entry_id, time_s)
    place().last_url = {}
    st.switch_page(page_file(page), query_params=url)


def link(
    page: str,
    label: str,
    *,
    entry_id: str | None = None,
    time_s: float | None = None,
    icon: str | None = None,
) -> None:
    """A link that leads where `open_page` would."""
    st.page_link(page_file(page), label=label, icon=icon, query_params=_url(entry_id, time_s))


def _url(entry_id: str | None, time_s: float | None) -> dict[str, str]:
    here = place()
    if entry_id not in (None, here.entry_id):
        here = replace(here, entry_id=entry_id, time_s=None)
    return (here if time_s is None else replace(here, time_s=time_s)).to_url()


def _publish() -> None:
    here = place()
    here.last_url = here.to_url()
    # The other parameters belong to widgets, and Streamlit lets nothing else write them.
    for name in URL_PARTS:
        if name in st.query_params and name not in here.last_url:
            del st.query_params[name]
    st.query_params.update(here.last_url)


def _parse_time_s(text: str) -> float | None:
    try:
        value = float(text)
    except ValueError:
        return None
    return value if math.isfinite(value) and value >= 0 else None
