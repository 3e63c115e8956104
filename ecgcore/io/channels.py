"""Finding the ECG among a file's channels: by name first, and by shape where the names say nothing."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from ecgcore.errors import AmbiguousRecordingError, RecordingError
from ecgcore.io.names import Kind, bare_lead, kinds_among, says_ecg
from ecgcore.io.source import Channel, Source
from ecgcore.io.waveform import excerpts, has_spikes, is_flat, looks_like_ecg, looks_like_heart_rate
from ecgcore.recording import MAX_RATE_HZ

_MAX_LISTED = 40
PER_BEAT_RATE_HZ = 10.0  # heart-rate series are sampled at up to 4 Hz
NOT_A_WAVEFORM = (
    "such as a heart-rate series or a list of beats, and that is not an ECG. Export the raw ECG waveform."
)


@dataclass(frozen=True)
class Choice:
    indexes: list[int]
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def with_distinct_names(source: Source) -> Source:
    """Each channel under a printable name of its own, by which the user can choose it."""
    names = [
        " ".join("".join(char if char.isprintable() else " " for char in channel.name[:80]).split())
        or f"Channel {number}"
        for number, channel in enumerate(source.channels, 1)
    ]
    uses = Counter(name.casefold() for name in names)
    taken, channels = set(uses), []
    for channel, name in zip(source.channels, names, strict=True):
        if uses[name.casefold()] > 1:
            numbered = (f"{name} {number}" for number in range(1, 2 * len(names) + 2))
            name = next(option for option in numbered if option.casefold() not in taken)
            taken.add(name.casefold())
        channels.append(replace(channel, name=name))
    return replace(source, channels=tuple(channels))


def choose_channels(source: Source, title: str, lead: str | Sequence[str] | None, fs: float | None) -> Choice:
    """The channels that `lead` names, or else the ECG of the part that it names, or of the whole file."""
    if not lead:
        return _ecg_channels(source, title, fs)
    texts = [str(text).strip() for text in ([lead] if isinstance(lead, str | int) else lead)]
    part = next((name for name in source.parts if [name.casefold()] == [t.casefold() for t in texts]), None)
    if part is None or _find(source.channels, texts[0]) is not None:
        return _named_channels(source, title, texts)
    first = next(index for index, channel in enumerate(source.channels) if channel.part == part)
    choice = _ecg_channels(with_distinct_names(source.parts[part]), title, fs)
    return replace(choice, indexes=[first + index for index in choice.indexes])


def _named_channels(source: Source, title: str, texts: list[str]) -> Choice:
    """The channels that the user named, in any letter case, or numbered from 1."""
    indexes: list[int] = []
    for text in texts:
        found = [_find(source.channels, text)]
        if found == [None]:
            found = [_find(source.channels, part) for part in text.split(",")]
        if None in found:
            raise _ask(source, f"{title} has no lead {text!r}.")
        indexes += [index for index in dict.fromkeys(found) if index is not None and index not in indexes]
    if len({_clock(source.channels[index]) for index in indexes}) > 1:
        raise _ask(
            source, f"{_listed(source, indexes)} of {title} differ in rate or length, so cannot be joined."
        )
    return Choice(indexes)


def _ecg_channels(source: Source, title: str, fs: float | None) -> Choice:
    names = [channel.name.rpartition(": ")[2] for channel in source.channels]
    kinds = kinds_among(names, [channel.unit for channel in source.channels])
    live = [index for index, channel in enumerate(source.channels) if not channel.dummy]
    named = [index for index in live if kinds[index] is Kind.ECG]
    if named and not source.trusted:
        named = [index for index in named if not is_flat(excerpts(source, index))] or named
        if _are_outshone(source, fs, kinds, names, named):
            kinds, named = [Kind.UNKNOWN if kind is Kind.ECG else kind for kind in kinds], []
    choice = Choice(named) if named else _by_shape(source, title, fs, kinds, live)
    indexes = _recorded_together(source, title, choice.indexes)
    notes = choice.notes
    if others := [index for index in range(len(kinds)) if index not in indexes]:
        notes += (
            f"Took {_listed(source, indexes)} as the ECG, and left out {_listed(source, others)}. "
            "Choose others with --lead.",
        )
    return Choice(indexes, notes, choice.warnings)


def _are_outshone(
    source: Source, fs: float | None, kinds: list[Kind], names: list[str], named: list[int]
) -> bool:
    """Whether channels that only happen to be called as leads are, such as "AI", hide the real ECG."""

    def is_ecg(index: int) -> bool:
        return looks_like_ecg(excerpts(source, index), fs or source.channels[index].rate_hz)

    others = [index for index, kind in enumerate(kinds) if kind in (Kind.UNNAMED, Kind.UNKNOWN)]
    if not others or any(says_ecg(names[index]) for index in named):
        return False
    return not any(map(is_ecg, named)) and any(map(is_ecg, others))


def _by_shape(source: Source, title: str, fs: float | None, kinds: list[Kind], live: list[int]) -> Choice:
    # A column called "sample" that does not count up holds the samples themselves.
    unknown = [index for index in live if kinds[index] in (Kind.UNNAMED, Kind.UNKNOWN, Kind.COUNTER)]
    if source.trusted and len(unknown) == 1 == len(kinds):
        return Choice(unknown)
    pieces = {index: excerpts(source, index) for index in unknown}
    if alike := [i for i in unknown if looks_like_ecg(pieces[i], fs or source.channels[i].rate_hz)]:
        return Choice(alike, ("No channel is named as an ECG, so it was recognised by its shape.",))
    if flat := [index for index, kind in enumerate(kinds) if kind is Kind.ECG]:
        return Choice(flat, warnings=("The ECG is a flat line or empty. Were the electrodes attached?",))
    per_beat = [index for index in live if kinds[index] is Kind.PER_BEAT]
    if not source.trusted:
        per_beat += [index for index in unknown if looks_like_heart_rate(pieces[index])]
    if per_beat and not any(
        (fs or source.channels[index].rate_hz or 0) > 50 for index in set(live) - {*per_beat}
    ):
        raise _ask(source, f"{title} has no ECG channel. It holds single values, {NOT_A_WAVEFORM}")
    # Noise can hide the complexes, so a file that can only be meant as an ECG still opens.
    if unknown and (source.trusted or (kinds == [Kind.UNNAMED] and has_spikes(pieces[0]))):
        return Choice(unknown, warnings=("No channel is named or shaped like an ECG. Check the trace.",))
    if not live and 0 < (source.channels[0].rate_hz or 0) < PER_BEAT_RATE_HZ:
        raise RecordingError(f"{title} holds single values, {NOT_A_WAVEFORM}")
    if not live:
        raise RecordingError(f"{title} holds no ECG: every channel is constant or empty. Export it again.")
    raise _ask(source, f"{title} has no ECG channel: none is named or shaped like one.")


def _recorded_together(source: Source, title: str, indexes: list[int]) -> list[int]:
    """Of leads at several rates, those at the highest. Between separate recordings the user must choose."""
    channels = source.channels
    if len(parts := dict.fromkeys(channels[index].part for index in indexes)) > 1:
        if len(parts) == len(indexes) or "" in parts:
            raise _ask(source, f"{title} holds several ECGs.", indexes)
        raise AmbiguousRecordingError(
            f"{title} holds several ECGs: {', '.join(list(parts)[:_MAX_LISTED])}. To analyse one, name it or "
            "its channels with --lead.",
            "lead",
            (*parts, *(channels[index].name for index in indexes)),
        )
    best = max(
        (channels[index] for index in indexes),
        key=lambda channel: ((channel.rate_hz or 0) <= MAX_RATE_HZ, channel.rate_hz or 0),
    )
    return [index for index in indexes if _clock(channels[index]) == _clock(best)]


def _clock(channel: Channel) -> tuple[str, float | None, int]:
    return channel.part, channel.rate_hz, channel.n_samples


def _find(channels: Sequence[Channel], text: str) -> int | None:
    text = text.strip()
    for index, channel in enumerate(channels):
        if text.casefold() in (channel.name.casefold(), f"{channel.name} ({channel.unit})".casefold()):
            return index
    alike = [index for index, channel in enumerate(channels) if bare_lead(channel.name) == bare_lead(text)]
    if len(alike) == 1 and bare_lead(text):
        return alike[0]
    aliased = [index for index, channel in enumerate(channels) if text and channel.alias == text]
    if len(aliased) == 1:
        return aliased[0]
    return int(text) - 1 if text.isdecimal() and len(text) < 6 and 0 < int(text) <= len(channels) else None


def _listed(source: Source, indexes: Iterable[int]) -> str:
    names = [source.channels[index].name for index in indexes]
    more = f" and {len(names) - _MAX_LISTED} more" if len(names) > _MAX_LISTED else ""
    return ", ".join(names[:_MAX_LISTED]) + more


def _ask(source: Source, problem: str, indexes: Sequence[int] = ()) -> AmbiguousRecordingError:
    indexes = indexes or range(len(source.channels))
    return AmbiguousRecordingError(
        f"{problem} Its channels are: {_listed(source, indexes)}. To analyse one, name it with --lead.",
        "lead",
        tuple(source.channels[index].name for index in indexes),
    )
