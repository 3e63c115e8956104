"""Which stretches of the trace the report shows as evidence of each finding."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ecgcore.holter.events import EVENT_KINDS
from ecgcore.holter.series import F, N, Q, S, V
from ecgcore.holter.wording import event_size_text
from ecgcore.store.reviewed import Review

# The dangerous kinds get more strips, and are shown to their end. Even ten days make a report of a few pages.
STRIPS_A_KIND = {"vf": 3, "v_run": 2, "pause": 3, "af": 2}
SHOWN_WHOLE = ("vf", "v_run", "pause", "s_run")
NEIGHBOURS = 3  # normal beats on either side let a single beat stand out
_SINGLE_TITLES = {
    V: "Ventricular beat",
    S: "Supraventricular beat",
    F: "Fusion beat",
    Q: "Unclassified beat",
    N: "Normal beats",
}


@dataclass(frozen=True)
class ReportStrip:
    """`kind` is the event's, if it shows one. With `whole`, a long event takes several lines."""

    title: str
    start_s: float
    end_s: float
    kind: str = ""
    whole: bool = False


def choose_examples(review: Review) -> list[ReportStrip]:
    """The worst events of each kind, the extremes of rate, and a single beat of each class."""
    events = list(_events(review))
    unreadable = [example for example in events if example.kind == "unreadable"]
    rate = review.findings.heart_rate
    extremes = [
        ReportStrip(f"{title} rate: {rate_bpm:.0f} bpm", time_s, time_s)
        for title, rate_bpm, time_s in (
            ("Minimum", rate.min, rate.min_at_s),
            ("Maximum", rate.max, rate.max_at_s),
        )
        if time_s is not None
    ]
    chosen = [*events[: len(events) - len(unreadable)], *extremes, *_single_beats(review), *unreadable]
    return chosen or [ReportStrip("Start of the recording", 0.0, 0.0)]


def _events(review: Review) -> Iterator[ReportStrip]:
    ranked = review.findings.worst_first
    for name, kind in EVENT_KINDS.items():
        own = ranked[ranked["kind"] == name]
        shown = own.head(STRIPS_A_KIND.get(name, 1)).index.tolist()
        marks: dict[int, tuple[str, ...]] = dict.fromkeys(shown, ())
        if len(own) > 1 and kind.worst in ("beats", "duration_s"):
            marks[shown[0]] = ("longest",)
        if len(own) > 1 and name in ("v_run", "s_run"):
            fastest = own["rate_bpm"].idxmax()
            marks[fastest] = (*marks.get(fastest, ()), "fastest")
        for event in own.loc[list(marks)].itertuples():
            mark = f" (the {' and '.join(marks[event.Index])})" if marks[event.Index] else ""
            title = f"{kind.title}{mark}: {event_size_text(event)}"
            yield ReportStrip(title, event.start_s, event.end_s, name, name in SHOWN_WHOLE)


def _single_beats(review: Review) -> Iterator[ReportStrip]:
    series = review.findings.series
    if not len(series.codes):
        return
    window = np.ones(2 * NEIGHBOURS + 1)
    calm = np.convolve((series.codes == N) & (series.rr_s > 0), window)[NEIGHBOURS:-NEIGHBOURS]
    # Confidence breaks ties, but only where it is confidence in the label that the beat now has.
    agrees = (review.beats["label"] == review.beats["model_label"]).to_numpy()
    merit = calm + np.where(agrees, review.beats["confidence"].to_numpy(dtype=float), 0) / 2
    for code, title in _SINGLE_TITLES.items():
        if len(own := np.flatnonzero(series.codes == code)):
            time_s = float(series.time_s[own[merit[own].argmax()]])
            yield ReportStrip(title, time_s, time_s)
