"""What every format reader returns: all the channels of a file, before the ECG is chosen among them."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from pathlib import Path

import numpy as np

from ecgcore.arrays import Floats, Ints
from ecgcore.recording import UNKNOWN_DATE as UNKNOWN_DATE
from ecgcore.recording import CartReport, Diary, Patient

# More than any polysomnograph or EEG cap records; bounds what a header can make us build.
MAX_CHANNELS = 1024
# ECG packs to a third, and as text to a tenth. A bomb packs to a thousandth, as may a small flat file.
MAX_PACKING_RATIO = 200
_ANY_RATIO_BYTES = 64 << 20

ChannelReader = Callable[[Sequence[int], int, int], Floats]


@dataclass(frozen=True)
class Channel:
    """One signal. `unit` is empty and `rate_hz` is None where the file does not give them."""

    name: str
    unit: str
    rate_hz: float | None
    n_samples: int
    n_claimed: int = 0  # what a header promises, which a file that was cut short does not hold
    n_missing: int = 0  # cells of a table that hold no number
    dummy: bool = False  # known to hold nothing: empty, constant, or without a range
    part: str = ""  # channels of different parts, such as sheets, were not recorded together
    alias: str = ""  # its name by position, such as "Column 3", under which an upload may remember it


@dataclass(frozen=True, kw_only=True)
class Source:
    """`read(indexes, start, stop)` gives channels of one rate as (samples, channels), in their own units.

    Missing samples are NaN. `files` are those that hold the samples. `rate_hint` tells the user why the
    rate is unknown, and `rate_choices` what it may be. `trusted` is for formats that are made for ECG and
    state their gain: the samples need no check, so opening one reads only its header. `content`
    gives the stored samples by which the recording is identified (see `identity.py`). `check(indexes,
    finish)` words the faults that reading has found in these channels, and may first finish the reading.
    """

    channels: tuple[Channel, ...]
    read: ChannelReader
    files: tuple[Path, ...]
    content: Callable[[], Iterable[bytes]]
    start_time: datetime | None = None
    patient: Patient = field(default_factory=Patient)
    diary: Diary | Callable[[], Diary] = ()
    cart: CartReport | None = None
    has_pacemaker: bool | None = None
    check: Callable[[Sequence[int], bool], tuple[str, ...]] | None = None
    simulated: bool = False
    rate_hint: str = "does not give its sampling rate"
    rate_choices: tuple[float, ...] = ()
    rate_notes: tuple[str, ...] = ()  # where the rate came from, if not from a field made for it
    trusted: bool = False
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    parts: dict[str, "Source"] = field(default_factory=dict)  # each has its own start, hint and notes


def most_unpacked_bytes(packed_bytes: int) -> int:
    """How large a zip or a compressed MAT-file of this size may believably become."""
    return max(_ANY_RATIO_BYTES, MAX_PACKING_RATIO * packed_bytes)


def read_bytes(path: Path, offset: int, count: int) -> bytes:
    """Part of a file. Each call opens it anew, so threads share no position and no file stays open."""
    with path.open("rb") as file:
        file.seek(offset)
        return file.read(count)


def signed_24_bit(octets: Ints) -> Ints:
    """Little-endian integers of three bytes each."""
    padded = np.zeros((octets.size // 3, 4), np.uint8)
    padded[:, 1:] = octets.reshape(-1, 3)
    return padded.view("<i4").ravel() >> 8


def join_parts(parts: dict[str, Source]) -> Source:
    """One source of a file's several tables. A name that two of them use starts with that of its table."""
    first, *others = parts.values()
    if not others:
        return first
    uses = Counter(name for source in parts.values() for name in {one.name for one in source.channels})
    channels = tuple(
        replace(one, name=f"{part}: {one.name}" if part and uses[one.name] > 1 else one.name, part=part)
        for part, source in parts.items()
        for one in source.channels
    )
    return replace(first, channels=channels, read=_reader_of(parts.values()), parts=parts)


def side_by_side(sources: list[Source]) -> Source:
    """One source of several that were recorded together."""
    if len(sources) == 1:
        return sources[0]
    return replace(
        sources[0],
        channels=tuple(channel for source in sources for channel in source.channels),
        read=_reader_of(sources),
        content=partial(_contents, sources),
    )


def _reader_of(sources: Iterable[Source]) -> ChannelReader:
    return partial(_read_owned, [(one, index) for one in sources for index in range(len(one.channels))])


def _read_owned(owners: list[tuple[Source, int]], indexes: Sequence[int], start: int, stop: int) -> Floats:
    return np.hstack([source.read([own], start, stop) for source, own in (owners[at] for at in indexes)])


def _contents(sources: list[Source]) -> Iterable[bytes]:
    return (piece for source in sources for piece in source.content())
