"""What a short review achieves: a simulated reviewer answers each look-alike group once.

The reviewer is shown the group's most typical beat, and gives the whole group that beat's reference label,
or deletes the group if the reference has no beat there. These figures use reference labels, so they are no
measure of the automatic analysis.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ecgcore import intervals
from ecgcore.analysis import Analysis
from ecgcore.classifiers.model import Model
from ecgcore.holter import Thresholds
from ecgcore.holter.corrections import Correction, apply_corrections
from ecgcore.holter.groups import answer_group, find_groups
from ecgcore.labels import AAMI
from ecgcore.progress import Progress
from ecgcore.reference import Annotations
from ecgcore.scoring.ec57 import Score, gross_figures, pair_beats, score
from ecgcore.scoring.rhythm import analysed
from ecgcore.scoring.splits import DS2


def evaluate_review(
    data_dir: str | Path | None,
    *,
    progress: Progress | None = None,
    model: str | Path | Model = "anfis",
    records: Sequence[str] = DS2,
) -> dict[str, Any]:
    """Gross EC57 figures before and after the review, ready for JSON."""
    before, after, answers = {}, {}, {}
    for name, (analysis, reference) in zip(
        records, analysed(data_dir, records, model, progress), strict=True
    ):
        corrections = simulate_reviewer(analysis, reference)
        answers[name] = len(corrections)
        before[name] = score_corrected(analysis, reference, [])
        after[name] = score_corrected(analysis, reference, corrections)
    return {"answers": answers, "automatic": gross_figures(before), "reviewed": gross_figures(after)}


def simulate_reviewer(analysis: Analysis, reference: Annotations) -> list[Correction]:
    """One answer for each group that the Review page opens with."""
    time_s, beats = analysis.beats["time_s"].to_numpy(), reference.beats()
    paired, ours = pair_beats(beats.time_s, time_s)
    truth = dict(zip(ours.tolist(), AAMI.classify(beats.symbols)[paired].tolist(), strict=True))
    # The reference marks no beats within flutter, so it has no answer for a beat shown there.
    unanswerable = intervals.contains(reference.flutter_s(), time_s)
    grouping = find_groups(analysis.findings().series.codes, analysis.features, analysis.measurements.shapes)
    return [
        answer_group(time_s[group.rows], truth.get(int(group.rows[0])), [])
        for group in grouping.groups
        if not unanswerable[group.rows[0]]
    ]


def score_corrected(analysis: Analysis, reference: Annotations, corrections: Sequence[Correction]) -> Score:
    """Score the labels that the report would count after these corrections."""
    recording = analysis.recording
    corrected = apply_corrections(
        analysis.beats,
        corrections,
        sampling_rate_hz=recording.sampling_rate_hz,
        unreadable_s=analysis.unreadable_s,
        flutter_s=analysis.flutter_s,
    )
    series = corrected.findings(recording, Thresholds()).series
    return score(reference, series.time_s, series.labels)
