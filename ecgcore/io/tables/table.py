"""From columns of numbers to a Source."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ecgcore.arrays import Floats
from ecgcore.errors import RecordingError
from ecgcore.io.identity import value_content
from ecgcore.io.names import Kind, kind_of
from ecgcore.io.source import MAX_CHANNELS, Channel, Source
from ecgcore.io.tables.column import Column
from ecgcore.io.tables.details import Details, distinct_rates, is_rate_name
from ecgcore.io.tables.spool import SpooledColumn
from ecgcore.io.tables.timing import read_timing
from ecgcore.io.timeline import Resampling, Timeline
from ecgcore.recording import MAX_LEADS

MANY_COLUMNS = 50  # more than any ECG has leads, and fewer than a beat has samples
_BLOCK_ROWS = 1 << 20
_PROBE_ROWS = 20_000


@dataclass(frozen=True, eq=False)
class TableReader:
    """Gives a window of the stored rows, each at its place in time."""

    columns: list[Floats | SpooledColumn]
    timeline: Timeline | Resampling
    backwards: bool

    def __call__(self, indexes: Sequence[int], start: int, stop: int) -> Floats:
        return self.timeline.read(partial(self._stored, indexes), start, stop)

    def _stored(self, indexes: Sequence[int], first: int, last: int) -> Floats:
        n_rows = len(self.columns[0])
        rows = slice(n_rows - last, n_rows - first) if self.backwards else slice(first, last)
        values = np.array([self.columns[index][rows] for index in indexes], float).T
        return values[::-1] if self.backwards else values


def stored_source(path: Path, channels: Sequence[Channel], reader: TableReader, **details: Any) -> Source:
    """`details` are the other fields of `Source`."""
    live = [column for column, channel in zip(reader.columns, channels, strict=True) if not channel.dummy]
    content = partial(value_content, live)
    return Source(channels=tuple(channels), read=reader, files=(path,), content=content, **details)


def not_a_recording(path: Path, n_rows: int, n_columns: int) -> RecordingError:
    return RecordingError(
        f"{path.name} has {n_columns:,} values in each of {n_rows:,} rows. That is a table of single beats "
        "or excerpts, not an ECG recording. Export the continuous waveform, with one column for each lead."
    )


def table_source(
    path: Path, columns: list[Column], details: Details, unclocked: Timeline | None = None
) -> Source:
    """`unclocked` has the gaps that the file's layout shows, for a table without a column of times."""
    n_rows = len(columns[0].values)
    if len(columns) > MAX_CHANNELS:
        raise not_a_recording(path, n_rows, len(columns))
    ranges = [_range(column) for column in columns]
    stated_hz = [
        low
        for one, (low, high, _) in zip(columns, ranges, strict=True)
        if low == high and is_rate_name(one.name)
    ]
    is_nameless = [not column.name for column in columns]
    columns = [replace(one, name=one.name or f"Column {at}") for at, one in enumerate(columns, 1)]
    timing = read_timing(
        columns, distinct_rates([*details.rates_hz, *stated_hz]), unclocked or Timeline.with_gaps(n_rows)
    )
    kept = [
        at
        for at, (_, _, n_missing) in enumerate(ranges)
        if at not in timing.clocks and not (is_nameless[at] and n_missing == n_rows)
    ]
    if not kept:
        raise RecordingError(
            f"{path.name} holds times but no signal, and a list of beats is not an ECG. Export the waveform."
        )
    if any(_is_interleaved(columns[at], timing.rows_per_tick) for at in kept):
        raise RecordingError(
            f"{path.name} has {timing.rows_per_tick} rows for each time, which seem to be different signals. "
            "Save it with one column for each."
        )
    channels, live = [], [at for at in kept if ranges[at][0] < ranges[at][1]]
    for at in kept:
        (low, high, n_missing), name, unit = ranges[at], columns[at].name, columns[at].unit
        if [at] in (kept, live) and details.lead and kind_of(name) in (Kind.UNNAMED, Kind.UNKNOWN):
            name = details.lead
        if not unit and kind_of(name) in (Kind.ECG, Kind.UNNAMED, Kind.UNKNOWN):
            unit = details.unit
        channels.append(
            Channel(
                name,
                unit,
                timing.rate_hz,
                timing.timeline.n_samples,
                dummy=not low < high,
                n_missing=n_missing,
                alias=columns[at].alias or f"Column {at + 1}",
            )
        )
    starts = [column.start_time for column in columns if column.start_time and not timing.backwards]
    return stored_source(
        path,
        channels,
        TableReader([columns[at].values for at in kept], timing.timeline, timing.backwards),
        start_time=max(
            filter(None, [*starts[:1], details.start_time]), key=lambda one: one.year, default=None
        ),
        rate_hint=timing.hint,
        rate_choices=timing.choices,
        rate_notes=timing.notes,
        warnings=timing.warnings + timing.timeline.warnings(timing.rate_hz),
    )


def _is_interleaved(column: Column, period: int) -> bool:
    """Whether each value is far closer to the one `period` rows earlier than to its neighbour."""
    values = np.nan_to_num(column.values[:_PROBE_ROWS].astype(float))
    if not 2 <= period <= min(MAX_LEADS, len(values) - 1) or len(np.unique(values)) <= MAX_LEADS:
        return False
    return bool(np.abs(values[period:] - values[:-period]).mean() < 0.3 * np.abs(np.diff(values)).mean())


def _range(column: Column) -> tuple[float, float, int]:
    """The lowest and the highest value, and the number of rows without one."""
    low, high, n_missing = np.inf, -np.inf, 0
    for start in range(0, len(column.values), _BLOCK_ROWS):
        block = column.values[start : start + _BLOCK_ROWS]
        held = block[np.isfinite(block)]
        n_missing += len(block) - len(held)
        if len(held):
            low, high = min(low, float(held.min())), max(high, float(held.max()))
    return low, high, n_missing
