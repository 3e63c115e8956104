"""The Holter findings against MIT-BIH's reference labels, end to end on DS2."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ecgcore import intervals
from ecgcore.analysis import Analysis, analyze
from ecgcore.arrays import Floats
from ecgcore.classifiers.model import Model
from ecgcore.holter import Findings
from ecgcore.holter.events import find_events
from ecgcore.holter.series import BeatSeries, S, label_codes
from ecgcore.intervals import without
from ecgcore.labels import AAMI
from ecgcore.progress import Progress
from ecgcore.reference import Annotations
from ecgcore.scoring.databases import labelled_records
from ecgcore.scoring.ec57 import MATCH_WINDOW_S
from ecgcore.scoring.splits import DS2

EPISODE_KINDS = ("v_couplet", "v_run", "s_run", "bigeminy", "trigeminy", "pause")
# The kinds that MIT-BIH also marks as rhythms, which are scored by duration.
RHYTHM_NOTES = {"af": "AFIB", "bigeminy": "B", "trigeminy": "T", "av_block": "BII", "atrial_flutter": "AFL"}

Tallies = dict[str, Counter[str]]


def evaluate_rhythm(
    data_dir: str | Path | None,
    *,
    progress: Progress | None = None,
    model: str | Path | Model = "anfis",
    records: Sequence[str] = DS2,
) -> dict[str, Any]:
    """Gross figures over whole records, in percent, ready for JSON."""
    episodes: Tallies = defaultdict(Counter)
    durations: Tallies = defaultdict(Counter)
    s_beats_in_af, doubtful_s, total_s = 0, 0.0, 0.0
    for analysis, reference in analysed(data_dir, records, model, progress):
        findings = analysis.findings()
        true_events = reference_events(reference, findings)
        for kind in EPISODE_KINDS:
            true_s = true_events.loc[true_events["kind"] == kind, ["start_s", "end_s"]].to_numpy()
            episodes[kind].update(count_episodes(true_s, findings.spans_s(kind)))
        end_s = findings.duration_s
        for kind, note in RHYTHM_NOTES.items():
            true_s = reference.rhythm_s(note, end_s=end_s)
            durations[kind].update(count_seconds(true_s, findings.spans_s(kind), end_s))
        true_af_s, flutter_s = (reference.rhythm_s(note, end_s=end_s) for note in ("AFIB", "AFL"))
        found_s = without(findings.spans_s("af"), flutter_s)
        durations["af_without_atrial_flutter"].update(
            count_seconds(true_af_s, found_s, end_s - intervals.total_s(flutter_s))
        )
        series = findings.series
        doubtful_s, total_s = doubtful_s + end_s - series.clean_s, total_s + end_s
        s_beats_in_af += int(intervals.contains(true_af_s, series.time_s[series.codes == S]).sum())
    return {
        "records": list(records),
        "episodes": {kind: _episode_rates(tally) for kind, tally in episodes.items()},
        "durations": {kind: _duration_rates(tally) for kind, tally in durations.items()},
        "s_beats_in_reference_af": s_beats_in_af,
        "time_not_clean_pct": _percent(doubtful_s, total_s),
    }


def analysed(
    data_dir: str | Path | None, records: Sequence[str], model: str | Path | Model, progress: Progress | None
) -> Iterator[tuple[Analysis, Annotations]]:
    """MIT-BIH records as a user gets them, each with the reference that the analysis has not seen."""
    for done, record in enumerate(labelled_records("mitdb", data_dir, records), 1):
        yield analyze(record.recording, model=model), record.reference
        if progress:
            progress(done / len(records))


def reference_events(reference: Annotations, findings: Findings) -> pd.DataFrame:
    """The events that the reference beats make, by the same definitions as `findings`."""
    beats, none, end_s = reference.beats(), intervals.as_intervals(), findings.duration_s
    codes = label_codes(pd.Series(AAMI.classify(beats.symbols)))
    series = BeatSeries.of(beats.time_s, codes, end_s, none, reference.flutter_s(end_s))
    return find_events(series, findings.thresholds)


def count_episodes(true_s: Floats, found_s: Floats) -> dict[str, int]:
    """An episode is matched by one of its kind that overlaps it, by more than a shared end beat."""

    def matched(own_s: Floats, others_s: Floats) -> int:
        return int((intervals.overlap_s(others_s, *own_s.T) > MATCH_WINDOW_S).sum())

    return {
        "reference": len(true_s),
        "reference_matched": matched(true_s, found_s),
        "reported": len(found_s),
        "reported_matched": matched(found_s, true_s),
    }


def count_seconds(true_s: Floats, found_s: Floats, scored_s: float) -> dict[str, int]:
    both_s = np.sum(intervals.overlap_s(true_s, *intervals.merge(found_s).T))
    seconds = (intervals.total_s(true_s), intervals.total_s(found_s), float(both_s), scored_s)
    return dict(zip(("reference_s", "reported_s", "both_s", "scored_s"), map(round, seconds), strict=True))


def _episode_rates(tally: Counter[str]) -> dict[str, Any]:
    return {
        **tally,
        "sensitivity": _percent(tally["reference_matched"], tally["reference"]),
        "positive_predictivity": _percent(tally["reported_matched"], tally["reported"]),
    }


def _duration_rates(tally: Counter[str]) -> dict[str, Any]:
    other_s, false_s = tally["scored_s"] - tally["reference_s"], tally["reported_s"] - tally["both_s"]
    return {
        **tally,
        "sensitivity": _percent(tally["both_s"], tally["reference_s"]),
        "specificity": _percent(other_s - false_s, other_s),
        "positive_predictivity": _percent(tally["both_s"], tally["reported_s"]),
    }


def _percent(part: float, whole: float) -> float | None:
    return round(100 * part / whole, 2) if whole else None
