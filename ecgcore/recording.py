"""A recording: an ECG that is read a window at a time."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass, field, replace
from datetime import date, datetime
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from ecgcore.arrays import Floats
from ecgcore.errors import RecordingError

MIN_RATE_HZ = 100.0  # below this a QRS complex spans too few samples to measure
MAX_RATE_HZ = 10_000.0
MAX_LEADS = 16
MAX_DURATION_S = 14 * 86_400.0
_HASH_SAMPLES = 1 << 20
# The date of a start time whose file gives only the time of day. EDF uses the same for a hidden date.
UNKNOWN_DATE = date(1985, 1, 1)

Reader = Callable[[int, int], Floats]
Diary = tuple[tuple[float, str], ...]


@dataclass(frozen=True, kw_only=True, repr=False)
class Patient:
    """Who the file says was recorded. It is false when empty, and prints nothing, so no log can hold it.

    `sex` is "male", "female" or empty. `age` is as the file words it, such as "61 years".
    """

    name: str = ""
    id: str = ""
    birth_date: date | None = None
    age: str = ""
    sex: str = ""
    indication: str = ""
    medication: str = ""

    def __bool__(self) -> bool:
        return any(astuple(self))

    def __repr__(self) -> str:
        return "Patient(...)"


@dataclass(frozen=True, kw_only=True)
class CartReport:
    """What the electrocardiograph itself measured and stated. It is shown, and never analysed."""

    device: str = ""
    heart_rate_bpm: float | None = None
    pr_ms: float | None = None
    qrs_ms: float | None = None
    qt_ms: float | None = None
    qtc_ms: float | None = None
    p_axis_deg: float | None = None
    qrs_axis_deg: float | None = None
    t_axis_deg: float | None = None
    statements: tuple[str, ...] = field(default=(), repr=False)  # free text, which may name people


def start_text(start_time: datetime | None) -> str | None:
    """ISO 8601: a date and time, or the time alone where the file gives no date."""
    if start_time is None:
        return None
    return (start_time.time() if start_time.date() == UNKNOWN_DATE else start_time).isoformat()


class _DiaryField:
    """Takes the entries, or a function that reads them on first use: they may lie all through a long file."""

    def __get__(self, recording: "Recording | None", owner: type | None = None) -> Diary:
        if recording is None:
            return ()  # the field's default
        if callable(entries := vars(recording)["diary"]):
            entries = vars(recording)["diary"] = entries()
        return entries

    def __set__(self, recording: "Recording", entries: Diary | Callable[[], Diary]) -> None:
        vars(recording)["diary"] = entries


def check_limits(name: str, sampling_rate_hz: float, n_samples: int, n_leads: int) -> None:
    """Refuse what cannot be analysed. Readers call this on a header before they allocate what it claims."""
    # Rates inferred from timestamps may fall a hair under a nominal 100 Hz.
    if not MIN_RATE_HZ * 0.99 <= sampling_rate_hz <= MAX_RATE_HZ:
        raise RecordingError(
            f"{name} is sampled at {sampling_rate_hz:g} Hz, but an ECG needs {MIN_RATE_HZ:g} to "
            f"{MAX_RATE_HZ:g} Hz. Check the sampling rate, or export the raw ECG waveform."
        )
    if n_samples < 1 or n_leads < 1:
        raise RecordingError(f"{name} holds no samples. Export or copy the recording again.")
    if n_leads > MAX_LEADS:
        raise RecordingError(
            f"{name} has {n_leads} leads, and the limit is {MAX_LEADS}. Choose the leads to analyse (--lead)."
        )
    if n_samples / sampling_rate_hz > MAX_DURATION_S:
        raise RecordingError(
            f"{name} lasts {n_samples / sampling_rate_hz / 86_400:.1f} days, and the limit is "
            f"{MAX_DURATION_S / 86_400:g}. Split it into shorter files."
        )


class _WarningsField:
    """Gives those from the opening of the file, and those that reading it has brought to light since."""

    def __get__(self, recording: "Recording | None", owner: type | None = None) -> tuple[str, ...]:
        if recording is None:
            return ()
        found = recording.check(False) if recording.check else ()
        return tuple(dict.fromkeys((*vars(recording)["warnings"], *found)))

    def __set__(self, recording: "Recording", warnings: tuple[str, ...]) -> None:
        vars(recording)["warnings"] = warnings


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Recording:
    """An ECG of one or more leads at one sampling rate.

    `reader(start, stop)` gives those samples with shape (samples, leads), in millivolts, with NaN where
    they are missing. Where the gain is unknown, `calibrated` is False and the scale is only plausible.
    `notes` say what was inferred from the file, and `warnings` what is wrong with it. A wrong checksum joins
    the warnings once the samples have all been read, in order or by `verify`.

    `start_time` has the date `UNKNOWN_DATE` where the file gives only the time of day; print it with
    `start_text`. `part` names the sheet or struct, where the file holds several recordings. `diary` has the
    events noted in the file, as (seconds from the start, text), and never its beat labels. `has_pacemaker`
    is None where the file does not say.
    """

    name: str
    sampling_rate_hz: float
    lead_names: tuple[str, ...]
    n_samples: int
    reader: Reader
    signal_files: tuple[Path, ...] = ()
    start_time: datetime | None = None
    calibrated: bool = True
    simulated: bool = False
    notes: tuple[str, ...] = ()
    warnings: _WarningsField = _WarningsField()
    part: str | None = None
    patient: Patient = Patient()
    diary: _DiaryField = _DiaryField()
    cart: CartReport | None = None
    has_pacemaker: bool | None = None
    identify: Callable[[], str] | None = None  # gives `identity`; without it, that is the fingerprint
    check: Callable[[bool], tuple[str, ...]] | None = None  # faults found so far or, given True, in all

    def __post_init__(self) -> None:
        check_limits(self.name, self.sampling_rate_hz, self.n_samples, len(self.lead_names))

    def __repr__(self) -> str:
        return (
            f"Recording(name={self.name!r}, sampling_rate_hz={self.sampling_rate_hz!r}, "
            f"lead_names={self.lead_names!r}, n_samples={self.n_samples!r})"
        )

    @classmethod
    def from_array(
        cls,
        signal_mv: Any,
        sampling_rate_hz: float,
        *,
        name: str = "recording",
        lead_names: Sequence[str] | None = None,
        **details: Any,
    ) -> "Recording":
        """Wrap a signal that is already in memory.

        Parameters
        ----------
        signal_mv
            Shape (samples,) or (samples, leads), with NaN in its gaps.
        sampling_rate_hz
            From 100 to 10,000.
        name, lead_names
            What the results call the recording and its leads.
        **details
            Any other field, such as `start_time` or `has_pacemaker`.

        Examples
        --------
        >>> ecgcore.Recording.from_array(recording.read(0, 30), 360).duration_s
        30.0
        """
        signal = np.asarray(signal_mv, dtype=np.float32)
        signal = signal[:, None] if signal.ndim == 1 else signal
        if signal.ndim != 2 or signal.shape[1] > max(signal.shape[0], MAX_LEADS):
            raise RecordingError(
                f"The signal has shape {signal.shape}. Give it as (samples,) or (samples, leads)."
            )
        if lead_names is None:
            lead_names = [f"ECG {number + 1}" for number in range(signal.shape[1])]
        if len(lead_names) != signal.shape[1]:
            raise RecordingError(
                f"Give one name to each of the {signal.shape[1]} leads, not {len(lead_names)}."
            )
        return cls(
            name=name,
            sampling_rate_hz=float(sampling_rate_hz),
            lead_names=tuple(lead_names),
            n_samples=len(signal),
            reader=partial(_slice, signal),
            **details,
        )

    @property
    def duration_s(self) -> float:
        return self.n_samples / self.sampling_rate_hz

    def read(self, start_s: float = 0.0, end_s: float | None = None) -> Floats:
        """The samples between two times, cut to the recording; shape (samples, leads), in mV."""
        stop = self.n_samples if end_s is None else round(end_s * self.sampling_rate_hz)
        return self.read_samples(round(start_s * self.sampling_rate_hz), stop)

    def read_samples(self, start: int, stop: int) -> Floats:
        start, stop = max(start, 0), min(stop, self.n_samples)
        if stop <= start:
            return np.empty((0, len(self.lead_names)), dtype=np.float32)
        return np.asarray(self.reader(start, stop), dtype=np.float32)

    def verify(self) -> tuple[str, ...]:
        """All the warnings, after reading whatever a checksum still needs. That is done only once."""
        if self.check:
            self.check(True)
        return self.warnings

    def select_leads(self, *names: str) -> "Recording":
        """The same recording with only these leads, named in any letter case."""
        known = [name.casefold() for name in self.lead_names]
        for name in names:
            if name.casefold() not in known:
                raise RecordingError(
                    f"{self.name} has no lead {name!r}. Choose from: {', '.join(self.lead_names)}."
                )
        columns = [known.index(name.casefold()) for name in names]
        return replace(
            self,
            lead_names=tuple(self.lead_names[column] for column in columns),
            reader=partial(_columns, self.reader, columns),
            diary=vars(self)["diary"],  # still unread, if it was
            identify=self.identify or partial(getattr, self, "fingerprint"),
        )

    @cached_property
    def identity(self) -> str:
        """Identifies the ECG that was chosen. The log of corrections is filed under it.

        It hashes the stored samples of all the channels that were recorded together (64 excerpts of a long
        recording), their number and their rate. So two sheets or structs of one file differ, while another
        name, other leads and an anonymised header change nothing. `ecgcore.io.identity` has the recipe.

        The parts of one file share a `fingerprint`, under which older logs are filed. To find whose such a
        log is, compare it with the beats of this recording and of `ecgcore.io.sibling_parts(recording)`,
        which is empty for a file that holds one recording.
        """
        return self.identify() if self.identify else self.fingerprint

    @cached_property
    def fingerprint(self) -> str:
        """Identifies the file's content, whatever it is called. Models and older logs depend on this recipe.

        It hashes the bytes of the files that hold the samples, so that neither the choice of leads nor a
        better reader changes it, and the rate, because corrections are tied to time.
        """
        digest = hashlib.sha256(f"{self.sampling_rate_hz:.0f} Hz".encode())
        for path in self.signal_files:
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        if not self.signal_files:
            for start in range(0, self.n_samples, _HASH_SAMPLES):
                digest.update(self.read_samples(start, start + _HASH_SAMPLES).astype("<f4").tobytes())
        return digest.hexdigest()[:32]


def _slice(signal: Floats, start: int, stop: int) -> Floats:
    return signal[start:stop].copy()


def _columns(reader: Reader, columns: list[int], start: int, stop: int) -> Floats:
    return reader(start, stop)[:, columns]
