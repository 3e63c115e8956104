"""Full disclosure: many minutes of one lead on a screen, with each beat's label."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ecgcore import intervals
from ecgcore.holter.corrections import answers_of
from ecgcore.store.reviewed import Review
from ecgcore.ui.strip.trace import pack_trace

SPANS_S = (600, 1800, 3600)
MAX_VALUES = 45_000  # a lowest and a highest for each pixel of fifteen rows on a wide screen


@dataclass(frozen=True)
class Disclosure:
    """With no `start_s`, it shows the page that holds the beat on the strip."""

    start_s: float | None = None
    span_s: float = SPANS_S[0]
    lead: int = 0

    def placed(self, selected_s: float | None, duration_s: float) -> "Disclosure":
        wanted_s = (selected_s or 0.0) if self.start_s is None else self.start_s
        page = np.clip(wanted_s // self.span_s, 0, np.ceil(duration_s / self.span_s) - 1)
        return replace(self, start_s=float(page * self.span_s))


def disclosure_view(review: Review, shown: Disclosure) -> dict[str, Any]:
    recording, start_s = review.analysis.recording, shown.start_s or 0.0
    end_s = min(start_s + shown.span_s, recording.duration_s)
    beats = review.beats.iloc[slice(*np.searchsorted(review.findings.series.time_s, [start_s, end_s]))]
    labels = answers_of(beats)
    one_lead = recording.select_leads(recording.lead_names[shown.lead])
    return {
        "start_s": start_s,
        "span_s": shown.span_s,
        "spans_s": SPANS_S,
        "lead": shown.lead,
        "leads": recording.lead_names,
        "signal": pack_trace(one_lead, start_s, end_s, raw=False, max_values=MAX_VALUES),
        "times_s": beats["time_s"].round(3).tolist(),
        "labels": "".join(labels),
        "quality": {
            kind: intervals.clip(review.findings.spans_s(kind), start_s, end_s).tolist()
            for kind in ("noisy", "unreadable")
        },
    }
