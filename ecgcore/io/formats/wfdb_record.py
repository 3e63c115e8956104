"""WFDB records: one segment or many, with signals at several rates and in several files."""

from bisect import bisect_right
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from itertools import accumulate
from pathlib import Path

import numpy as np

from ecgcore.arrays import Floats
from ecgcore.errors import RecordingError
from ecgcore.io.formats.wfdb_checksums import CheckedFile
from ecgcore.io.formats.wfdb_header import ABSENT, Header, SignalSpec, beside, read_header
from ecgcore.io.formats.wfdb_samples import SignalFile
from ecgcore.io.identity import file_content
from ecgcore.io.source import Channel, Source
from ecgcore.io.units import mv_per_unit

SIMULATED_COMMENT = "Simulated by ecgcore"
_NULL_FORMAT = 0


def open_wfdb(path: Path) -> Source:
    header = read_header(path)
    record = _SegmentedRecord(header) if header.segments else _Segment(header)
    if not record.signals:
        raise RecordingError(
            f"{path.name} lists no signals: the record holds annotations only. Choose another."
        )
    channels = tuple(
        Channel(
            signal.name,
            signal.unit,
            None if header.frame_rate_hz is None else header.frame_rate_hz * signal.per_frame,
            record.n_frames * signal.per_frame,
            header.n_frames * signal.per_frame,
            dummy=not header.segments and _is_null(signal),
        )
        for signal in record.signals
    )
    return Source(
        channels=channels,
        read=record.read,
        files=tuple(path for path, _ in record.regions),
        content=partial(file_content, record.regions),
        start_time=header.start_time,
        simulated=SIMULATED_COMMENT in header.comments,
        check=partial(_checksum_faults, record),
        trusted=True,
        warnings=record.warnings,
    )


def _checksum_faults(
    record: "_Segment | _SegmentedRecord", indexes: Sequence[int], finish: bool
) -> tuple[str, ...]:
    if not (wrong := record.wrong_signals(indexes, finish=finish)):
        return ()
    names = ", ".join(record.signals[index].name or f"signal {index + 1}" for index in wrong)
    return (
        f"The samples of {names} do not match the checksum in the header. The signal file was changed or "
        "damaged, so beats may be false. Copy the record again.",
    )


class _MissingFileError(RecordingError):
    """None of a header's signal files is there."""


class _Segment:
    """A record with one header."""

    def __init__(self, header: Header) -> None:
        self.signals = header.signals
        by_file: dict[str, list[int]] = {}
        for index, signal in enumerate(self.signals):
            if not _is_null(signal):
                by_file.setdefault(signal.file_name, []).append(index)
        paths = {name: _locate(header.path, name, only_file=len(by_file) == 1) for name in by_file}
        lost = [name for name, path in paths.items() if not path.is_file()]
        if lost and len(lost) == len(paths):
            raise _MissingFileError(
                f"{header.path.name} needs its signal file {lost[0]}, which is missing. "
                "Put it in the same folder, or upload the two together."
            )
        self.warnings = tuple(
            f"The signal file {name} is missing, so its signals are blank." for name in lost
        )
        self._files = [
            (SignalFile(paths[name], [self.signals[index] for index in indexes]), indexes)
            for name, indexes in by_file.items()
            if name not in lost
        ]
        self._checked = [CheckedFile(file, header.n_frames) for file, _ in self._files]
        self.regions = tuple((file.path, file.signals[0].byte_offset) for file, _ in self._files)
        held = max((file.n_frames for file, _ in self._files), default=0)
        self.n_frames = min(header.n_frames or held, held)
        self.warnings += tuple(
            f"The signal file {file.path.name} is shorter than the others, so its signals end early."
            for file, _ in self._files
            if file.n_frames < self.n_frames
        )

    def read(self, indexes: Sequence[int], start: int, stop: int) -> Floats:
        per_frame = self.signals[indexes[0]].per_frame
        first, skip = divmod(start, per_frame)
        last = -(-stop // per_frame)
        rows = np.full((len(indexes), stop - start), np.nan, np.float32)
        for (file, held), checked in zip(self._files, self._checked, strict=True):
            by_skew = {
                skew: checked.read(first + skew, last + skew)
                for skew in {self.signals[index].skew for index in indexes if index in held}
            }
            for row, index in zip(rows, indexes, strict=True):
                if index in held:
                    signal = self.signals[index]
                    stored = by_skew[signal.skew][held.index(index)].ravel()[skip : skip + len(row)]
                    values = row[: len(stored)]
                    values[:] = stored
                    values -= signal.baseline
                    values /= signal.gain
                    values[stored == file.missing_value] = np.nan
        return rows.T

    def wrong_signals(self, indexes: Sequence[int], *, finish: bool) -> list[int]:
        return [
            held[at]
            for (_, held), checked in zip(self._files, self._checked, strict=True)
            if not set(held).isdisjoint(indexes)
            for at in checked.wrong_signals(finish=finish)
            if held[at] in indexes
        ]


class _SegmentedRecord:
    """Segments laid end to end. With a layout segment, each may hold any of the signals, found by name."""

    def __init__(self, header: Header) -> None:
        headers = {name: _segment_header(header.path, name) for name, _ in header.segments if name != ABSENT}
        self.signals: tuple[SignalSpec, ...] = next((part.signals for part in headers.values() if part), ())
        self._by_name = header.segments[0][1] == 0
        parts = [(name, length) for name, length in header.segments if length]
        segments = {}
        for name in dict(parts):
            with suppress(_MissingFileError):
                if part := headers.get(name):
                    segments[name] = _Segment(part)
        if not segments:
            raise RecordingError(
                f"{header.path.name} needs its segments, which are missing. "
                "Put their .hea and .dat files in the same folder, or upload them all as one zip."
            )
        self._segments = [segments.get(name) for name, _ in parts]
        self._edges = [0, *accumulate(length for _, length in parts)]
        self.n_frames = self._edges[-1]
        self.regions = tuple(region for segment in segments.values() for region in segment.regions)
        self.warnings = tuple(
            f"Segment {name} is missing or cut short; what it lacks is a gap."
            for name, length in parts
            if name != ABSENT and (name not in segments or segments[name].n_frames < length)
        )

    def read(self, indexes: Sequence[int], start: int, stop: int) -> Floats:
        per_frame = self.signals[indexes[0]].per_frame
        rows = np.full((len(indexes), stop - start), np.nan, np.float32)
        first, last = (bisect_right(self._edges, sample // per_frame) - 1 for sample in (start, stop - 1))
        for number, segment in enumerate(self._segments[first : last + 1], first):
            begin, end = self._edges[number] * per_frame, self._edges[number + 1] * per_frame
            low, high = max(start, begin), min(stop, end)
            for row, index in zip(rows, indexes, strict=True):
                if segment and (own := self._find(segment, index)) is not None:
                    to_layout = _conversion(segment.signals[own].unit, self.signals[index].unit)
                    values = segment.read([own], low - begin, high - begin)[:, 0]
                    row[low - start : high - start] = values * to_layout
        return rows.T

    def wrong_signals(self, indexes: Sequence[int], *, finish: bool) -> list[int]:
        return [
            index
            for index in indexes
            if any(
                segment.wrong_signals([own], finish=finish)
                for segment in self._segments
                if segment and (own := self._find(segment, index)) is not None
            )
        ]

    def _find(self, segment: _Segment, index: int) -> int | None:
        """Of signals that share a name, a segment's second is the layout's second."""
        wanted, place = self.signals[index], index
        candidates = list(range(len(segment.signals)))
        if self._by_name:
            candidates = [own for own in candidates if segment.signals[own].name == wanted.name]
            place = sum(signal.name == wanted.name for signal in self.signals[:index])
        if place < len(candidates) and segment.signals[candidates[place]].per_frame == wanted.per_frame:
            return candidates[place]
        return None


def _is_null(signal: SignalSpec) -> bool:
    return signal.file_name == ABSENT or signal.format == _NULL_FORMAT


def _conversion(unit: str, to_unit: str) -> float:
    own, wanted = mv_per_unit(unit), mv_per_unit(to_unit)
    return own / wanted if own and wanted else 1.0


def _segment_header(master: Path, name: str) -> Header | None:
    path = beside(master, f"{name}.hea")
    if not path.is_file():
        return None
    header = read_header(path)
    if header.segments:
        raise RecordingError(f"Segment {name} of {master.name} has segments itself, which WFDB forbids.")
    return header


def _locate(header: Path, name: str, *, only_file: bool) -> Path:
    """The signal file, even if a copy changed its letter case or folder, or renamed it with its header."""
    path = beside(header, name)
    candidates = [
        path,
        beside(header, name.lower()),
        beside(header, name.upper()),
        header.with_name(path.name),
    ]
    if only_file and path.suffix:
        candidates.append(header.with_suffix(path.suffix))
    return next((candidate for candidate in candidates if candidate.is_file()), path)
