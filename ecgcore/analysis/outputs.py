"""The files written for each recording: NAME.ann, NAME.beats.csv, NAME.summary.json and NAME.waves."""

import json
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from ecgcore.analysis import PIPELINE_VERSION, Analysis
from ecgcore.analysis.wave_annotations import wave_annotations
from ecgcore.arrays import Ints, Strings
from ecgcore.files import MODELS_DIR, write_atomically
from ecgcore.holter import Findings
from ecgcore.holter.events import EVENT_KINDS
from ecgcore.io.writers import csv_text, write_annotations
from ecgcore.labels import CLASSES
from ecgcore.stamps import digest_of

FORMAT_VERSION = 1
SUFFIXES = (".ann", ".beats.csv", ".summary.json", ".waves")
COHORT_TABLE = "cohort.csv"
_BEAT_COLUMNS = (
    *("sample", "time_s", "label", "confidence", "rr_ms", "qrs_ms"),
    *("second_opinion", "uncertain", "model_label", "reviewed", "pr_ms", "qt_ms", "paced"),
)
_PIPELINE_MODELS = ("detector-*.json", "af*.json", "anfis.json", "ensemble.json")
_DECIMALS = {"time_s": 4, "confidence": 4, "rr_ms": 1, "qrs_ms": 1, "pr_ms": 1, "qt_ms": 1}


@cache
def pipeline_digest() -> str:
    """Changes with the release, the pipeline or a shipped model, any of which outdates a stored result."""
    shipped = sorted(path for pattern in _PIPELINE_MODELS for path in MODELS_DIR.glob(pattern))
    return digest_of(version("ecgcore"), PIPELINE_VERSION, *(path.read_text("utf-8") for path in shipped))


@dataclass(frozen=True)
class Outputs:
    """The content of the files. A worker makes it, and the process that owns the folder writes it."""

    samples: Ints
    labels: Strings
    beats_csv: str
    summary: dict[str, Any]
    waves: tuple[Ints, Strings]

    @classmethod
    def of(
        cls, analysis: Analysis, beats: pd.DataFrame | None = None, findings: Findings | None = None
    ) -> "Outputs":
        """`beats` and `findings` are a reviewer's, where the analysis was corrected."""
        findings = findings or analysis.findings()
        beats = analysis.beats if beats is None else beats
        table = beats[[column for column in _BEAT_COLUMNS if column in beats]]
        return cls(
            samples=beats["sample"].to_numpy(),
            labels=beats["label"].to_numpy(dtype="U1"),
            beats_csv=csv_text(table.astype(dict.fromkeys(_DECIMALS, float)).round(_DECIMALS)),
            summary=summarize(analysis, findings),
            waves=wave_annotations(analysis, beats),
        )

    def write(self, stem: Path) -> None:
        annotations, beats, summary, waves = output_paths(stem)
        write_annotations(waves, *self.waves, self.summary["sampling_rate_hz"])
        write_annotations(annotations, self.samples, self.labels, self.summary["sampling_rate_hz"])
        write_atomically(beats, self.beats_csv)
        write_atomically(summary, json.dumps(self.summary, indent=2, allow_nan=False) + "\n")


def output_paths(stem: Path) -> list[Path]:
    return [Path(f"{stem}{suffix}") for suffix in SUFFIXES]


def summarize(analysis: Analysis, findings: Findings) -> dict[str, Any]:
    """The content of NAME.summary.json."""
    recording = analysis.recording
    return {
        "format_version": FORMAT_VERSION,
        "ecgcore_version": version("ecgcore"),
        "name": recording.name,
        "model": analysis.model.name,
        "sampling_rate_hz": recording.sampling_rate_hz,
        "leads": list(recording.lead_names),
        "calibrated": recording.calibrated,
        "simulated": recording.simulated,
        "warnings": list(analysis.warnings),
        "notes": list(recording.notes),
        **findings.to_json(),
    }


def table_row(summary: Mapping[str, Any]) -> dict[str, Any]:
    """A recording's line in the cohort table and on the Records page."""
    beats, counts = summary["beats"], summary["counts"]
    events = Counter(event["kind"] for event in summary["events"])
    return {
        "duration_s": summary["duration_s"],
        "sampling_rate_hz": summary["sampling_rate_hz"],
        "leads": ", ".join(summary["leads"]),
        "beats": beats,
        **{f"{label.lower()}_beats": counts[label] for label in CLASSES},
        "pvc_burden_pct": round(100 * counts["V"] / beats, 3) if beats else None,
        "pac_burden_pct": round(100 * counts["S"] / beats, 3) if beats else None,
        **{f"{name}_rate_bpm": summary["heart_rate"][name] for name in ("min", "mean", "max")},
        "unreadable_s": summary["unreadable_s"],
        "af_burden_pct": summary["af_burden_pct"],
        **{name: summary["variability"][name] for name in ("sdnn_ms", "rmssd_ms", "pnn50_pct")},
        **{f"{kind}_events": events[kind] for kind in EVENT_KINDS},
        "model": summary["model"],
        "warnings": " ".join(summary["warnings"]),
        "rhythm": summary["rhythm"],
        "urgent": ", ".join(dict.fromkeys(event["kind"] for event in summary["urgent"])),
        "urgent_events": len(summary["urgent"]),
        "paced_beats": summary["paced_beats"],
        **summary["intervals"],
    }
