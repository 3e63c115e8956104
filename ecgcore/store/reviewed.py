"""An analysis as the reviewer has left it: what every page, the report and the exports show."""

import hashlib
from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from ecgcore.analysis import Analysis
from ecgcore.analysis.cautions import cautions
from ecgcore.analysis.corrected import Corrected, reconsider
from ecgcore.arrays import Floats, Strings
from ecgcore.holter import Findings, Thresholds
from ecgcore.holter.corrections import answers_of, apply_corrections, verdicts_of
from ecgcore.holter.wording import count_text
from ecgcore.rhythm.episodes import Verdict
from ecgcore.store import old_logs
from ecgcore.store.corrections import CorrectionLog
from ecgcore.store.history import History, LogEntry

# Its values do not refer to the analysis, so they are freed with it.
_latest: WeakKeyDictionary[Analysis, dict[str, Any]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False, kw_only=True)
class Review:
    """`beats` has the analysis's columns, with `label` as corrected, and:

    `model_label` ("" for an added beat), `reviewed` (the label is the reviewer's), and `row`, the beat's
    row in `analysis.beats` (-1 for an added beat), which `current.explain` takes.
    """

    analysis: Analysis
    history: History
    beats: pd.DataFrame
    answers: Strings  # each beat's label as a reviewer sees it
    unreadable_s: Floats
    flutter_s: Floats
    findings: Findings
    warnings: tuple[str, ...]
    unapplied: str  # the warning about stored corrections that are not applied, if there are any
    reconsidered: Analysis | None = None

    @property
    def current(self) -> Analysis:
        """The analysis with the reviewer's verdicts on episodes among its inputs. It gave `model_label`."""
        return self.reconsidered or self.analysis

    @property
    def log(self) -> CorrectionLog:
        return CorrectionLog(self.analysis.recording.identity)

    @property
    def digest(self) -> str:
        series = self.findings.series
        content = series.time_s.astype("<f8").tobytes() + series.codes.astype("i1").tobytes()
        return hashlib.sha256(content).hexdigest()[:16]

    @property
    def signed_off(self) -> LogEntry | None:
        """A signature does not cover the different labels of another model or detector."""
        signed = self.history.signed_off
        return signed if signed and self.history.signed_digest == self.digest else None

    def who_labelled(self, time_s: float) -> LogEntry | None:
        return self.history.last_label_at(time_s)


def review_of(analysis: Analysis, *, thresholds: Thresholds | None = None) -> Review:
    """Apply the stored corrections. It is quick to call again: the work is kept until the log changes."""
    log = old_logs.log_of(analysis.recording)
    if thresholds is not None:
        return Review(analysis=analysis, **_replay(analysis, log.history(), thresholds))
    parts = _latest.get(analysis)
    if parts is None or parts["history"].revision != log.revision():
        history = log.history()
        # Typing a conclusion changes the log at every pause, and none of the findings.
        if parts is None or _findings_state(parts["history"]) != _findings_state(history):
            parts = _replay(analysis, history, history.thresholds)
        parts = _latest[analysis] = parts | {"history": history}
    return Review(analysis=analysis, **parts)


def _findings_state(history: History) -> tuple[Any, ...]:
    tokens = [entry.token for entry in history.correction_entries]
    return tokens, history.thresholds, history.start_time, history.inherited


def _reconsidered(analysis: Analysis, verdicts: tuple[Verdict, ...]) -> Analysis:
    """Labelling hours of AF again takes a while, and a relabelled beat changes no verdict."""
    parts = _latest.get(analysis)
    if parts and parts["reconsidered"] and verdicts_of(parts["history"].corrections) == verdicts:
        return parts["reconsidered"]
    return reconsider(analysis, verdicts)


def _replay(analysis: Analysis, history: History, thresholds: Thresholds) -> dict[str, Any]:
    recording, verdicts = analysis.recording, verdicts_of(history.corrections)
    current = _reconsidered(analysis, verdicts)
    corrected = apply_corrections(
        current.beats,
        history.corrections,
        sampling_rate_hz=recording.sampling_rate_hz,
        unreadable_s=current.unreadable_s,
        flutter_s=current.flutter_s,
    )
    findings = Corrected(current, corrected, verdicts).findings(thresholds, history.start_time)
    warnings = analysis.warnings
    if history.corrections and not analysis.beats.empty:
        # Flutter that the reviewer has called noise, for one, is no longer suspected.
        row = corrected.beats["row"].to_numpy()
        measurements = replace(
            current.measurements,
            features=current.features
            if np.array_equal(row, current.features.index)
            else current.features.iloc[row[row >= 0]],
            unreadable_s=corrected.unreadable_s,
            flutter_s=corrected.flutter_s,
        )
        labels = findings.series.labels[row >= 0]
        warnings = (*recording.warnings, *cautions(recording, measurements, analysis.model, labels))
    unapplied = ""
    if corrected.unmatched:
        unapplied = (
            f"This analysis does not find {count_text(corrected.unmatched, 'beat')} of the groups that were "
            "corrected on an earlier one. Those corrections stay stored."
        )
    if old_logs.doubtful(recording):
        unapplied = f"{old_logs.QUESTION} {unapplied}".strip()
    return {
        "history": history,
        "beats": corrected.beats,
        "answers": answers_of(corrected.beats),
        "reconsidered": None if current is analysis else current,
        "unreadable_s": corrected.unreadable_s,
        "flutter_s": corrected.flutter_s,
        "findings": findings,
        "warnings": tuple(filter(None, (*warnings, unapplied))),
        "unapplied": unapplied,
    }
