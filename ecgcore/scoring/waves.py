"""P waves and intervals against cardiologists' marks and a cart's measurements."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ecgcore.analysis import analyze
from ecgcore.io import read_annotations, read_recording
from ecgcore.io.physionet import find_database
from ecgcore.progress import Progress, no_progress
from ecgcore.scoring.databases import DataDir, header_paths
from ecgcore.scoring.ec57 import Counts, pair_beats
from ecgcore.scoring.splits import LUDB, LUDB_TEST, P_WAVES_TEST
from ecgcore.scoring.strips import Strip, list_strips
from ecgcore.scoring.wave_marks import WaveMarks

INTERVALS = ("pr_ms", "qrs_ms", "qt_ms")
NEAR_CART_MS = 30.0


def evaluate_waves(data_dir: DataDir, *, progress: Progress = no_progress) -> dict[str, Any]:
    """On records that the wave network has not seen: in ludb, `LUDB_TEST` and any even-numbered ones."""
    figures: dict[str, Any] = {"p_waves_ds2": score_p_waves(header_paths("mitdb", data_dir, P_WAVES_TEST))}
    progress(0.4)
    others = sorted(
        path.stem for path in find_database("ludb", data_dir).glob("*.hea") if path.stem not in LUDB
    )
    figures["ludb_lead_ii"] = score_intervals(header_paths("ludb", data_dir, [*LUDB_TEST, *others]))
    progress(0.6)
    figures["chapman_qt"] = score_against_cart(
        [each for each in list_strips("chapman", data_dir) if each.is_test]
    )
    progress(1.0)
    return figures


def score_p_waves(headers: Sequence[Path]) -> dict[str, Any]:
    """Over whole records. Peaks pair within 150 ms, as beats do."""
    counts = {}
    for header in headers:
        recording = read_recording(header)
        marked_s = read_annotations(header.with_suffix(".pwave"), recording.sampling_rate_hz).time_s
        found_s = analyze(recording).p_waves_s[:, 1]
        hits = len(pair_beats(marked_s, found_s)[0])
        counts[header.stem] = (hits, len(marked_s) - hits, len(found_s) - hits)
    records = {name: Counts(*own).to_json() for name, own in counts.items()}
    return Counts(*np.sum(list(counts.values()), axis=0).tolist()).to_json() | {"records": records}


def score_intervals(headers: Sequence[Path]) -> dict[str, Any]:
    """Each recording's intervals from lead II alone against the median of its marks, and each QRS width."""
    found, marked, width_errors_ms = [], [], []
    for header in headers:
        analysis = analyze(read_recording(header, lead="ii"))
        marks = WaveMarks.read(header.with_suffix(".ii"), analysis.recording.sampling_rate_hz)
        by_beat = pd.DataFrame(marks.intervals_ms())
        found.append(vars(analysis.findings().intervals))
        marked.append(by_beat.median())
        theirs, ours = pair_beats(marks.qrs_s[:, 1], analysis.beats["time_s"].to_numpy())
        width_errors_ms += list(
            analysis.beats["qrs_ms"].to_numpy()[ours] - by_beat["qrs_ms"].to_numpy()[theirs]
        )
    true = pd.DataFrame(marked)
    errors_ms = pd.DataFrame(found, dtype=float) - true
    figures = {name: _errors(errors_ms[name][true[name].notna()]) for name in INTERVALS}
    return figures | {"qrs_ms_by_beat": _errors(pd.Series(width_errors_ms).dropna())}


def score_against_cart(strips: Sequence[Strip]) -> dict[str, Any] | None:
    """None where the cart's measurements, which PhysioNet's copy lacks, are not beside the strips."""
    path = strips[0].path.with_name("measurements.csv")
    if not path.is_file():
        return None
    carts = pd.read_csv(path, index_col=0)["QTInterval"].dropna()
    ours = {s.name: analyze(s.read()).findings().intervals.qt_ms for s in strips if s.name in carts}
    errors_ms = pd.Series(ours, dtype=float) - carts[list(ours)]
    near_pct = round(100 * float((errors_ms.dropna().abs() <= NEAR_CART_MS).mean()), 1)
    return _errors(errors_ms) | {"within_30_ms_pct": near_pct}


def _errors(errors_ms: pd.Series) -> dict[str, float]:
    """NaN stands for a value that we did not give."""
    return {
        "marked": len(errors_ms),
        "given": int(errors_ms.count()),
        "mean_error_ms": round(float(errors_ms.mean()), 1),
        "sd_error_ms": round(float(errors_ms.std()), 1),
    }
