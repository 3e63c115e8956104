"""Detect and measure every beat of a recording, a block at a time, so that memory does not grow with it."""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ecgcore import intervals
from ecgcore.analysis.blocks import BLOCK_S, OVERLAP_S, Span, block_spans, count_workers, work_through
from ecgcore.arrays import Floats
from ecgcore.detection import detect
from ecgcore.detection.electrodes import detached_s
from ecgcore.detection.waves import SEEN
from ecgcore.features.catalog import measure_features
from ecgcore.features.circumstances import RHYTHM_FEATURES
from ecgcore.features.pacing import pacing_spikes_s
from ecgcore.features.shape import beat_shapes
from ecgcore.features.usual import find_usual_beats
from ecgcore.progress import Progress
from ecgcore.recording import Recording
from ecgcore.rhythm.reading import read_rhythm
from ecgcore.workers import give_back_memory

# Raise this whenever beats or features change, so that cached analyses are rebuilt.
PIPELINE_VERSION = 7

BORDER_TOLERANCE_S = 0.1  # two blocks may place the beat on their border a little differently
MANY_BLOCKS = 50  # more than a day
_BY_BEAT = ("beats", "features", "rhythm", "t_waves_s", "shapes")  # the measurements with a row a beat


@dataclass(frozen=True, eq=False, kw_only=True)
class Measurements:
    """All that is known of a recording's beats before a model labels them."""

    beats: pd.DataFrame  # sample, time_s, rr_ms, qrs_ms, pr_ms, qt_ms, qrs_onset_s, qrs_offset_s
    features: pd.DataFrame
    rhythm: pd.DataFrame  # see `read_rhythm`
    p_waves_s: Floats  # (n, 3): onset, peak and end, whatever the rhythm and the noise
    t_waves_s: Floats  # (beats, 3): the same, counted from each beat; NaN where it is not seen
    spikes_s: Floats
    shapes: Floats  # (beats, leads, points), for grouping look-alikes
    usual_time_s: Floats  # (n,)
    usual_mv: Floats  # (n, leads, samples): the usual beat around each of those times
    noisy_s: Floats
    unreadable_s: Floats
    flutter_s: Floats

    def to_arrays(self) -> dict[str, Any]:
        """Plain arrays, which `numpy.savez` can store without pickling."""
        parts = {field.name: getattr(self, field.name) for field in fields(self)}
        return {
            name: part.to_records(index=False) if isinstance(part, pd.DataFrame) else part
            for name, part in parts.items()
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> "Measurements":
        parts = {field.name: arrays[field.name] for field in fields(cls)}
        return cls(**{name: pd.DataFrame(part) if part.dtype.names else part for name, part in parts.items()})


def measure(
    recording: Recording,
    *,
    extra_features: Iterable[str] = (),
    detector: str = "multilead",
    beat_times_s: Floats | None = None,
    block_s: float = BLOCK_S,
    cores: int | None = None,
    progress: Progress | None = None,
) -> Measurements:
    """`beat_times_s` replaces detection, for studies whose protocol measures at the reference positions.

    A long recording is shared among `cores`: by default all, or one if this process is itself a worker.
    """
    work = partial(measure_span, extra=tuple(extra_features), detector=detector, beat_times_s=beat_times_s)
    blocks = each_block(recording, work, block_s=block_s, cores=cores, progress=progress)
    return join(blocks, recording.duration_s if beat_times_s is None else None)


def each_block(
    recording: Recording,
    work: Callable[[Recording, Span], Measurements],
    *,
    block_s: float = BLOCK_S,
    cores: int | None = None,
    progress: Progress | None = None,
) -> dict[Span, Measurements]:
    spans, blocks = block_spans(recording, block_s), {}
    with closing(work_through(recording, spans, work, count_workers(recording, spans, cores))) as results:
        for span, block in results:
            blocks[span] = block
            if progress:
                progress(len(blocks) / len(spans))
    return blocks


def measure_span(
    recording: Recording,
    span: Span,
    *,
    extra: tuple[str, ...],
    detector: str,
    beat_times_s: Floats | None = None,
) -> Measurements:
    """One block. It may repeat the last beat of the block before it, which `join` leaves out."""
    return _measure_block(recording, *span, span.start_s - BORDER_TOLERANCE_S, extra, detector, beat_times_s)


def _measure_block(
    recording: Recording,
    start_s: float,
    end_s: float,
    beats_from_s: float,
    extra: tuple[str, ...],
    detector: str,
    beat_times_s: Floats | None,
) -> Measurements:
    rate_hz = recording.sampling_rate_hz
    first = max(math.floor((start_s - OVERLAP_S) * rate_hz), 0)
    raw_mv = recording.read_samples(first, math.ceil((end_s + OVERLAP_S) * rate_hz))
    offset_s = first / rate_hz
    if beat_times_s is not None:
        beat_times_s = beat_times_s - offset_s
        beat_times_s = beat_times_s[(beat_times_s >= 0) & (beat_times_s < len(raw_mv) / rate_hz)]
    block = detect(
        raw_mv,
        rate_hz,
        detector=detector,
        beat_times_s=beat_times_s,
        has_pacemaker=bool(recording.has_pacemaker),
    )
    usual, waves = find_usual_beats(block), block.waves
    features = measure_features(block, usual, extra)
    rhythm = read_rhythm(block, features)
    features = features.assign(**{each.name: rhythm.pop(each.name) for each in RHYTHM_FEATURES})

    sample = np.clip(np.rint(block.time_s * rate_hz).astype(np.int64) + first, 0, recording.n_samples - 1)
    time_s = sample / rate_hz
    kept = (time_s >= beats_from_s) & (time_s < end_s)
    beats = pd.DataFrame(
        {
            "sample": sample,
            "time_s": time_s,
            "qrs_ms": 1000.0 * (block.qrs_offset_s - block.qrs_onset_s).astype(float),
            "pr_ms": (1000 * waves.pr_s).astype(np.float32),
            "qt_ms": (1000 * (waves.t_s[:, 2] - block.qrs_onset_s)).astype(np.float32),
            "qrs_onset_s": block.qrs_onset_s.astype(float) + offset_s,
            "qrs_offset_s": block.qrs_offset_s.astype(float) + offset_s,
        }
    )
    usual_time_s = usual.time_s + offset_s
    usual_kept = np.unique(usual.of_beat[kept])
    p_waves_s = waves.p_s[waves.p_probability >= SEEN] + offset_s
    spikes_s = pacing_spikes_s(block) + offset_s
    return Measurements(
        beats=beats[kept],
        features=features[kept],
        rhythm=rhythm[kept],
        p_waves_s=p_waves_s[(p_waves_s[:, 1] >= start_s) & (p_waves_s[:, 1] < end_s)],
        t_waves_s=(waves.t_s - block.time_s[:, None])[kept].astype(np.float32),
        spikes_s=spikes_s[(spikes_s >= start_s) & (spikes_s < end_s)],
        noisy_s=intervals.clip(block.noisy_s + offset_s, start_s, end_s),
        shapes=beat_shapes(block, usual)[kept],
        usual_time_s=np.clip(usual_time_s[usual_kept], start_s, end_s),
        usual_mv=usual.template_mv[usual_kept],
        unreadable_s=intervals.clip(block.unreadable_s + offset_s, start_s, end_s),
        flutter_s=intervals.clip(block.flutter_s + offset_s, start_s, end_s),
    )


def _take_apart(blocks: dict[Span, Measurements]) -> dict[str, list[Any]]:
    """Each measurement's pieces in order of time, with the beat on each border once."""
    parts: dict[str, list[Any]] = {field.name: [] for field in fields(Measurements)}
    last_beat_s = -np.inf
    for block in map(blocks.pop, sorted(blocks)):
        time_s = block.beats["time_s"].to_numpy()
        repeated = int(np.searchsorted(time_s, last_beat_s + BORDER_TOLERANCE_S))
        for name, pieces in parts.items():
            pieces.append(getattr(block, name)[repeated if name in _BY_BEAT else 0 :])
        last_beat_s = time_s[-1] if len(time_s) > repeated else last_beat_s
    return parts


def join(blocks: dict[Span, Measurements], duration_s: float | None) -> Measurements:
    """It empties `blocks`, to free them. Without `duration_s`, nothing more is set aside as unreadable."""
    parts = _take_apart(blocks)

    def joined(name: str) -> Any:
        pieces = parts.pop(name)  # so that only one field at a time is held twice
        if len(pieces) > MANY_BLOCKS:
            give_back_memory()
        if isinstance(pieces[0], pd.DataFrame):
            return pd.concat(pieces, ignore_index=True)
        return np.concatenate(pieces)

    unreadable_s, flutter_s = intervals.merge(joined("unreadable_s")), intervals.merge(joined("flutter_s"))
    beats, p_waves_s = joined("beats"), joined("p_waves_s")
    if duration_s is not None:
        off_s = detached_s(beats["time_s"].to_numpy(), p_waves_s[:, 1], unreadable_s, flutter_s, duration_s)
        unreadable_s = intervals.merge(np.r_[unreadable_s, off_s])
    hidden_s = np.concatenate([unreadable_s, flutter_s])
    beats.insert(2, "rr_ms", 1000.0 * intervals.rr_before_s(beats["time_s"].to_numpy(), hidden_s))
    return Measurements(
        beats=beats,
        features=joined("features"),
        rhythm=joined("rhythm"),
        p_waves_s=p_waves_s,
        t_waves_s=joined("t_waves_s"),
        spikes_s=joined("spikes_s"),
        noisy_s=intervals.without(intervals.merge(joined("noisy_s")), unreadable_s),
        shapes=joined("shapes"),
        usual_time_s=joined("usual_time_s"),
        usual_mv=joined("usual_mv"),
        unreadable_s=unreadable_s,
        flutter_s=flutter_s,
    )
