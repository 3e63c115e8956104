"""How the classes differ in a table of labelled beats, and which features carry the same information."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ecgcore.arrays import Floats
from ecgcore.detection.filters import clean
from ecgcore.features import waveform
from ecgcore.recording import Recording
from ecgcore.research.datasets import subsample

CLASS_COLUMN = "class"
MIN_BEATS, MIN_SHARE = 10, 0.001  # a smaller class would rank the features by luck
BINS = 40
TAIL = 0.005  # of each class, at either end: outliers would squeeze everything else into one bin
SCATTER_BEATS = 6000  # a browser draws and picks among this many at once
REPEATS = 0.7  # a rank correlation at which two features share half their variance
FILTER_MARGIN_S = 5.0  # outlasts the high-pass filter's response


@dataclass(frozen=True, eq=False, kw_only=True)
class Exploration:
    """`beats` has the columns `record`, `time_s`, `label` and the features. `classes` all occur in it."""

    beats: pd.DataFrame
    feature_names: tuple[str, ...]
    classes: tuple[str, ...]
    mean_time_s: Floats
    mean_mv: dict[str, Floats]

    @cached_property
    def _class_index(self) -> Floats:
        return pd.Categorical(self.beats["label"], self.classes).codes.astype(float)

    @cached_property
    def _ranks(self) -> pd.DataFrame:
        return self.beats[list(self.feature_names)].rank().astype(np.float32)

    @cached_property
    def counts(self) -> dict[str, int]:
        return {label: int((self._class_index == n).sum()) for n, label in enumerate(self.classes)}

    @property
    def large_classes(self) -> list[str]:
        """Those with enough beats to judge by; or all of them, where that leaves nothing to compare."""
        least = max(MIN_BEATS, MIN_SHARE * len(self.beats))
        large = [label for label, count in self.counts.items() if count >= least]
        return large if len(large) > 1 else list(self.classes)

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """For each feature, the area under the ROC curve of each class against the rest, and their `Mean`.

        0.5 is no separation and 1 is perfect, whichever side the class lies on. The best feature is first.
        """
        total = len(self.beats)
        sizes = np.array(list(self.counts.values()))
        members = (self._class_index == np.arange(len(sizes))[:, None]).astype(float)
        rank_sums = np.array([members @ self._ranks[name].to_numpy() for name in self.feature_names])
        with np.errstate(invalid="ignore"):  # a lone class has no rest
            areas = (rank_sums - sizes * (sizes + 1) / 2) / (sizes * (total - sizes))
        table = pd.DataFrame(np.maximum(areas, 1 - areas), index=self.feature_names, columns=self.classes)
        table.insert(0, "Mean", table[self.large_classes].mean(axis=1))
        return table.sort_values("Mean", ascending=False, kind="stable")

    @cached_property
    def telling(self) -> list[str]:
        """The features from best to worst, except that those which repeat a better one come last."""
        best = list(self.ranking.index)
        repeats = (_correlate(self.sample[best].rank()).abs() > REPEATS).to_numpy()
        kept: list[int] = []
        for place in range(len(best)):
            if not repeats[place, kept].any():
                kept.append(place)
        return list(dict.fromkeys([*(best[place] for place in kept), *best]))

    def histogram(self, name: str, classes: Sequence[str]) -> tuple[Floats, dict[str, Floats]]:
        """The bins' edges, and the percentage of each class in each bin. The end bins hold the tails."""
        values = self.beats[name].to_numpy(dtype=float)
        by_class = {label: values[self._class_index == self.classes.index(label)] for label in classes}
        ends = np.array([np.quantile(part, [TAIL, 1 - TAIL]) for part in by_class.values()])
        edges = np.histogram_bin_edges(ends, BINS)
        return edges, {
            label: 100 * np.histogram(part.clip(edges[0], edges[-1]), edges)[0] / len(part)
            for label, part in by_class.items()
        }

    def correlations(self, names: Sequence[str], method: str, within: str | None = None) -> pd.DataFrame:
        """`method` is "pearson" or "spearman". Overall, the class number comes last, as in Behadada."""
        ranked = method == "spearman"
        if within is not None:
            table = self.beats.loc[self._class_index == self.classes.index(within), list(names)]
            return _correlate(table.rank() if ranked else table)
        numbers = pd.Series(self._class_index + 1, index=self.beats.index)
        table = (self._ranks if ranked else self.beats)[list(names)]
        return _correlate(table.assign(**{CLASS_COLUMN: numbers.rank() if ranked else numbers}))

    @cached_property
    def sample(self) -> pd.DataFrame:
        """All the beats, or a fixed draw of them that favours the rare classes."""
        if len(self.beats) <= SCATTER_BEATS:
            return self.beats
        return self.beats.iloc[subsample(self.beats["label"], SCATTER_BEATS, np.random.default_rng(0))]

    def typical_beat(self, label: str) -> pd.Series:
        """The sampled beat whose features lie nearest to its class's medians."""
        members = self.sample[self.sample["label"] == label]
        ranks = members[list(self.feature_names)].rank(pct=True)
        return members.loc[(ranks - 0.5).abs().sum(axis=1).idxmin()]


def _correlate(table: pd.DataFrame) -> pd.DataFrame:
    """As one matrix product, which is many times quicker than pandas' pair by pair."""
    values = table.to_numpy(dtype=float)
    values = values - values.mean(axis=0)
    with np.errstate(invalid="ignore"):  # a constant feature correlates with nothing
        values /= np.linalg.norm(values, axis=0)
    return pd.DataFrame(values.T @ values, index=table.columns, columns=table.columns)


def beat_waveform(recording: Recording, time_s: float) -> Floats:
    """One beat as the raw, Hermite and wavelet features see it."""
    start_s = max(time_s - FILTER_MARGIN_S, 0.0)
    signal_mv, rate_hz = clean(recording.read(start_s, time_s + FILTER_MARGIN_S), recording.sampling_rate_hz)
    return waveform.cut(signal_mv[0], rate_hz, np.array([round((time_s - start_s) * rate_hz)]))[0]
