"""Which stretches of the trace the report shows as evidence: those that it chooses, and the reviewer's."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ecgcore.errors import EcgcoreError
from ecgcore.holter.events import EVENT_KINDS
from ecgcore.holter.series import F, N, Q, S
from ecgcore.holter.wording import count_text, event_size_text
from ecgcore.report import diary, summary
from ecgcore.report.shapes import pvc_shapes
from ecgcore.store.amendments import Amendment
from ecgcore.store.reviewed import Review

# The dangerous kinds get more strips, and are shown to their end. Even ten days make a report of a few pages.
STRIPS_A_KIND = {"vf": 3, "v_run": 2, "pause": 3, "af": 2}
SHOWN_WHOLE = ("vf", "v_run", "pause", "s_run")
MAX_FILE_DIARY_STRIPS = 20
NEIGHBOURS = 3  # normal beats on either side let a single beat stand out
_SINGLE_TITLES = {
    S: "Supraventricular beat",
    F: "Fusion beat",
    Q: "Unclassified beat",
    N: "Normal beats",
}


@dataclass(frozen=True)
class ReportStrip:
    """`kind` is the event's, if it shows one. With `whole`, a long event takes several lines.

    A strip that a reviewer `added` is shown from end to end. `key` is what its removal is stored under.
    """

    title: str
    start_s: float
    end_s: float
    kind: str = ""
    whole: bool = False
    key: str = ""
    added: bool = False
    note: str = ""
    calipers_s: tuple[tuple[float, float], ...] = ()


def add_strip(
    review: Review,
    start_s: float,
    end_s: float,
    caption: str = "",
    *,
    who: str,
    calipers_s: Iterable[Sequence[float]] = (),
    token: str | None = None,
) -> None:
    """Put a stretch in the report. Each of `calipers_s` is two times on it. The same `token` adds it once."""
    duration_s = review.findings.duration_s
    if not (start_s < duration_s and end_s > 0):
        raise EcgcoreError("That stretch is not within the recording. Choose another.")
    strip = Amendment.strip(max(start_s, 0), min(end_s, duration_s), caption, calipers_s)
    review.log.amend(strip, who=who, token=token)


def choose_examples(review: Review) -> list[ReportStrip]:
    """The reviewer's strips, the diary's and the automatic ones, without those that were removed.

    A one-page report shows the whole trace, and so needs only the first.
    """
    chosen = [
        ReportStrip(
            details["caption"] or "Chosen by the reviewer",
            details["start_s"],
            details["end_s"],
            key=key,
            added=True,
            calipers_s=tuple(map(tuple, details["calipers_s"])),
        )
        for key, details in review.history.amendments("strip").items()
    ]
    if not summary.is_brief(review.findings):
        chosen += _diary_strips(review)
        # Keyed by the place, so that a removal hides no other event when a correction changes the ranking.
        chosen += (
            replace(strip, key=f"{strip.kind or strip.title.partition(':')[0]} at {strip.start_s:.0f} s")
            for strip in _automatic(review)
        )
    removed = review.history.removed
    return [strip for strip in chosen if strip.key not in removed]


def calm_time_s(review: Review) -> float:
    """A place among normal beats, or else the start."""
    return next((strip.start_s for strip in _single_beats(review) if strip.title == _SINGLE_TITLES[N]), 0.0)


def _diary_strips(review: Review) -> Iterator[ReportStrip]:
    entries = [entry for entry in diary.diary_of(review) if entry.inside]
    from_file = [entry for entry in entries if not entry.typed][:MAX_FILE_DIARY_STRIPS]
    for entry in entries:
        if entry.typed or entry in from_file:
            title = f"Diary, {summary.when(review.findings, entry.time_s)}: {entry.text}"
            yield ReportStrip(
                title, entry.time_s, entry.time_s, key=f"strip of {entry.key}", note=entry.rhythm
            )


def _automatic(review: Review) -> list[ReportStrip]:
    """The worst events of each kind, the extremes of rate, and a beat of each PVC shape and other class."""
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
    shapes = pvc_shapes(review)
    pvcs = [
        ReportStrip(
            f"Ventricular beat: {shape.name}, {count_text(shape.beats, 'beat')}", shape.time_s, shape.time_s
        )
        for shape in (shapes[:-1] if len(shapes) > 1 and shapes[-1].name == "Other" else shapes)
    ]
    chosen = [*events[: len(events) - len(unreadable)], *extremes, *pvcs, *_single_beats(review), *unreadable]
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
