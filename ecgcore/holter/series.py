"""Labelled beats as plain arrays, which every finding is computed from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ecgcore import intervals
from ecgcore.arrays import Bools, Floats, Ints, Strings
from ecgcore.labels import CLASSES

N, S, V, F, Q = range(len(CLASSES))
# Holter stations average the rate over a few beats, so that one early beat is not the day's highest rate.
RATE_INTERVALS = 8


def label_codes(labels: pd.Series) -> Ints:
    """Each label's place in CLASSES. Whatever is not listed there is unclassified."""
    positions, distinct = pd.factorize(labels, use_na_sentinel=False)
    codes = [CLASSES.index(label) if label in CLASSES else Q for label in distinct]
    return np.array(codes, dtype=np.int8)[positions]


def label_column(codes: Ints) -> pd.Series:
    return pd.Series(pd.Series(CLASSES).array.take(codes))


@dataclass(frozen=True, eq=False, kw_only=True)
class BeatSeries:
    time_s: Floats
    codes: Ints
    rr_s: Floats  # the interval before each beat; NaN where beats could be hidden in it
    duration_s: float
    unreadable_s: Floats
    flutter_s: Floats
    noisy_s: Floats
    paced: Bools

    @classmethod
    def of(
        cls,
        time_s: Floats,
        codes: Ints,
        duration_s: float,
        unreadable_s: Floats,
        flutter_s: Floats,
        *,
        noisy_s: Floats | None = None,
        paced: Bools | None = None,
    ) -> "BeatSeries":
        unreadable_s, flutter_s = (
            intervals.clip(intervals.merge(intervals.as_intervals(stretches)), 0, duration_s)
            for stretches in (unreadable_s, flutter_s)
        )
        rr_s = intervals.rr_before_s(time_s, np.concatenate([unreadable_s, flutter_s]))
        rr_s[rr_s <= 0] = np.nan
        return cls(
            time_s=time_s,
            codes=codes,
            rr_s=rr_s,
            duration_s=duration_s,
            unreadable_s=unreadable_s,
            flutter_s=flutter_s,
            noisy_s=intervals.without(
                intervals.as_intervals(() if noisy_s is None else noisy_s), unreadable_s
            ),
            paced=np.zeros(len(time_s), dtype=bool) if paced is None else paced,
        )

    @property
    def labels(self) -> Strings:
        return np.array(CLASSES)[self.codes]

    @cached_property
    def noisy(self) -> Bools:
        return intervals.contains(self.noisy_s, self.time_s)

    @cached_property
    def clean_s(self) -> float:
        return self.duration_s - intervals.total_s(np.r_[self.noisy_s, self.unreadable_s])

    @cached_property
    def rate_intervals(self) -> int:
        """How many intervals `rate_bpm` averages: fewer where no stretch is long enough."""
        return int(np.clip(np.diff(intervals.runs(self.rr_s > 0)).max(initial=1), 1, RATE_INTERVALS))

    @cached_property
    def rate_bpm(self) -> Floats:
        """The rate over the intervals centred on each beat; NaN where they are not all known.

        A false or missed beat in noise must not set the highest or lowest rate, so noisy time has none,
        unless there is no other.
        """
        count = self.rate_intervals
        rate = np.full(len(self.time_s), np.nan)
        if len(rate) > count:
            spans_s = np.convolve(self.rr_s[1:], np.ones(count), "valid")
            rate[count // 2 :][: len(spans_s)] = 60 * count / spans_s
        near_noise = np.convolve(np.r_[self.noisy, False], np.ones(count + 1))[count // 2 :][: len(rate)] > 0
        return np.where(near_noise, np.nan, rate) if np.isfinite(rate[~near_noise]).any() else rate
