"""The rhythm strip of an SCP-ECG file: Huffman codes, differences, decimation and the subtracted beat."""

import struct
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ecgcore.arrays import Floats, Ints
from ecgcore.io.formats.signals import LEAD_CODES, Signal

_HUFFMAN, _LEADS, _ZONES, _REFERENCE_BEAT, _RHYTHM = 2, 3, 4, 5, 6
_DEFAULT_TABLES = 19999  # in place of a count of tables
_MAX_SAMPLES = 4_000_000  # of all leads: ten minutes of twelve
_MAX_CODE_BITS = 32


@dataclass(frozen=True)
class _Code:
    """It stands for `value`, or for the `n_bits` that follow it. With `switches`, `value` is a table."""

    value: int = 0
    n_bits: int = 0
    switches: bool = False


_Table = dict[str, _Code]  # by prefix, written in ones and zeros
_DEFAULT_TABLE = {
    "0": _Code(0),
    **{
        "1" * size + "0" + bit: _Code(sign * size)
        for size in range(1, 9)
        for bit, sign in (("0", 1), ("1", -1))
    },
    "1111111110": _Code(n_bits=8),
    "1111111111": _Code(n_bits=16),
}


@dataclass(frozen=True)
class _Block:
    """Section 5 or 6. `flag` marks decimation up to version 2, and the default codes in version 3."""

    nv_per_count: int
    step_us: int
    order: int  # of the differences
    flag: int
    leads: list[bytes]

    @classmethod
    def of(cls, section: bytes, n_leads: int) -> "_Block":
        nv_per_count, step_us, order, flag, *sizes = struct.unpack_from(f"<HHBB{n_leads}H", section)
        edges = 6 + 2 * n_leads + np.cumsum([0, *sizes])
        if edges[-1] > len(section) or order > 2:
            raise ValueError("the samples do not fit their section")
        return cls(
            nv_per_count, step_us, order, flag, [section[start:stop] for start, stop in pairwise(edges)]
        )

    def counts(self, lead: int, count: int, tables: list[_Table]) -> Ints:
        """Up to `count` values of a lead."""
        content = self.leads[lead]
        # Some carts name a table of codes and then store plain words.
        if not tables or all(len(one) == 2 * count for one in self.leads):
            values = np.frombuffer(content, "<i2", min(count, len(content) // 2)).astype(int)
        else:
            values = _decoded(content, count, tables)
        if self.order == 2 and len(values) > 1:
            values[1] -= 2 * values[0]  # the first two are samples, and not differences
        for _ in range(self.order):
            values = values.cumsum()
        return values.astype(np.int16)


def read_leads(sections: dict[int, bytes], *, is_version_3: bool) -> list[Signal]:
    n_leads, flags = sections[_LEADS][:2]
    leads = list(struct.iter_unpack("<IIB", sections[_LEADS][2 : 2 + 9 * n_leads]))
    if any(last < first for first, last, _ in leads) or sum(b - a + 1 for a, b, _ in leads) > _MAX_SAMPLES:
        raise ValueError("the leads' lengths are impossible")
    rhythm = _Block.of(sections[_RHYTHM], n_leads)
    tables = _tables(sections[_HUFFMAN]) if _HUFFMAN in sections else []
    if is_version_3 and rhythm.flag and not tables:
        tables = [_DEFAULT_TABLE]
    is_subtracted = bool(flags & 1)
    is_decimated = rhythm.flag == 1 and not is_version_3 and _REFERENCE_BEAT in sections
    beat = _Block.of(sections[_REFERENCE_BEAT], n_leads) if is_subtracted or is_decimated else rhythm
    factor, rest = divmod(rhythm.step_us, beat.step_us)
    if rest or (factor > 1 and not is_decimated):
        raise ValueError("the reference beat has another rate than the rhythm")
    signals = []
    for at, (first, last, code) in enumerate(leads):
        first, n_samples = max(first, 1), last - max(first, 1) + 1
        places = _stored_places(sections[_ZONES], first, n_samples, factor) if factor > 1 else None
        count = n_samples if places is None else len(places)
        counts: Ints | Floats = rhythm.counts(at, count, tables)
        if len(counts) < count - 1:  # some carts count the samples from 0
            raise ValueError("a lead ends early")
        if places is not None:
            counts = np.interp(np.arange(n_samples), places[: len(counts)], counts)
        if is_subtracted:
            length_ms = int.from_bytes(sections[_ZONES][:2], "little")
            shape = beat.counts(at, length_ms * 1000 // beat.step_us, tables)
            counts = _with_beats(
                counts, shape * (beat.nv_per_count / rhythm.nv_per_count), sections[_ZONES], first
            )
        rate_hz = round(1e6 / beat.step_us, 6)
        name = LEAD_CODES.get(code, f"ECG {at + 1}")
        signals.append(
            Signal(name, counts, rate_hz, rhythm.nv_per_count, "nV", start_s=(first - 1) / rate_hz)
        )
    return signals


def _tables(section: bytes) -> list[_Table]:
    (n_tables,) = struct.unpack_from("<H", section)
    if n_tables == _DEFAULT_TABLES:
        return [_DEFAULT_TABLE]
    tables, at = [], 2
    for _ in range(n_tables):
        (n_codes,) = struct.unpack_from("<H", section, at)
        rows = struct.iter_unpack("<BBBhI", section[at + 2 : (at := at + 2 + 9 * n_codes)])
        # A prefix is stored with its first bit lowest.
        tables.append(
            {
                f"{prefix:032b}"[::-1][:n_prefix]: _Code(value, min(max(n_all - n_prefix, 0), 32), not mode)
                for n_prefix, n_all, mode, value, prefix in rows
            }
        )
    return tables


def _decoded(content: bytes, count: int, tables: list[_Table]) -> Ints:
    """Each code begins where the last one ends, so this cannot be done on whole arrays."""
    bits = f"{int.from_bytes(content):0{8 * len(content)}b}"
    values: list[int] = []
    table, at = tables[0], 0
    while len(values) < count and at < len(bits):
        for size in range(1, _MAX_CODE_BITS + 1):
            if code := table.get(bits[at : at + size]):
                break
        else:
            break
        at += size + code.n_bits
        if code.switches:
            table = tables[code.value - 1]
        elif not code.n_bits:
            values.append(code.value)
        elif at <= len(bits):
            values.append(int(bits[at - code.n_bits : at], 2) - (int(bits[at - code.n_bits]) << code.n_bits))
    return np.array(values, int)


def _stored_places(zones: bytes, first: int, n_samples: int, factor: int) -> Floats:
    """Where each stored value lies. Outside the protected zones, one is the mean of `factor` samples."""
    n_beats = int.from_bytes(zones[4:6], "little")
    protected = np.frombuffer(zones, "<u4", 2 * n_beats, 6 + 14 * n_beats).reshape(-1, 2).astype(int)
    places, done = [], 0
    for start, stop in [*np.clip(protected - [first, first - 1], 0, n_samples), (n_samples, n_samples)]:
        if stop > start >= done or start == n_samples:
            starts = np.arange(done, start, factor)
            places += [(starts + np.minimum(starts + factor, start) - 1) / 2, np.arange(start, stop)]
            done = stop
    return np.concatenate(places)


def _with_beats(residual: Ints | Floats, shape: Floats, zones: bytes, first: int) -> Floats:
    """Add the reference beat back at each beat of its type, which is 0. Samples are numbered from 1."""
    counts = residual.astype(float)
    _, own_fiducial, n_beats = struct.unpack_from("<3H", zones)
    for kind, start, fiducial, end in struct.iter_unpack("<H3I", zones[6 : 6 + 14 * n_beats]):
        origin = fiducial - own_fiducial + 1
        start, stop = max(start, first, origin), min(end + 1, first + len(counts), origin + len(shape))
        if kind == 0 and stop > start:
            counts[start - first : stop - first] += shape[start - origin : stop - origin]
    return counts
