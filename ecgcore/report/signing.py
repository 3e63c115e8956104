"""Signing off: what nobody has checked yet, and what stands in the way of a signature."""

import numpy as np

from ecgcore import intervals
from ecgcore.errors import EcgcoreError
from ecgcore.holter.events import EVENT_KINDS
from ecgcore.holter.series import N
from ecgcore.holter.wording import count_text
from ecgcore.report.summary import Figure
from ecgcore.store import old_logs
from ecgcore.store.history import NOTE_TITLES
from ecgcore.store.reviewed import Review

RUN_KINDS = ("v_run", "s_run")  # checked by answering for their beats
EPISODE_KINDS = ("vf", "pause", "af")  # checked by confirming the stretch


def unreviewed(review: Review) -> list[Figure]:
    """The findings that no correction has confirmed, the gravest first, each with one to look at."""
    findings, time_s = review.findings, review.findings.series.time_s
    automatic = ~review.beats["reviewed"].to_numpy(dtype=bool)
    automatic_before = np.r_[0, np.cumsum(automatic)]
    found = []
    for name, kind in EVENT_KINDS.items():
        if name not in (*RUN_KINDS, *EPISODE_KINDS):
            continue
        own = findings.worst_first[findings.worst_first["kind"] == name]
        start_s, end_s = own[["start_s", "end_s"]].to_numpy(dtype=float).T
        if name in RUN_KINDS:
            first, stop = np.searchsorted(time_s, start_s), np.searchsorted(time_s, end_s, "right")
            is_open = automatic_before[stop] > automatic_before[first]
        else:
            confirmed_s = intervals.as_intervals(
                [c.times_s for c in review.history.corrections if c.kind == name]
            )
            is_open = intervals.overlap_s(confirmed_s, start_s, end_s) < (end_s - start_s) / 2
        if is_open.any():
            title = kind.title[0].lower() + kind.title[1:]
            noun = title if name in (*RUN_KINDS, "pause") else "episode"
            words = count_text(int(is_open.sum()), noun) + (f" of {title}" if noun == "episode" else "")
            found.append(Figure(words, time_s=float(start_s[is_open][0])))
    for is_open, noun in (
        (automatic & (findings.series.codes != N), "abnormal beat"),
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
