"""Delimited text to a Source, a block of lines at a time."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ecgcore.arrays import Bools, Floats
from ecgcore.errors import RecordingError
from ecgcore.io.names import LEAD_OFF, STATUS, Kind, kind_of, words_of
from ecgcore.io.source import MAX_CHANNELS, Source
from ecgcore.io.tables import packets
from ecgcore.io.tables.column import Column
from ecgcore.io.tables.details import Details
from ecgcore.io.tables.dialect import Grid, separator_of
from ecgcore.io.tables.heading import MAX_HEADING_LINES, Heading, read_heading
from ecgcore.io.tables.numbers import MISSING, FlagReader, NumberReader
from ecgcore.io.tables.sensors import MAX_SENSORS, ForeignRows, join_sensors, rows_by_sensor, sensor_column
from ecgcore.io.tables.sideways import (
    MIN_LEAD_SAMPLES,
    has_signal_cells,
    leads_in_rows,
    signals_in_cells,
    whole_text,
)
from ecgcore.io.tables.spool import Spool, SpooledColumn
from ecgcore.io.tables.stamps import StampReader
from ecgcore.io.tables.table import MANY_COLUMNS, not_a_recording, table_source
from ecgcore.io.timeline import Timeline
from ecgcore.recording import MAX_LEADS

_MIN_GAP_ROWS = 4  # fewer empty rows than this are layout; more are missing samples
_MAX_BLOCK_CELLS = 1 << 23
_MAX_PADDING = 16  # short rows are stored at full width, by which a small file could fill the disk
_REMARK = r"(?i)^(#|%|//|(grand )?(total|sum|summe|mean|average|mittelwert|min|max|count|median|std)\b)"


def read_delimited(path: Path, blocks: Iterator[str], elsewhere: Details | None = None) -> Source:
    """Each block is whole lines. `elsewhere` is what another part of the file says about this table."""
    text = next(blocks, "")
    if has_signal_cells(text):
        return signals_in_cells(path, whole_text(path, text, blocks))
    if not packets.has_packets(text):
        return _read_rows(path, text, blocks, elsewhere)
    blocks = packets.unpacked(chain([text], blocks))
    source = _read_rows(path, next(blocks), blocks, elsewhere)
    return replace(source, notes=(*source.notes, packets.NOTE))


def _read_rows(path: Path, text: str, blocks: Iterator[str], elsewhere: Details | None) -> Source:
    separator = separator_of(text)
    grid = Grid.split(text, separator)
    is_long = grid.lengths >= MIN_LEAD_SAMPLES
    if is_long.any() and is_long.sum() <= MAX_LEADS + 2 and len(grid) < 10 * MANY_COLUMNS:
        return leads_in_rows(path, whole_text(path, text, blocks), separator)
    if np.median(grid.lengths) > MAX_CHANNELS:
        raise not_a_recording(path, len(grid), int(np.median(grid.lengths)))
    heading = read_heading(grid, text.split("\n", MAX_HEADING_LINES)[:-1], separator)
    if heading is None:
        raise RecordingError(
            f"{path.name} is not an ECG: it holds no column of numbers. Export the waveform, with one sample "
            "in each row."
        )
    if len(heading.columns) >= MANY_COLUMNS and not _has_named_channels(heading):
        raise not_a_recording(path, len(grid) - heading.n_lines, len(heading.columns))
    first = grid.from_row(heading.n_lines)
    sensor_at = sensor_column(first, heading.columns)
    bodies = _bodies(
        path, heading, sensor_at, chain([first], (Grid.split(text, separator) for text in blocks))
    )
    details = heading.details
    if elsewhere:
        details = replace(
            details, rates_hz=details.rates_hz or elsewhere.rates_hz, unit=details.unit or elsewhere.unit
        )
    if not bodies:
        raise RecordingError(f"{path.name} holds no samples. Export the recording again.")
    if sensor_at is None:
        return bodies[""].source(path, details)
    sources = {sensor: partial(body.source, path, details, sensor_at) for sensor, body in bodies.items()}
    return join_sensors(sources, heading.columns[sensor_at][0] or f"column {sensor_at + 1}")


def _bodies(
    path: Path, heading: Heading, sensor_at: int | None, blocks: Iterable[Grid]
) -> dict[str, "_Body"]:
    """The rows of each sensor, where a column names one, or else all the rows under no name."""
    bodies: dict[str, _Body] = defaultdict(lambda: _Body(heading))
    spellings: dict[str, str] = {}
    width, n_cells = len(heading.columns), 0
    for part in (part for block in blocks for part in block.parts(_MAX_BLOCK_CELLS // width)):
        for sensor, rows in [("", part)] if sensor_at is None else rows_by_sensor(part, sensor_at, spellings):
            if sensor not in bodies and len(bodies) == MAX_SENSORS:
                raise RecordingError(
                    f"{path.name} mixes the rows of over {MAX_SENSORS} sensors, which is past the limit. "
                    "Save the ECG's rows alone."
                )
            bodies[sensor].add(rows)
        n_cells += int(part.lengths.sum())
        if (
            sum(len(body.spool) for body in bodies.values()) * width
            > _MAX_BLOCK_CELLS + _MAX_PADDING * n_cells
        ):
            raise RecordingError(
                f"{path.name} has {width} columns, but its rows fill almost none of them. "
                "Save the ECG's columns alone."
            )
    return {sensor: body for sensor, body in bodies.items() if len(body.spool)}


def _has_named_channels(heading: Heading) -> bool:
    """A sleep study has many columns too, but names them after different sensors."""
    stems = {name.rstrip("0123456789") for name, _ in heading.columns}
    return len(stems) > 5 and any(kind_of(*title) is Kind.ECG for title in heading.columns)


class _Body:
    """The rows of samples, without the empty rows and remarks among them."""

    def __init__(self, heading: Heading) -> None:
        self._heading = heading
        self._readers = [
            StampReader() if at in heading.stamped else _number_reader(name)
            for at, (name, _) in enumerate(heading.columns)
        ]
        self._foreign = ForeignRows(heading.columns, heading.stamped)
        self.spool = Spool(len(self._readers))
        self._n_lines = heading.n_lines
        self._last_kept = heading.n_lines - 1
        self._gaps: list[Floats] = []
        self._n_skipped = self._first_skipped = 0

    def add(self, grid: Grid) -> None:
        cells = [grid.column(at) for at in range(len(self._readers))]
        values = np.array([reader.read(column) for reader, column in zip(self._readers, cells, strict=True)])
        keep = np.ones(len(grid), bool)
        if len(odd := np.flatnonzero(np.isnan(values[0]))):
            cells = [column.take(odd) for column in cells]
            is_missing = _any(pc.match_substring_regex(column, MISSING) for column in cells)
            is_remark = _any([pc.match_substring_regex(cells[0], _REMARK)]) & ~is_missing
            keep[odd] = ~is_remark & (is_missing | ~np.isnan(values[:, odd]).all(axis=0))
        keep &= ~self._foreign.among(values, keep)
        if len(lines := self._n_lines + np.flatnonzero(keep)):
            skipped = np.diff(lines, prepend=self._last_kept) - 1
            if skipped.any() and not self._n_skipped:
                self._first_skipped = int((lines - skipped)[skipped > 0][0]) + 1
            self._n_skipped += int(skipped.sum())
            rows = np.flatnonzero(skipped >= _MIN_GAP_ROWS)
            self._gaps.append(np.array([len(self.spool) + rows, skipped[rows]]))
            self._last_kept = int(lines[-1])
            self.spool.append(values[:, keep])
        self._n_lines += len(grid)

    def source(self, path: Path, details: Details, without: int | None = None) -> Source:
        columns = [column for at, column in enumerate(self._columns()) if at != without]
        source = table_source(path, columns, details, self._timeline())
        return replace(source, notes=source.notes + self._notes())

    def _columns(self) -> list[Column]:
        return [
            Column(name, unit or reader.unit, SpooledColumn(self.spool, at))
            if isinstance(reader, NumberReader)
            else Column(name, unit, SpooledColumn(self.spool, at), True, reader.start_time)
            for at, ((name, unit), reader) in enumerate(
                zip(self._heading.columns, self._readers, strict=True)
            )
        ]

    def _timeline(self) -> Timeline:
        rows, lengths = np.hstack(self._gaps)
        return Timeline.with_gaps(len(self.spool), rows[rows > 0], lengths[rows > 0])

    def _notes(self) -> tuple[str, ...]:
        notes = []
        if any(isinstance(reader, NumberReader) and reader.decimal_mark == "," for reader in self._readers):
            notes.append("The numbers were read with a decimal comma.")
        if self._n_skipped:
            notes.append(f"Lines that hold no sample: {self._n_skipped:,}, from line {self._first_skipped}.")
        return tuple(notes)


def _number_reader(name: str) -> NumberReader:
    return (
        FlagReader()
        if LEAD_OFF.search(words := words_of(name)) or STATUS.fullmatch(words)
        else NumberReader()
    )


def _any(masks: Iterable[pa.Array]) -> Bools:
    return np.any([mask.to_numpy(zero_copy_only=False) for mask in masks], axis=0)
