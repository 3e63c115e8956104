"""A device's own lead-off or status channel, which says when a lead holds no ECG."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np

from ecgcore.arrays import Bools, Floats
from ecgcore.io.names import LEAD_OFF, STATUS, bare_lead, words_of
from ecgcore.io.source import ChannelReader, Source
from ecgcore.io.waveform import has_spikes, looks_like_ecg

_EXCERPT_S = 8.0
_N_EXCERPTS = 32
_MAX_STATES = 64  # with more values, a channel is a measurement and not a flag
_FLUTTER_HZ = (2.0, 10.0)


@dataclass(frozen=True)
class _Flag:
    """`states` has, for some values, the leads that are off. Any other value but 0 stands for `otherwise`."""

    index: int
    step: float  # its samples for each sample of the leads
    n_samples: int
    states: dict[float, Bools]
    otherwise: Bools

    def off(self, read: ChannelReader, start: int, stop: int) -> Bools:
        at = np.minimum((np.arange(start, stop) * self.step).astype(int), self.n_samples - 1)
        values = np.nan_to_num(read([self.index], int(at[0]), int(at[-1]) + 1)[:, 0])
        values = np.rint(values)[at - at[0]]  # a format's scaling leaves a 0 slightly off
        off = (values != 0)[:, None] & self.otherwise
        for value, leads in self.states.items():
            off[values == value] = leads
        return off


@dataclass(frozen=True)
class LeadOffReader:
    """Reads the leads, with NaN wherever a flag says that they are off."""

    read: ChannelReader
    flags: tuple[_Flag, ...]

    def __call__(self, indexes: Sequence[int], start: int, stop: int) -> Floats:
        values = self.read(indexes, start, stop)
        for flag in self.flags:
            values[flag.off(self.read, start, stop)] = np.nan
        return values


def lead_off_reader(
    source: Source, leads: list[int], rate_hz: float
) -> tuple[ChannelReader, tuple[str, ...]]:
    """The reader for these leads, and a note for each flag that it obeys."""
    flags = tuple(_flags(source, leads, rate_hz))
    notes = tuple(
        f"Where {source.channels[flag.index].name} says that a lead is off, its samples count as unreadable."
        for flag in flags
    )
    return LeadOffReader(source.read, flags) if flags else source.read, notes


def _flags(source: Source, leads: list[int], rate_hz: float) -> Iterator[_Flag]:
    first = source.channels[leads[0]]
    for index, channel in enumerate(source.channels):
        words = words_of(channel.name.rpartition(": ")[2])
        if index in leads or channel.part != first.part or channel.dummy or not channel.n_samples:
            continue
        if not LEAD_OFF.search(words) and not STATUS.fullmatch(words):
            continue
        step = channel.rate_hz / first.rate_hz if channel.rate_hz and first.rate_hz else 1.0
        if (seen := _excerpts_by_state(source, leads, index, step, rate_hz)) is None:
            continue
        beating = {
            value: np.array([looks_like_ecg(lead, rate_hz) for lead in pieces])
            for value, pieces in seen.items()
        }
        if LEAD_OFF.search(words):
            concerned = _concerned(source, leads, words)
            # A value may have a bit for each electrode, so it spares the leads that are seen to go on.
            # One that is never 0, over a good ECG, is of an electrode that is not in use.
            states = {
                value: concerned & ~live
                for value, live in beating.items()
                if value and (not live[concerned].all() or 0 not in seen)
            }
            flag = _Flag(index, step, channel.n_samples, states, concerned)
        else:
            # The values of a status have no agreed meaning, so one means "off" only where that is plain.
            is_known = np.any([np.zeros(len(leads), bool), *beating.values()], axis=0)
            states = {
                value: is_known & ~beating[value] & [_is_lifeless(lead, rate_hz) for lead in pieces]
                for value, pieces in seen.items()
            }
            flag = _Flag(index, step, channel.n_samples, states, np.zeros(len(leads), bool))
        if flag.otherwise.any() or any(off.any() for off in states.values()):
            yield flag


def _concerned(source: Source, leads: list[int], words: str) -> Bools:
    """A flag such as "ECG2 lead off" is of one lead. Any other is of them all."""
    own = bare_lead(re.sub(r"\b(status|flag)\b", "", LEAD_OFF.sub("", words)))
    named = [bool(own) and bare_lead(channel.name) == own for channel in source.channels]
    return np.array([named[lead] or not any(named) for lead in leads])


def _excerpts_by_state(
    source: Source, leads: list[int], flag: int, step: float, rate_hz: float
) -> dict[float, list[list[Floats]]] | None:
    """For each value of a flag, each lead's excerpts throughout which it held. None if it is no flag."""
    n_samples = min(source.channels[leads[0]].n_samples, int(source.channels[flag].n_samples / step))
    length = min(round(_EXCERPT_S * rate_hz), n_samples)
    seen: dict[float, list[list[Floats]]] = defaultdict(lambda: [[] for _ in leads])
    if not length:
        return None
    for start in np.linspace(
        0, n_samples - length, min(_N_EXCERPTS, 2 * n_samples // length), dtype=int
    ).tolist():
        stop = min(ceil((start + length) * step), source.channels[flag].n_samples)
        states = np.unique(np.rint(np.nan_to_num(source.read([flag], int(start * step), stop))))
        if len(states) > _MAX_STATES:
            return None
        if len(states) == 1:
            for pieces, lead in zip(
                seen[float(states[0])], source.read(leads, start, start + length).T, strict=True
            ):
                if len(held := lead[np.abs(lead) < 1e30]) > 1:
                    pieces.append(held.astype(float))
    return dict(seen)


def _is_lifeless(pieces: list[Floats], rate_hz: float) -> bool:
    """Without complexes, and without the waves of flutter or fibrillation, which no status may hide."""
    for piece in pieces:
        power = np.abs(np.fft.rfft(piece - piece.mean())) ** 2
        hz = np.fft.rfftfreq(len(piece), 1 / rate_hz)
        above = power[hz >= _FLUTTER_HZ[0]].sum()
        if power[(hz >= _FLUTTER_HZ[0]) & (hz <= _FLUTTER_HZ[1])].sum() > above / 2 and np.ptp(piece):
            return False
    return not has_spikes(pieces)
