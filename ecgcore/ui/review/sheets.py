"""Sheets: the sets of beats that the grid shows, each in the order in which a reviewer should see them."""

import secrets
from dataclasses import dataclass, field

import numpy as np

from ecgcore.arrays import Bools, Floats, Ints
from ecgcore.errors import EcgcoreError
from ecgcore.holter.corrections import PACED, Correction, beats_at
from ecgcore.holter.groups import by_typicality
from ecgcore.holter.resemblance import likely_the_same, most_alike
from ecgcore.holter.wording import time_text
from ecgcore.store.reviewed import Review
from ecgcore.ui.review.lookalikes import Members, lookalikes_of

MOST_ALIKE = 1200  # fifty pages


@dataclass(frozen=True, eq=False)
class Sheet:
    """It names its beats by time, and keeps them in their places while they are corrected.

    A `ranking` ends with beats that have nothing in common, so it cannot be answered as a whole.
    """

    title: str
    times_s: Floats
    group: str = ""
    ranking: bool = False
    token: str = field(default_factory=lambda: secrets.token_hex(4))


def of_group(review: Review, members: Members) -> Sheet:
    name, times_s = members.group.name, review.findings.series.time_s[members.positions[::-1]]
    return Sheet(f"Group {name}, least typical first", times_s, group=name)


def of_selection(review: Review, title: str, selected: Bools) -> Sheet:
    """`selected` masks the review's beats. Added beats have no measurements, and come first."""
    if not selected.any():
        raise EcgcoreError("There are no beats in that part of the plot. Draw around some of its marks.")
    rows = review.beats["row"].to_numpy()[selected]
    times_s = review.findings.series.time_s[selected][rows < 0]
    if (rows >= 0).any():
        ranked = by_typicality(_points(review), rows[rows >= 0])[::-1]
        times_s = np.r_[times_s, _times_s(review, ranked)]
    return Sheet(f"{title}, least typical first", times_s)


def of_uncertain(review: Review) -> Sheet:
    beats = review.beats[review.beats["uncertain"]].sort_values("confidence", kind="stable")
    return Sheet("Uncertain beats, least confident first", beats["time_s"].to_numpy(), ranking=True)


def like_beat(review: Review, time_s: float) -> Sheet:
    findings = review.findings
    rows = review.beats["row"].to_numpy()[beats_at(findings.series.time_s, np.array([time_s]))]
    if not len(rows) or rows[0] < 0:
        raise EcgcoreError("No beat was measured at this time. Choose one that the detector found.")
    ranked = most_alike(_points(review), int(rows[0]), MOST_ALIKE)
    when = time_text(time_s, findings.start_time, findings.duration_s)
    times_s = _times_s(review, ranked[np.isin(ranked, review.beats["row"])])
    return Sheet(f"Like the beat at {when}, closest first", times_s, ranking=True)


def after_correction(review: Review, correction: Correction) -> Sheet | None:
    """The unreviewed beats that resemble those just relabelled or deleted, and still have another label."""
    if correction.kind not in ("label", "delete") or review.analysis.beats.empty:
        return None
    row = review.beats["row"].to_numpy()
    differs, reviewed = review.answers != correction.label, review.beats["reviewed"].to_numpy()
    # One more than there are beats, to take the row -1 of those that a reviewer added.
    candidates, counterexamples = np.zeros((2, len(review.analysis.beats) + 1), dtype=bool)
    candidates[row], counterexamples[row] = differs & ~reviewed, differs & reviewed
    corrected = beats_at(review.analysis.beats["time_s"].to_numpy(), correction.times_s)
    rows = likely_the_same(_points(review), corrected, candidates[:-1], counterexamples[:-1])
    done = {"": "deleted", PACED: "labelled paced"}.get(correction.label, f"labelled {correction.label}")
    return Sheet(f"Like those just {done}, closest first", _times_s(review, rows)) if len(rows) else None


def _points(review: Review) -> Floats:
    return lookalikes_of(review.analysis)[0].points


def _times_s(review: Review, rows: Ints) -> Floats:
    return review.analysis.beats["time_s"].to_numpy()[rows]
