"""Signing off: what nobody has checked yet, and what stands in the way of a signature."""

import numpy as np

from ecgcore.errors import EcgcoreError
from ecgcore.holter.corrections import VERDICT_WORDS
from ecgcore.holter.outline import RUN_KINDS, event_groups
from ecgcore.holter.series import N
from ecgcore.holter.wording import count_text
from ecgcore.report.summary import Figure
from ecgcore.store import old_logs
from ecgcore.store.history import NOTE_TITLES
from ecgcore.store.reviewed import Review

EPISODE_KINDS = set(VERDICT_WORDS) - {"noisy"}  # checked by confirming the stretch; all else by its beats


def unreviewed(review: Review) -> list[Figure]:
    """The findings that no correction has confirmed, the urgent first, each with one to look at."""
    findings, series, time_s = review.findings, review.findings.series, review.findings.series.time_s
    automatic = ~review.beats["reviewed"].to_numpy(dtype=bool)
    automatic_before = np.r_[0, np.cumsum(automatic)]
    found = []
    for group in event_groups(findings):
        if not (group.urgent or group.kind in (*RUN_KINDS, *EPISODE_KINDS)):
            continue
        start_s, end_s = group.events[["start_s", "end_s"]].to_numpy(dtype=float).T
        if group.kind in EPISODE_KINDS:
            is_open = ~group.events["confirmed"].to_numpy(dtype=bool)
        else:
            first, stop = np.searchsorted(time_s, start_s), np.searchsorted(time_s, end_s, "right")
            is_open = automatic_before[stop] > automatic_before[first]
        if is_open.any():
            words = group.count_text(int(is_open.sum()), "urgent" * group.urgent)
            found.append(Figure(words, time_s=float(start_s[is_open][0])))
    for is_open, noun in (
        (automatic & (series.codes != N) & ~series.paced, "abnormal beat"),
        (automatic & series.paced, "paced beat"),
        (review.beats["uncertain"].to_numpy(dtype=bool), "uncertain beat"),
    ):
        if is_open.any():
            found.append(Figure(count_text(int(is_open.sum()), noun), time_s=float(time_s[is_open][0])))
    return found


def sign_off(
    review: Review, *, who: str, accepts_untouched: bool = False, revision: str | None = None
) -> None:
    """Sign, or raise with the reason. `revision` is that of the log as the reviewer last saw it."""
    if old_logs.doubtful(review.analysis.recording):
        raise EcgcoreError("Not signed: an earlier review may be this ECG's. Say first whether it is.")
    if conflicts := [NOTE_TITLES[name] for name in review.history.conflicts]:
        raise EcgcoreError(f"Not signed: there are two versions of {' and '.join(conflicts)}. Keep one.")
    if not review.history.corrections and not accepts_untouched:
        raise EcgcoreError(
            "Not signed: no beat has been confirmed or corrected. Review the beats, or tick that you have "
            "read the ECG and accept the automatic labels."
        )
    review.log.sign_off(
        who=who,
        digest=review.digest,
        unreviewed=[figure.label for figure in unreviewed(review)],
        revision=review.history.revision if revision is None else revision,
    )
