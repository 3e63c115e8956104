"""From a file to a Recording."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ecgcore.arrays import Floats
from ecgcore.errors import AmbiguousRecordingError, RecordingError
from ecgcore.io import parse_cache
from ecgcore.io.calibration import Calibration, calibrate
from ecgcore.io.channels import (
    NOT_A_WAVEFORM,
    PER_BEAT_RATE_HZ,
    choose_channels,
    with_distinct_names,
)
from ecgcore.io.discovery import files_of, locate
from ecgcore.io.formats import Format, format_of
from ecgcore.io.identity import identity_of
from ecgcore.io.lead_off import lead_off_reader
from ecgcore.io.source import Channel, ChannelReader, Source
from ecgcore.recording import UNKNOWN_DATE, Recording, check_limits
from ecgcore.stamps import Stamp, stamp_files

_SAME_RATE = 0.001
_MAX_MV = 1e6  # beyond this a value is damage, and would overflow the filters
_SLOW_BYTES = 1 << 20
_PREVIEW_S = 10.0
_PREVIEW_SAMPLES = 3000  # where the rate is unknown
_PREVIEW_CHANNELS = 12
_UNDATED = "The file gives no date, or one that can be read in two ways, so only the time of day is used."

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Preview:
    """The start of each channel, in its own unit, and its rate where that is known."""

    traces: dict[str, Floats]
    rate_hz: dict[str, float | None]


def read_recording(
    path: str | Path, *, fs: float | None = None, lead: str | Sequence[str] | None = None
) -> Recording:
    """Open an ECG in any of the formats of docs/formats.md, such as WFDB, EDF, DICOM or CSV, or a zip of one.

    Parameters
    ----------
    path
        The file. For WFDB it is the header, with the signal files beside it.
    fs
        The sampling rate in Hz. It overrides the file's own.
    lead
        The channel or channels to use, or a sheet or strip. Without it, the ECG is found among them.

    Raises
    ------
    AmbiguousRecordingError
        The file does not settle `fs` or `lead`. The error says which.
    RecordingError
        For any other fault of the file.

    Examples
    --------
    >>> recording = ecgcore.read_recording("119.hea", lead="MLII")
    >>> recording.read(0, 10).shape
    (3600, 1)
    """
    with explaining_failures(Path(path).name):
        return _recording(*open_source(path), fs, lead)


def sibling_parts(recording: Recording) -> tuple[Recording, ...]:
    """The other ECGs in a recording's file, such as a workbook's other sheets.

    A rate that was given for this recording is used for them too, as is its rate where they state none.
    """
    if recording.part is None:
        return ()
    siblings = []
    with explaining_failures(recording.name):
        file, source = open_source(recording.signal_files[0])
        own_hz = {channel.rate_hz for channel in source.channels if channel.part == recording.part}
        for name, part in source.parts.items():
            is_stated = recording.sampling_rate_hz in own_hz and part.channels[0].rate_hz
            if name != recording.part:
                with suppress(RecordingError):  # a part that holds no ECG
                    fs = None if is_stated else recording.sampling_rate_hz
                    siblings.append(replace(_recording(file, with_distinct_names(part), fs, None), part=name))
    return tuple(siblings)


def _recording(file: Path, source: Source, fs: float | None, lead: str | Sequence[str] | None) -> Recording:
    with explaining_failures(file.name):
        choice = choose_channels(source, file.name, lead, _valid(fs))
        channel = source.channels[choice.indexes[0]]
        part = source.parts.get(channel.part, source)
        rate_hz = _rate_hz(part, channel, file.name, _valid(fs))
        if not channel.n_samples and channel.n_claimed > 0:
            raise RecordingError(f"{file.name} is cut short: it has a header but no samples. Copy it again.")
        check_limits(file.name, rate_hz, channel.n_samples, len(choice.indexes))
        scale = calibrate(source, choice.indexes)
        read, flag_notes = lead_off_reader(source, choice.indexes, rate_hz)
    given = (f"The sampling rate, {rate_hz:g} Hz, was given by the user.",) if fs else ()
    faults = _faults([source.channels[index] for index in choice.indexes], rate_hz)
    undated = (_UNDATED,) if part.start_time and part.start_time.date() == UNKNOWN_DATE else ()
    names = [source.channels[index].name for index in choice.indexes]
    prefix = f"{channel.part}: " if part.trusted else ""  # a cart's leads are known by their own names
    # Leads may differ in rate, so the fastest channel stands for them all.
    fastest = max(one.rate_hz or 0 for one in part.channels) / channel.rate_hz if channel.rate_hz else 1
    return Recording(
        name=file.stem,
        sampling_rate_hz=rate_hz,
        lead_names=tuple(name.removeprefix(prefix) for name in names),
        n_samples=channel.n_samples,
        reader=partial(_read_mv, file.name, read, choice.indexes, scale),
        signal_files=source.files,
        start_time=part.start_time,
        calibrated=scale.calibrated,
        simulated=source.simulated,
        notes=(given or part.rate_notes) + part.notes + choice.notes + scale.notes + flag_notes + undated,
        warnings=(*faults, *part.warnings, *choice.warnings, *scale.warnings),
        part=channel.part if source.parts else None,
        patient=part.patient,
        diary=partial(_explained, file.name, part.diary) if callable(part.diary) else part.diary,
        cart=part.cart,
        has_pacemaker=part.has_pacemaker,
        check=source.check and partial(_explained, file.name, source.check, choice.indexes),
        identify=partial(_explained, file.name, partial(identity_of, part.content, rate_hz * fastest)),
    )


def read_stamped(path: Path, reading: Mapping[str, Any]) -> tuple[Recording, Stamp]:
    """A recording, and the state of its files by which to tell later whether it has changed."""
    # Stamped before it is read, so that a file that is still being copied in is read again later.
    files = files_of(path)
    before = stamp_files(files)
    recording = read_recording(path, **reading)
    # The signals of a zipped recording lie elsewhere, in a temporary copy.
    more = [file for file in recording.signal_files if file.is_relative_to(path.parent) and file not in files]
    return recording, before + stamp_files(more)


def list_channels(path: str | Path) -> tuple[Channel, ...]:
    """All of a file's channels, ECG or not, under the names that `lead` takes."""
    with explaining_failures(Path(path).name):
        return open_source(path)[1].channels


def preview(path: str | Path, *, fs: float | None = None, lead: str | Sequence[str] | None = None) -> Preview:
    """What to show a user who must choose the rate or the lead. The likely ECG comes first."""
    with explaining_failures(Path(path).name):
        file, source = open_source(path)
        if lead:
            indexes = choose_channels(source, file.name, lead, _valid(fs)).indexes
        else:
            indexes = list(range(len(source.channels)))
            with suppress(RecordingError):
                indexes = list(
                    dict.fromkeys(choose_channels(source, file.name, None, _valid(fs)).indexes + indexes)
                )
        traces, rates_hz = {}, {}
        for index in indexes[:_PREVIEW_CHANNELS]:
            channel = source.channels[index]
            rate_hz = rates_hz[channel.name] = _valid(fs) or channel.rate_hz
            wanted = np.clip(_PREVIEW_S * rate_hz, 100, 100_000) if rate_hz else _PREVIEW_SAMPLES
            stop = min(round(wanted), channel.n_samples)
            traces[channel.name] = source.read([index], 0, stop)[:, 0] if stop else np.empty(0)
        return Preview(traces, rates_hz)


def open_source(path: str | Path) -> tuple[Path, Source]:
    file = locate(path)
    known, status = format_of(file), file.stat()
    if known.is_parsed_whole and status.st_size > _SLOW_BYTES:
        return file, _parsed(known, file, (status.st_ino, status.st_size, status.st_mtime_ns))
    return file, with_distinct_names(known.open(file))


def forget_deleted() -> None:
    """Drop what was parsed of files that have been deleted, from memory and from the disk."""
    _parsed.cache_clear()
    parse_cache.prune()


@lru_cache(maxsize=2)
def _parsed(known: Format, file: Path, version: tuple[int, ...]) -> Source:
    """A question, its preview and its answer each open the file, which need be parsed only once."""
    return with_distinct_names(known.open(file))


@contextmanager
def explaining_failures(title: str) -> Iterator[None]:
    """Turn what the system reports while a file is read into an error for the user."""
    try:
        # Damaged values may overflow; they end as NaN, which is unreadable time.
        with np.errstate(all="ignore"):
            yield
    except EOFError:
        raise RecordingError(f"{title} has become shorter since it was opened. Open it again.") from None
    except OSError as error:
        raise RecordingError(
            f"{title} cannot be read: {error.strerror or error}. Check that its files are there and readable."
        ) from error


def _explained(title: str, read: Callable[..., _Result], *arguments: Any) -> _Result:
    with explaining_failures(title):
        return read(*arguments)


def _valid(fs: float | None) -> float | None:
    if fs is not None and not 0 < fs < np.inf:
        raise RecordingError(f"The sampling rate (--fs) must be a positive number of Hz, not {fs}.")
    return fs


def _rate_hz(source: Source, channel: Channel, title: str, fs: float | None) -> float:
    if fs:
        return float(fs)
    if channel.rate_hz is None:
        raise AmbiguousRecordingError(
            f"{title} {source.rate_hint}. Give the rate in Hz with --fs; the recorder's manual states it.",
            "fs",
            tuple(f"{rate_hz:g}" for rate_hz in source.rate_choices),
        )
    if 0 < channel.rate_hz < PER_BEAT_RATE_HZ:
        raise RecordingError(
            f"{title} is sampled at {channel.rate_hz:.3g} Hz, so it holds single values, {NOT_A_WAVEFORM}"
        )
    return channel.rate_hz


def _faults(leads: list[Channel], rate_hz: float) -> Iterator[str]:
    for lead in leads:
        if lead.n_missing:
            yield f"{lead.name} has no number in {lead.n_missing:,} of its rows, which count as missing."
    channel = leads[0]
    if channel.rate_hz and abs(rate_hz / channel.rate_hz - 1) > _SAME_RATE:
        yield f"The file gives a rate of {channel.rate_hz:g} Hz, but {rate_hz:g} Hz was used as asked."
    if channel.n_claimed > channel.n_samples:
        yield (
            f"The file is truncated: it is shorter than its header claims, with "
            f"{channel.n_samples / rate_hz:,.1f} s of {channel.n_claimed / rate_hz:,.1f} s. "
            "It was read as far as it goes."
        )


def _read_mv(
    title: str, read: ChannelReader, indexes: list[int], scale: Calibration, start: int, stop: int
) -> Floats:
    with explaining_failures(title):
        values = read(indexes, start, stop)
        for lead, offset, factor in zip(values.T, scale.offsets, scale.factors, strict=True):
            if offset or factor != 1:
                lead[:] = (lead - offset) * factor
        values[np.abs(values) > _MAX_MV] = np.nan
        return values
