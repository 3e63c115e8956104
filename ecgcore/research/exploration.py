"""How the classes differ in a table of labelled beats, and which features carry the same information."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ecgcore.arrays import Bools, Floats, Ints
from ecgcore.classifiers.model import Model
from ecgcore.detection.filters import clean
from ecgcore.errors import TrainingError
from ecgcore.features import waveform
from ecgcore.labels import LabelSet
from ecgcore.recording import Recording
from ecgcore.research.datasets import BeatSource, subsample
from ecgcore.scoring.ec57 import pair_beats

CLASS_COLUMN = "class"
MIN_BEATS, MIN_SHARE = 10, 0.001  # a smaller class would rank the features by luck
BINS = 40
TAIL = 0.005  # of each class, at either end: outliers would squeeze everything else into one bin
SCATTER_BEATS = 6000  # a browser draws and picks among this many at once
REPEATS = 0.7  # a rank correlation at which two features share half their variance
FILTER_MARGIN_S = 5.0  # outlasts the high-pass filter's response
MEAN_BEATS = 100  # of a class, where a recording is too long to have every beat's samples at hand


@dataclass(frozen=True, eq=False, kw_only=True)
class Exploration:
    """`beats` has the columns `record`, `time_s`, `label`, `checked` and the features.

    A `checked` label is a person's, and any other a model's. `classes` all occur in it.
    """

    beats: pd.DataFrame
    feature_names: tuple[str, ...]
    classes: tuple[str, ...]
    mean_time_s: Floats
    mean_mv: dict[str, Floats]

    @cached_property
    def _class_index(self) -> Floats:
        return pd.Categorical(self.beats["label"], self.classes).codes.astype(float)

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
        members = [np.flatnonzero(self._class_index == n) for n in range(len(sizes))]
        rank_sums = np.array(
            [_rank_sums(self.beats[name].to_numpy(), members) for name in self.feature_names]
        )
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
        table = self.beats[list(names)].assign(**{CLASS_COLUMN: numbers})
        return _correlate(table.rank() if ranked else table)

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


class Share(NamedTuple):
    """One recording's labelled beats. `sums_mv` adds up the waveforms of each class of the label set."""

    time_s: Floats
    class_index: Ints
    checked: Bools
    features: Floats
    sums_mv: Floats


def share_of(source: BeatSource, names: Sequence[str], by: LabelSet | Model) -> Share:
    """The beats as a model labels them, or else those that have a label of this set."""
    time_s, features = source.measure([*names, *(by.feature_names if isinstance(by, Model) else ())])
    rows: Ints
    if isinstance(by, Model):
        label_set, rows, labels = by.label_set, np.arange(len(time_s)), by.predict(features)[0]
        checked = np.zeros(len(rows), dtype=bool)
    else:
        paired, rows = pair_beats(source.beats.time_s, time_s)
        label_set, labels = by, by.classify(source.beats.symbols[paired])
        checked = np.ones(len(rows), dtype=bool) if source.checked is None else source.checked[paired]
    class_index = pd.Index(label_set.labels).get_indexer(labels)
    rows, checked, class_index = (part[class_index >= 0] for part in (rows, checked, class_index))
    sums_mv = np.zeros((len(label_set.labels), waveform.N_SAMPLES))
    for number in np.unique(class_index):
        own = rows[class_index == number]
        if waveform.NAMES[0] in features:
            sums_mv[number] = features[list(waveform.NAMES)].to_numpy()[own].sum(axis=0, dtype=float)
        else:
            drawn_s = time_s[own[:: -(-len(own) // MEAN_BEATS)]]
            sums_mv[number] = len(own) * np.mean(
                [beat_waveform(source.recording, t) for t in drawn_s], axis=0
            )
    return Share(time_s[rows], class_index, checked, features[list(names)].to_numpy()[rows], sums_mv)


def join_shares(shares: Mapping[str, Share], names: tuple[str, ...], label_set: LabelSet) -> Exploration:
    time_s, class_index, checked, features = (
        np.concatenate([share[field] for share in shares.values()]) for field in range(4)
    )
    if not len(time_s):
        raise TrainingError("These recordings have no beat of these classes. Choose other records or labels.")
    record = np.repeat(np.arange(len(shares)), [len(share.time_s) for share in shares.values()])
    about = {
        "record": pd.Index(shares).take(record),
        "time_s": time_s,
        "label": pd.Index(label_set.labels).take(class_index),
        "checked": checked,
    }
    counts = np.bincount(class_index, minlength=len(label_set.labels))
    sums_mv = np.sum([share.sums_mv for share in shares.values()], axis=0)
    mean_mv = {label: mv / n for label, mv, n in zip(label_set.labels, sums_mv, counts, strict=True) if n}
    return Exploration(
        beats=pd.concat([pd.DataFrame(about), pd.DataFrame(features, columns=names)], axis=1),
        feature_names=names,
        classes=tuple(mean_mv),
        mean_time_s=waveform.TIMES_S,
        mean_mv=mean_mv,
    )


def _rank_sums(values: Floats, members: Sequence[Ints]) -> Floats:
    """For each group of rows, the sum of its ranks. The largest, most of the work, gets what is left."""
    ordered, largest = np.sort(values), np.argmax([len(rows) for rows in members])
    sums = np.zeros(len(members))
    for number, rows in enumerate(members):
        if number != largest:
            own = np.sort(values[rows])
            sums[number] = (ordered.searchsorted(own) + ordered.searchsorted(own, "right") + 1).sum() / 2
    sums[largest] = len(values) * (len(values) + 1) / 2 - sums.sum()
    return sums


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
