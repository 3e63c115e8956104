"""WFDB headers, after header(5) of the WFDB Applications Guide.

The wfdb package is not used to read: it takes over a second to import, and opens whatever path or URL a
header names.
"""

import math
import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path, PureWindowsPath

from ecgcore.errors import RecordingError
from ecgcore.io.decoding import decode_text
from ecgcore.io.source import MAX_CHANNELS, read_bytes
from ecgcore.recording import UNKNOWN_DATE

ABSENT = "~"  # in place of a file or a segment
_MAX_HEADER_BYTES = 4 << 20
_MAX_SAMPLES_PER_FRAME = 10_000
_DEFAULT_GAIN = 200.0  # what WFDB applies to an uncalibrated signal

_FORMAT = re.compile(r"(\d+)(?:x(\d+))?(?::(\d+))?(?:\+(\d+))?")
_GAIN = re.compile(r"([^(/]+)(?:\(([^)]+)\))?(?:/(.*))?")
_SEGMENTED = re.compile(r"\S+/(\d+)\s.*\n\s*(?!\S*\.(?:dat|mat)\s)\S+\s+\d+\s*", re.IGNORECASE)
_START = re.compile(r"(?:(?:(\d+):)?(\d+):)?(\d+)(\.\d*)?(?: (\d+)/(\d+)/(\d+))?(?!\S)")


@dataclass(frozen=True)
class SignalSpec:
    file_name: str
    format: int
    per_frame: int
    skew: int
    byte_offset: int
    gain: float
    baseline: float
    unit: str  # empty where the signal is uncalibrated
    initial_value: int
    checksum: int
    name: str


@dataclass(frozen=True)
class Header:
    path: Path
    frame_rate_hz: float | None
    n_frames: int  # 0 where the header gives no length
    start_time: datetime | None
    signals: tuple[SignalSpec, ...]
    segments: tuple[tuple[str, int], ...]
    comments: tuple[str, ...]


def read_header(path: Path) -> Header:
    lines = [line.strip() for line in decode_text(read_bytes(path, 0, _MAX_HEADER_BYTES)).splitlines()]
    numbered = [(number, line) for number, line in enumerate(lines, 1) if line and line[0] != "#"]
    if not numbered:
        raise RecordingError(f"{path.name} is an empty WFDB header. Copy the record again.")
    number, line = numbered[0]
    try:
        _, n_signals, *rest = line.split()
        rate, length, *clock = rest + [""] * (2 - len(rest))
        frame_rate_hz = _finite(rate.split("/")[0]) if rate else None
        n_frames = _count(length or "0")
        n_segments = _count_segments([line for _, line in numbered[:2]])
        n_lines = n_segments or _count(n_signals)
        if _count(n_signals) > MAX_CHANNELS:
            raise RecordingError(
                f"{path.name} claims {n_signals} signals, and the limit is {MAX_CHANNELS}. "
                "Export the ECG leads alone."
            )
        if len(numbered) <= n_lines:
            raise RecordingError(
                f"{path.name} is cut short: it announces {n_lines} {'segments' if n_segments else 'signals'} "
                f"and describes {len(numbered) - 1}. Copy the header again."
            )
        signals, segments = [], []
        for number, line in numbered[1 : n_lines + 1]:  # noqa: B007 (the message below names the line)
            if n_segments:
                segment, length = line.split()[:2]
                segments.append((segment, _count(length)))
            else:
                signals.append(_signal(line))
    except RecordingError:
        raise
    except ValueError:
        raise RecordingError(
            f"{path.name} is not a valid WFDB header: line {number} cannot be read. Copy the header again."
        ) from None
    comments = tuple(line[1:].strip() for line in lines if line.startswith("#"))
    start_time = _start_time(" ".join(clock))
    return Header(path, frame_rate_hz, n_frames, start_time, tuple(signals), tuple(segments), comments)


def segment_names(content: bytes) -> list[str]:
    """The segments that a header lists, if it is the master of a multi-segment record."""
    lines = re.findall(r"(?m)^[ \t]*([^#\s].*)", decode_text(content))
    return [line.split()[0] for line in lines[1:]] if _count_segments(lines) else []


def named_files(content: bytes) -> list[str]:
    """The first word of each line of a header: the record, and its signal files or segments."""
    return re.findall(r"(?m)^[ \t]*([^#\s]\S*)", decode_text(content))


def _count_segments(lines: list[str]) -> int:
    """A slash in a record's name comes before its number of segments, unless a writer put a folder there."""
    match = _SEGMENTED.fullmatch("\n".join(lines[:2]))
    return int(match[1][:18]) if match else 0


def beside(header: Path, name: str) -> Path:
    """The file that a header names, which must lie in the header's own folder or below it."""
    # Windows' rules are the stricter: both slashes divide, and a colon marks a drive, a stream or a URL.
    named = PureWindowsPath(name)
    if named.anchor or ".." in named.parts or ":" in name or "\0" in name:
        raise RecordingError(
            f"{header.name} points outside its own folder, which is not allowed. "
            "Put the record's files beside the header, and name them there without a path."
        )
    return header.parent.joinpath(*named.parts)


def _signal(line: str) -> SignalSpec:
    fields = line.split(maxsplit=8)
    file_name, layout, calibration, _, zero, initial, checksum, _, name = fields + [""] * (9 - len(fields))
    storage, scale = _FORMAT.fullmatch(layout), _GAIN.fullmatch(calibration or "0")
    if not storage or not scale:
        raise ValueError(line)
    per_frame, gain = int(storage[2] or 1) or 1, _finite(scale[1])
    if per_frame > _MAX_SAMPLES_PER_FRAME or (gain and not 1e-12 < abs(gain) < 1e18):
        raise ValueError(line)
    return SignalSpec(
        file_name=file_name,
        format=int(storage[1]),
        per_frame=per_frame,
        skew=_count(storage[3] or "0"),
        byte_offset=_count(storage[4] or "0"),
        gain=gain or _DEFAULT_GAIN,
        baseline=_finite(scale[2] or zero or "0"),
        unit=(scale[3] or "mV") if gain else "",
        initial_value=int(_finite(initial or zero or "0")),
        checksum=int(checksum) if re.fullmatch(r"-?[0-9]{1,18}", checksum) else 0,
        name=name,
    )


def _finite(text: str) -> float:
    if not math.isfinite(value := float(text)) or abs(value) > 1e18:
        raise ValueError(text)
    return value


def _count(text: str) -> int:
    if not 0 <= (value := int(text)) < 1 << 62:
        raise ValueError(text)
    return value


def _start_time(text: str) -> datetime | None:
    if not (match := _START.match(text)):
        return None
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    day, month, year = (int(part or 0) for part in match.groups()[4:])
    if not (year or hour or minute or second):
        return None  # midnight with no date is how writers say "unknown"
    date = (year, month, day) if year else UNKNOWN_DATE.timetuple()[:3]
    try:
        return datetime(*date, hour, minute, second, int(float(f"0{match[4] or ''}") * 1e6))
    except (ValueError, OverflowError):
        return None
