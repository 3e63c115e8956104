"""BIOPAC AcqKnowledge files, through bioread, which knows the headers of their many versions."""

import io
import math
import zlib
from pathlib import Path
from typing import Any

import bioread
import numpy as np
from numpy.typing import NDArray

from ecgcore.errors import RecordingError
from ecgcore.io.diary import diary_of
from ecgcore.io.formats.signals import MAX_HELD_BYTES, Signal, explaining_damage, signals_source, whole_file
from ecgcore.io.source import MAX_CHANNELS, MAX_PACKING_RATIO, Source, most_unpacked_bytes

_MAX_PATTERN = 1 << 22  # samples after which the interleaving of the channels repeats; bioread lists them
_JOIN_S = 0.1  # left out where segments meet, so that no interval is measured across the join
_NEW_SEGMENT = "apnd"
_NOTED = (None, "", "defl", "flag", "star", *(f"usr{number}" for number in range(1, 10)))


def open_biopac(path: Path) -> Source:
    content = whole_file(path)
    with explaining_damage(path, "an AcqKnowledge file", OSError, EOFError, logger="bioread"):
        file = bioread.read_headers(io.BytesIO(content))
        if file is None:
            raise RecordingError(
                f"{path.name} is cut short, or is not from a version of AcqKnowledge that can be read. "
                "Save it again, or export it as text or MATLAB."
            )
        markers = [(one.sample_index / file.samples_per_second, one) for one in file.event_markers or ()]
        joins_s = sorted({time_s for time_s, one in markers if one.type_code == _NEW_SEGMENT and time_s > 0})
        signals = [
            signal
            for channel, counts in zip(file.channels, _counts(path, file, content), strict=True)
            for signal in _segments(channel, counts, joins_s)
        ]
        duration_s = max(one.point_count / one.samples_per_second for one in file.channels)
        began = file.earliest_marker_created_at
        joined = f"The file joins {len(joins_s) + 1} segments, and leaves out the time between them."
        return signals_source(
            path,
            signals,
            start_time=began and began.replace(tzinfo=None),
            diary=diary_of(
                [(at_s, one.text) for at_s, one in markers if one.type_code in _NOTED], duration_s
            ),
            trusted=False,  # a channel may be in the amplifier's volts, and hold anything
            notes=("The file gives its start in UTC, so clock times are in UTC.",) if began else (),
            warnings=(joined,) if joins_s else (),
        )


def _counts(path: Path, file: Any, content: bytes) -> list[NDArray[Any]]:
    """bioread allocates whatever a header claims, so the claims are checked first."""
    channels = file.channels
    if len(channels) > MAX_CHANNELS or any(
        min(one.point_count, one.frequency_divider - 1) < 0 for one in channels
    ):
        raise ValueError("impossible channels")
    n_bytes = sum(one.data_length for one in channels)
    if not file.is_compressed:
        pattern = len(channels) * math.lcm(*(one.frequency_divider for one in channels))
        if n_bytes > len(content) or pattern > _MAX_PATTERN:
            raise ValueError("the samples do not fit the file")
        return [one.raw_data for one in bioread.read(io.BytesIO(content)).channels]
    if n_bytes > min(MAX_HELD_BYTES, most_unpacked_bytes(len(content))):
        raise RecordingError(
            f"{path.name} unpacks to over {MAX_PACKING_RATIO} times its size or {MAX_HELD_BYTES >> 30} GB, "
            "which is past the limit. Save the ECG alone."
        )
    packed = (
        memoryview(content)[header.compressed_data_offset :][: header.compressed_data_len]
        for header in file.channel_compression_headers
    )
    return [
        np.frombuffer(zlib.decompressobj().decompress(own, one.data_length or 1), one.dtype, one.point_count)
        for one, own in zip(channels, packed, strict=True)
    ]


def _segments(channel: Any, counts: NDArray[Any], joins_s: list[float]) -> list[Signal]:
    rate_hz = round(channel.samples_per_second, 6)
    starts = [0, *(round((join_s + _JOIN_S) * rate_hz) for join_s in joins_s)]
    stops = [*(round(join_s * rate_hz) for join_s in joins_s), len(counts)]
    gain, offset = channel.raw_scale_factor, channel.raw_offset
    return [
        Signal(channel.name, counts[start:stop], rate_hz, gain, channel.units, offset, start / rate_hz)
        for start, stop in zip(starts, stops, strict=True)
    ]
