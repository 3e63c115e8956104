"""The corrected beats and the findings, in the formats that `ecgcore analyze` writes."""

import json
import re
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ecgcore.analysis.outputs import SUFFIXES, Outputs, summarize
from ecgcore.analysis.wave_annotations import wave_annotations
from ecgcore.io.writers import write_annotations
from ecgcore.report.summary import review_state
from ecgcore.store.reviewed import Review


def file_stem(review: Review) -> str:
    """The recording's name, without what a file system would refuse."""
    return re.sub(r"[^\w.-]+", "_", review.analysis.recording.name).strip("._")[:100] or "recording"


def annotations(review: Review) -> bytes:
    return _annotation_file(review, review.beats["sample"], review.beats["label"])


def waves(review: Review) -> bytes:
    return _annotation_file(review, *wave_annotations(review.current, review.beats))


def _annotation_file(review: Review, samples: Any, symbols: Iterable[str]) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "marks"
        write_annotations(path, samples, symbols, review.analysis.recording.sampling_rate_hz)
        return path.read_bytes()


def beats_csv(review: Review) -> bytes:
    return Outputs.of(review.current, review.beats, review.findings).beats_csv.encode()


def summary_json(review: Review) -> bytes:
    history, signed = review.history, review.signed_off
    summary = summarize(review.current, review.findings)
    summary["warnings"] = list(review.warnings)
    summary["review"] = {
        "state": review_state(review).lower(),
        "corrections": len(history.corrections),
        "reviewers": sorted({entry.who for entry in history.correction_entries}),
        "signed_off": {"who": signed.who, "at": signed.at.isoformat()} if signed else None,
        "conclusion": history.notes.get("conclusion", ""),
    }
    return (json.dumps(summary, indent=2, allow_nan=False) + "\n").encode()


EXPORTS = dict(zip(SUFFIXES, (annotations, beats_csv, summary_json, waves), strict=True))
