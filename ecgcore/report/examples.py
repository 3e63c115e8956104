"""Which stretches of the trace the report shows as evidence: those that it chooses, and the reviewer's."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ecgcore import intervals
from ecgcore.errors import EcgcoreError
from ecgcore.holter.events import EVENT_KINDS, event_title
from ecgcore.holter.outline import RUN_KINDS, event_groups
from ecgcore.holter.series import F, N, Q, S
from ecgcore.holter.wording import count_text, event_size_text
from ecgcore.report import diary, summary
from ecgcore.report.shapes import pvc_shapes
from ecgcore.rhythm.episodes import ATRIAL_KINDS
from ecgcore.store.amendments import Amendment
from ecgcore.store.reviewed import Review

# Urgent findings get more strips, and short ones are shown to their end. Ten days still fit a few pages.
URGENT_STRIPS = {"vf": 3, "v_run": 2, "pause": 3, "af": 2, "av_block": 2}
SPOILT_KINDS = ("noisy", "unreadable")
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
    spoilt = [example for example in events if example.kind in SPOILT_KINDS]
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
    chosen = [*events[: len(events) - len(spoilt)], *extremes, *pvcs, *_single_beats(review), *spoilt]
    return chosen or [ReportStrip("Start of the recording", 0.0, 0.0)]


def _events(review: Review) -> Iterator[ReportStrip]:
    urgent_kinds = set(review.findings.urgent["kind"])
    for group in event_groups(review.findings):
        own, kind = group.events, group.kind
        shown = own.head(URGENT_STRIPS.get(kind, 1) if group.urgent else 1).index.tolist()
        marks: dict[int, tuple[str, ...]] = dict.fromkeys(shown, ())
        if len(own) > 1 and kind in RUN_KINDS:
            for word, column in (("longest", "beats"), ("fastest", "rate_bpm")):
                extreme: Any = own[column].idxmax()
                marks[extreme] = (*marks.get(extreme, ()), word)
        elif len(own) > 1 and not EVENT_KINDS[kind].worst.endswith("rate_bpm"):
            marks[shown[0]] = ("longest",)
        for event in own.loc[list(marks)].itertuples():
            # Of runs that are not urgent, the longest need not be the recording's longest.
            words = marks[event.Index] if group.urgent or kind not in urgent_kinds else ()
            mark = f" (the {' and '.join(words)})" if words else ""
            title = f"{'Urgent: ' * group.urgent}{event_title(event)}{mark}: {event_size_text(event)}"
            note = summary.sentence(event.reason) if event.reason else ""
            yield ReportStrip(title, event.start_s, event.end_s, kind, kind in SHOWN_WHOLE, note=note)


def _single_beats(review: Review) -> Iterator[ReportStrip]:
    series = review.findings.series
    if not len(series.codes):
        return
    window = np.ones(2 * NEIGHBOURS + 1)
    calm = np.convolve((series.codes == N) & (series.rr_s > 0) & ~series.noisy, window)[
        NEIGHBOURS:-NEIGHBOURS
    ]
    # Beats in AF or block are labelled N too, but they are no example of a normal rhythm.
    in_sinus = len(window) * ~intervals.contains(
        review.findings.spans_s(*ATRIAL_KINDS, "av_block"), series.time_s
    )
    # Confidence breaks ties, but only where it is confidence in the label that the beat now has.
    agrees = (review.beats["label"] == review.beats["model_label"]).to_numpy()
    merit = calm + in_sinus + np.where(agrees, review.beats["confidence"].to_numpy(dtype=float), 0) / 2
    classes = {title: (series.codes == code) & ~series.paced for code, title in _SINGLE_TITLES.items()}
    classes[_SINGLE_TITLES[N]] &= ~series.noisy
    if not review.findings.total_s("paced"):  # which has a strip of its own
        classes["Paced beat"] = series.paced
    for title, is_own in classes.items():
        if len(own := np.flatnonzero(is_own)):
            time_s = float(series.time_s[own[merit[own].argmax()]])
            yield ReportStrip(title, time_s, time_s)
