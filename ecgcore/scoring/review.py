"""What a short review achieves: the scores before and after the corrections of a simulated reviewer.

These figures use reference labels, so they are no measure of the automatic analysis.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ecgcore.analysis import Analysis
from ecgcore.analysis.corrected import correct
from ecgcore.classifiers.model import Model
from ecgcore.holter import Thresholds
from ecgcore.holter.corrections import Correction
from ecgcore.progress import Progress
from ecgcore.reference import Annotations
from ecgcore.scoring.ec57 import Score, gross_figures, score
from ecgcore.scoring.reviewer import SimulatedReviewer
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
    before, after, answers, screens, seen = {}, {}, {}, {}, []
    for name, (analysis, reference) in zip(
        records, analysed(data_dir, records, model, progress), strict=True
    ):
        reviewer = SimulatedReviewer(analysis, reference)
        reviewer.review()
        answers[name], screens[name] = len(reviewer.corrections), reviewer.screens
        seen.append(reviewer.seen)
        before[name] = score_corrected(analysis, reference, [])
        after[name] = score_corrected(analysis, reference, reviewer.corrections)
    return {
        "answers": answers,
        "screens": screens,
        "beats_seen_pct": round(100 * float(np.concatenate(seen).mean()), 1),
        "automatic": gross_figures(before),
        "reviewed": gross_figures(after),
    }


def score_corrected(analysis: Analysis, reference: Annotations, corrections: Sequence[Correction]) -> Score:
    """Score the labels that the report would count after these corrections."""
    series = correct(analysis, corrections).findings(Thresholds()).series
    return score(reference, series.time_s, series.labels)
