"""Episodes of AF, flutter and AV block, each with its reason, and a reviewer's verdicts on them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ecgcore import intervals
from ecgcore.arrays import Floats
from ecgcore.rhythm.av_block import block_spells

ATRIAL_KINDS = ("af", "atrial_flutter")
IRREGULAR_PCT = 5.0  # the typical change from one interval to the next
FLUTTER_WAVES_PCT = 20.0  # less is found in any baseline
WENCKEBACH_PR_MS = 30.0  # by which the PR is shorter after the dropped beat than before it
SHORTEST_PIECE_S = 0.5  # what a verdict leaves of an episode, if shorter, is a slip of the hand
# The grades of block, from the least dangerous.
SECOND_DEGREE, WENCKEBACH, TWO_TO_ONE, HIGH_GRADE, COMPLETE = (
    *("second degree", "Wenckebach", "2:1"),
    *("high grade", "complete"),
)


@dataclass(frozen=True)
class Episode:
    """`whole_s` is the length of the episode that this is a part of, for the limits on duration."""

    kind: str
    start_s: float
    end_s: float
    reason: str
    whole_s: float = np.inf
    grade: str = ""


class Verdict(NamedTuple):
    """A reviewer's word that a stretch is, or is not, an event of this kind."""

    kind: str
    start_s: float
    end_s: float
    present: bool


def find_episodes(
    beats: pd.DataFrame, features: pd.DataFrame, rhythm: pd.DataFrame, duration_s: float
) -> tuple[Episode, ...]:
    time_s, rr_ms = beats["time_s"].to_numpy(), beats["rr_ms"].to_numpy()
    # A beat stands for the time from halfway after the one before, or from the end of the recording.
    borders_s = np.r_[0, (time_s[1:] + time_s[:-1]) / 2, duration_s]
    p_wave_pct, episodes = features["p_wave_pct"].to_numpy(), []
    for kind in ATRIAL_KINDS:
        for first, stop in intervals.runs(rhythm[kind].to_numpy()):
            start_s, end_s = borders_s[[first, stop]].tolist()
            waves_pct = features["flutter_waves_pct"].to_numpy()[first:stop] if kind != "af" else None
            reason = _atrial_reason(rr_ms[first:stop], p_wave_pct[first:stop], waves_pct)
            episodes.append(Episode(kind, start_s, end_s, reason, end_s - start_s))
    return (*episodes, *_blocks(time_s, beats["pr_ms"].to_numpy(), rhythm))


def with_verdicts(episodes: Iterable[Episode], verdicts: Iterable[Verdict]) -> tuple[Episode, ...]:
    """Replay verdicts, oldest first. Marking AF or flutter replaces the other one there."""
    episodes = list(episodes)
    for kind, start_s, end_s, present in verdicts:
        if kind not in (*ATRIAL_KINDS, "av_block"):
            continue
        stretch_s = intervals.as_intervals([start_s, end_s])
        replaced = ATRIAL_KINDS if present and kind in ATRIAL_KINDS else (kind,)
        touched = [e for e in episodes if e.kind in replaced and e.start_s < end_s and e.end_s > start_s]
        episodes = [episode for episode in episodes if episode not in touched]
        joined = [episode for episode in touched if present and episode.kind == kind]
        for episode in touched:
            left_s = intervals.without(intervals.as_intervals([episode.start_s, episode.end_s]), stretch_s)
            left_s = left_s[(np.diff(left_s)[:, 0] > SHORTEST_PIECE_S) & (episode not in joined)]
            episodes += [replace(episode, start_s=first, end_s=last) for first, last in left_s.tolist()]
        if present:
            marked = joined[0] if joined else Episode(kind, start_s, end_s, "marked by the reviewer")
            first, last = (
                min([start_s, *(e.start_s for e in joined)]),
                max([end_s, *(e.end_s for e in joined)]),
            )
            episodes.append(replace(marked, start_s=first, end_s=last, whole_s=np.inf))
    return tuple(sorted(episodes, key=lambda episode: episode.start_s))


def marked_s(verdicts: Iterable[Verdict], kind: str, found_s: Floats | None = None) -> Floats:
    """The stretches of one kind that the verdicts leave, starting from those that were `found_s`."""
    spans_s = intervals.as_intervals(() if found_s is None else found_s)
    for verdict in (each for each in verdicts if each.kind == kind):
        own_s = intervals.as_intervals([verdict.start_s, verdict.end_s])
        spans_s = (
            intervals.merge(np.r_[spans_s, own_s]) if verdict.present else intervals.without(spans_s, own_s)
        )
    return spans_s


def spans_of(episodes: Iterable[Episode], *kinds: str) -> Floats:
    return intervals.as_intervals([(each.start_s, each.end_s) for each in episodes if each.kind in kinds])


def _atrial_reason(rr_ms: Floats, p_wave_pct: Floats, flutter_waves_pct: Floats | None) -> str:
    changes_pct = 100 * np.abs(np.diff(np.log(rr_ms[rr_ms > 0])))
    change_pct = float(np.median(changes_pct)) if len(changes_pct) else 0.0
    timing = "irregular" if change_pct >= IRREGULAR_PCT else "nearly regular"
    timing += f" (one interval differs from the next by {change_pct:.0f}%)"
    if flutter_waves_pct is not None:
        with_waves = (flutter_waves_pct >= FLUTTER_WAVES_PCT).sum()
        return f"{timing}, with signs of flutter waves around {with_waves:,} of {len(rr_ms):,} beats"
    with_p = int((p_wave_pct >= 50).sum())
    count = "none" if not with_p else f"only {with_p:,}" if with_p < len(rr_ms) / 2 else f"{with_p:,}"
    return f"{timing}, and a P wave before {count} of {len(rr_ms):,} beats"


def _blocks(time_s: Floats, pr_ms: Floats, rhythm: pd.DataFrame) -> Iterator[Episode]:
    blocked, complete = rhythm["blocked_p_waves"].to_numpy(), rhythm["complete_block"].to_numpy()
    for first, stop in block_spells(blocked, complete):
        own, n_beats = blocked[first:stop], stop - first
        reason = f"{own.sum():,} of {own.sum() + n_beats:,} P waves came on time and had no QRS"
        after = first + np.flatnonzero(own)
        if complete[first:stop].mean() > 0.5:
            rate_bpm = 60 * n_beats / (time_s[stop - 1] - time_s[first - 1])
            grade, reason = (
                COMPLETE,
                f"regular at {rate_bpm:.0f} a minute, with P waves at no steady distance",
            )
        elif own.max() > 1:
            grade, reason = HIGH_GRADE, f"{reason}, up to {own.max()} in a row"
        elif (own[1:] & own[:-1]).sum() >= 2:
            grade = TWO_TO_ONE
        elif np.mean(pr_ms[after - 1] - pr_ms[after] > WENCKEBACH_PR_MS) > 0.5:
            grade, reason = WENCKEBACH, f"{reason}, each after a longer PR"
        else:
            grade = SECOND_DEGREE
        yield Episode("av_block", float(time_s[first - 1]), float(time_s[stop - 1]), reason, grade=grade)
