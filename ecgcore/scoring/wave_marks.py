"""The wave limits that cardiologists marked in ludb and the QT Database."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ecgcore.arrays import Floats
from ecgcore.io import read_annotations


@dataclass(frozen=True, eq=False)
class WaveMarks:
    """Each has a row a wave: its onset, peak and end in seconds, with NaN for a limit that is not marked."""

    p_s: Floats
    qrs_s: Floats
    t_s: Floats

    @classmethod
    def read(cls, path: Path, sampling_rate_hz: float) -> "WaveMarks":
        marks = read_annotations(path, sampling_rate_hz)
        symbols, time_s = np.r_[[""], marks.symbols, [""]], np.r_[np.nan, marks.time_s, np.nan]

        def waves(*peak_symbols: str) -> Floats:
            peak = np.flatnonzero(np.isin(symbols, peak_symbols))
            onset_s = np.where(symbols[peak - 1] == "(", time_s[peak - 1], np.nan)
            end_s = np.where(symbols[peak + 1] == ")", time_s[peak + 1], np.nan)
            return np.column_stack([onset_s, time_s[peak], end_s])

        return cls(waves("p"), waves(*"NABVQ"), waves("t"))

    def intervals_ms(self) -> dict[str, Floats]:
        """PR, QRS and QT of each marked complex, or NaN."""
        onset_s, peak_s, end_s = self.qrs_s.T
        p_onset_s = np.r_[np.nan, self.p_s[:, 0]][np.searchsorted(self.p_s[:, 1], peak_s)]
        t_end_s = np.r_[self.t_s[:, 2], np.nan][np.searchsorted(self.t_s[:, 1], peak_s)]
        before_s, after_s = np.r_[-np.inf, peak_s[:-1]], np.r_[peak_s[1:], np.inf]
        return {
            "pr_ms": 1000 * np.where(p_onset_s > before_s, onset_s - p_onset_s, np.nan),
            "qrs_ms": 1000 * (end_s - onset_s),
            "qt_ms": 1000 * np.where(t_end_s < after_s, t_end_s - onset_s, np.nan),
        }
