"""The detector's figures, from the raw signal."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ecgcore.arrays import Floats
from ecgcore.detection import DETECTORS, DetectedBlock, detect
from ecgcore.intervals import merge, overlap_s, total_s
from ecgcore.progress import Progress
from ecgcore.reference import Annotations
from ecgcore.scoring import ec57
from ecgcore.scoring.databases import LabelledRecord, labelled_records, other_records
from ecgcore.scoring.splits import DETECTOR_VALIDATION, DS1, DS2, NSTDB, PACED, PACED_TRAINING, VFDB

# A set's name, then its database and records. The detector has trained on none of them.
TEST_SETS = {
    "ds2": ("mitdb", DS2),
    "nstdb": ("nstdb", NSTDB),
    "paced": ("mitdb", tuple(name for name in PACED if name not in PACED_TRAINING)),
    "svdb_validation": ("svdb", DETECTOR_VALIDATION["svdb"]),
}
ALL_MITDB = tuple(sorted([*DS1, *DS2, *PACED]))
PAUSE_S = 3.0


def evaluate_detection(data_dir: str | Path | None, *, progress: Progress | None = None) -> dict[str, Any]:
    """Gross EC57 figures for each detector and test set, and the figures for flutter and pauses."""
    report = progress or (lambda _: None)
    qrs: dict[str, Any] = {}
    for number, (title, (database, names)) in enumerate(TEST_SETS.items()):
        records = labelled_records(database, data_dir, names)
        qrs[title] = {detector: score_records(records, detector=detector) for detector in DETECTORS}
        qrs[title]["multilead_first_lead"] = score_records(records, n_leads=1)
        report((number + 1) / (len(TEST_SETS) + 1))
    figures = {
        "qrs": qrs,
        "mitdb": score_events(labelled_records("mitdb", data_dir, ALL_MITDB)),
        # The flutter network has learned from the first group. Only the second tests it.
        "flutter_vfdb": score_flutter(labelled_records("vfdb", data_dir, VFDB)),
        "flutter_vfdb_unseen": score_flutter(other_records("vfdb", data_dir, VFDB)),
    }
    report(1.0)
    return figures


def score_records(
    labelled: Sequence[LabelledRecord], *, detector: str = "multilead", n_leads: int | None = None
) -> dict[str, Any]:
    """A beat in a stretch that we call unreadable counts as missed."""
    scores, records = [], {}
    for record in labelled:
        block, reference = _detected(record, detector, n_leads)
        scores.append(ec57.score(reference, block.time_s, "N"))
        records[record.name] = scores[-1].qrs.to_json() | {
            "unreadable_s": round(total_s(block.unreadable_s), 1)
        }
    return sum(scores[1:], scores[0]).qrs.to_json() | {"records": records}


def score_events(labelled: Sequence[LabelledRecord]) -> dict[str, Any]:
    """Flutter and pauses over whole records. One is false if it overlaps none of the reference's."""
    totals: defaultdict[str, float] = defaultdict(float)
    false_flutter = {}
    for record in labelled:
        block, reference = _detected(record)
        flutter_s, beats_s = reference.flutter_s(), reference.beats().time_s
        if len(false_s := block.flutter_s[overlap_s(flutter_s, *block.flutter_s.T) == 0]):
            false_flutter[record.name] = false_s.round(1).tolist()
        true_rr_s, rr_s = (np.column_stack([times[:-1], times[1:]]) for times in (beats_s, block.time_s))
        true_s = true_rr_s[(np.diff(beats_s) > PAUSE_S) & (overlap_s(flutter_s, *true_rr_s.T) == 0)]
        found_s = rr_s[(np.diff(block.time_s) > PAUSE_S) & block.follows_beat[1:]]
        totals["duration_s"] += block.signal_mv.shape[1] / block.rate_hz
        totals["unreadable_s"] += total_s(block.unreadable_s)
        totals["flutter_s"] += total_s(flutter_s)
        totals["flutter_found_s"] += float(overlap_s(block.flutter_s, *flutter_s.T).sum())
        totals["pauses"] += len(true_s)
        totals["pauses_found"] += int((overlap_s(found_s, *true_s.T) > PAUSE_S / 2).sum())
        totals["false_pauses"] += int((overlap_s(true_s, *found_s.T) <= PAUSE_S / 2).sum())
    return {key: round(total) for key, total in totals.items()} | {"false_flutter_s": false_flutter}


def score_flutter(labelled: Sequence[LabelledRecord]) -> dict[str, Any] | None:
    """Seconds of each kind of reference rhythm, and how many of them are marked as ventricular flutter."""
    rows = {record.name: seconds_marked(record, _detected(record)[0].flutter_s) for record in labelled}
    return flutter_figures(rows) if rows else None


def ventricular_rhythms_s(record: LabelledRecord) -> dict[str, Floats]:
    """vfdb marks noise as a rhythm, with or without fibrillation under it."""
    rhythms = {"flutter": ("VF", "VFIB", "VFL"), "tachycardia": ("VT",), "noise": ("NOISE",)}
    end_s = record.recording.duration_s
    return {kind: record.reference.rhythm_s(*names, end_s=end_s) for kind, names in rhythms.items()}


def seconds_marked(record: LabelledRecord, found_s: Floats) -> dict[str, int]:
    kinds = ventricular_rhythms_s(record)
    named_s = merge(np.concatenate(list(kinds.values())))
    kinds["other"] = np.r_[0, named_s.ravel(), record.recording.duration_s].reshape(-1, 2)
    row = {}
    for kind, spans_s in kinds.items():
        row[f"{kind}_s"] = round(total_s(spans_s))
        row[f"{kind}_marked_s"] = round(overlap_s(found_s, *spans_s.T).sum())
    return row


def flutter_figures(rows: dict[str, dict[str, int]]) -> dict[str, Any]:
    total = {key: sum(row[key] for row in rows.values()) for key in next(iter(rows.values()))}
    sensitivity = round(100 * total["flutter_marked_s"] / max(total["flutter_s"], 1), 1)
    return {"sensitivity": sensitivity, **total, "records": rows}


def _detected(
    record: LabelledRecord, detector: str = "multilead", n_leads: int | None = None
) -> tuple[DetectedBlock, Annotations]:
    recording, reference = record.recording, record.reference
    return detect(recording.read()[:, :n_leads], recording.sampling_rate_hz, detector=detector), reference
