"""What a key or a button means for the selected beats or episode, on the strip and in the grid alike."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ecgcore import intervals
from ecgcore.arrays import Floats, Strings
from ecgcore.errors import EcgcoreError
from ecgcore.holter import Findings
from ecgcore.holter.corrections import Correction, Stretch
from ecgcore.rhythm.episodes import ATRIAL_KINDS

SAME_END_S = 0.02  # times travel rounded to a millisecond
# What a stretch can be marked as.
MARK_NAMES = {
    "af": "AF",
    "atrial_flutter": "Atrial flutter",
    "av_block": "AV block",
    "pause": "Pause",
    "noisy": "Noisy",
    "unreadable": "Unreadable",
}


@dataclass(frozen=True)
class EpisodeTools:
    """What a reviewer can do with one kind of episode. One with no word for `rejection` is only retyped."""

    rejection: str
    retypes: tuple[str, ...] = ()
    movable: bool = True


EPISODE_TOOLS = {
    "vf": EpisodeTools("Noise", movable=False),
    "pause": EpisodeTools("Lead off", ("av_block",)),
    "av_block": EpisodeTools("Not block", ("af", "atrial_flutter", "noisy", "unreadable")),
    "af": EpisodeTools("Not AF", ("atrial_flutter", "av_block", "noisy", "unreadable")),
    "atrial_flutter": EpisodeTools("Not flutter", ("af", "av_block", "noisy", "unreadable")),
    "noisy": EpisodeTools("Clean", ("af", "atrial_flutter", "av_block", "unreadable")),
    "unreadable": EpisodeTools("", ("pause",), movable=False),
}


def answer_beats(times_s: Floats, labels: Strings, command: Mapping[str, Any]) -> Correction:
    """The command's action is "label", "delete", or "keep", which confirms the present `labels`."""
    if not len(times_s):
        raise EcgcoreError("The selection holds no beats. Select some first.")
    if command["action"] == "delete":
        return Correction.delete(np.sort(times_s))
    if command["action"] == "keep" and (labels != labels[0]).any():
        raise EcgcoreError("These beats have different labels. Give them one, or select fewer.")
    return Correction.relabel(np.sort(times_s), command.get("label") or str(labels[0]))


def answer_stretch(findings: Findings, command: Mapping[str, Any]) -> Correction:
    """Mark the time from the command's `start_s` to its `end_s` as its `kind`, in place of any `episode`.

    With no `kind`, the episode is rejected.
    """
    old = _episode(findings, **command["episode"]) if command.get("episode") else None
    if old and not command.get("kind"):
        return Correction.stretch(f"not_{old.kind}", old.start_s, old.end_s)
    kind, ends_s = command["kind"], np.clip([command["start_s"], command["end_s"]], 0, findings.duration_s)
    if old:
        ends_s = np.where(np.abs(ends_s - old[1:]) <= SAME_END_S, old[1:], ends_s)
    correction = Correction.stretch(kind, ends_s[0], ends_s[1], old)
    # A mark that would leave nothing to see is refused, for it would look lost.
    span_s, pause_s = intervals.as_intervals(correction.times_s), findings.thresholds.pause_s
    if kind == "pause" and np.ptp(span_s) <= pause_s:
        raise EcgcoreError(f"A pause lasts over {pause_s:g} s. Lower that threshold on the Report page.")
    hidden_s = findings.spans_s("noisy", "unreadable", "vf")
    if not old and kind in (*ATRIAL_KINDS, "av_block") and not len(intervals.without(span_s, hidden_s)):
        raise EcgcoreError("Rhythm is judged only in clean signal. Click the stretch's bar, and retype it.")
    return correction


def _episode(findings: Findings, kind: str, start_s: float, end_s: float) -> Stretch:
    spans_s = findings.spans_s(kind)
    same_s = spans_s[(np.abs(spans_s - [start_s, end_s]) <= SAME_END_S).all(axis=1)]
    if not len(same_s):
        raise EcgcoreError("The episode has changed since it was drawn. Look at it again.")
    return Stretch(kind, *same_s[0].tolist())
