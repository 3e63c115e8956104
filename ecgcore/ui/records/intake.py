"""Uploaded files on their way into the library: what was understood of each, and what must be asked."""

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ecgcore.errors import AmbiguousRecordingError, EcgcoreError
from ecgcore.io import list_channels, preview, read_recording
from ecgcore.io.discovery import files_of
from ecgcore.io.reading import Preview
from ecgcore.store import library, uploads
from ecgcore.store.library import Entry
from ecgcore.ui.wording import note_text, recording_details, without_flags

_LEADS_SHOWN = 3  # twelve would push the dialog's button off the screen


@dataclass(frozen=True, kw_only=True)
class Reading:
    """One try at a file. `question` is the option of `read_recording` that would settle its `problem`."""

    details: str = ""
    rate_hz: float | None = None
    leads: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    problem: str = ""
    question: str = ""
    choices: tuple[str, ...] = ()


class Intake:
    """One upload. Nothing enters the library before `finish`."""

    def __init__(self, files: Iterable[tuple[str, bytes | memoryview]]) -> None:
        self.staged = uploads.stage(files)
        self.options: dict[Path, dict[str, Any]] = {path: {"fs": None, "lead": None} for path in self.paths}
        self.readings = {path: _read(path) for path in self.paths}

    @property
    def paths(self) -> tuple[Path, ...]:
        return self.staged.paths

    @property
    def ready(self) -> list[Path]:
        return [path for path in self.paths if not self.readings[path].problem]

    def answer(self, path: Path, *, fs: float | None, leads: Iterable[str]) -> Reading:
        """Read a file again with the user's rate and leads. Where they give none, the file decides."""
        options: dict[str, Any] = {"fs": fs, "lead": list(leads) or None}
        if options != self.options[path]:
            self.options[path], self.readings[path] = options, _read(path, **options)
        return self.readings[path]

    def channels(self, path: Path) -> list[str]:
        """Sheets or strips of several leads, then channels. Empty where the file cannot be opened at all."""
        with suppress(EcgcoreError):
            channels = list_channels(path)
            parts = Counter(channel.part for channel in channels if channel.part)
            names = [*(part for part, count in parts.items() if count > 1), *(one.name for one in channels)]
            return list(dict.fromkeys(names))
        return []

    def preview(self, path: Path) -> Preview | None:
        """The first leads that will be analysed or, until that is settled, every channel."""
        options, reading = self.options[path], self.readings[path]
        with suppress(EcgcoreError):
            return preview(path, fs=options["fs"], lead=options["lead"] or reading.leads[:_LEADS_SHOWN])
        return None

    def finish(self) -> list[Entry]:
        """Add the recordings that are ready. After a failure, a second call adds only those that are left."""
        entries = []
        for path in self.ready:
            entries.append(uploads.keep(self.staged, path, **self.options[path]))
            self.readings[path] = Reading(problem="This recording is in the library now.")
        self.discard()
        return entries

    def discard(self) -> None:
        uploads.discard(self.staged)


def question_about(entry: Entry) -> Intake | None:
    """A copy of a file in the data folder, if it cannot be read without an answer."""
    try:
        library.open_recording(entry)
    except AmbiguousRecordingError:
        files = files_of(entry.path) if entry.path else []
        if files and sum(file.stat().st_size for file in files) <= uploads.MAX_UPLOAD_BYTES:
            return Intake((file.name, file.read_bytes()) for file in files)
        raise
    return None


def _read(path: Path, **options: Any) -> Reading:
    try:
        recording = read_recording(path, **options)
    except AmbiguousRecordingError as error:
        return Reading(problem=without_flags(error), question=error.option, choices=error.choices)
    except EcgcoreError as error:
        return Reading(problem=without_flags(error))
    return Reading(
        details=recording_details(recording),
        rate_hz=recording.sampling_rate_hz,
        leads=recording.lead_names,
        notes=tuple(map(note_text, recording.notes)),
        warnings=tuple(map(without_flags, recording.warnings)),
    )
