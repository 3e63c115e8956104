"""What an output folder holds: which input each name belongs to, and from what it was computed.

The ledger has a line of JSON for each step, and is only appended to, so a run may be stopped at any moment.
"""

import json
import os
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from ecgcore.errors import StorageError
from ecgcore.stamps import Stamp, is_current

FORMAT_VERSION = 1
LEDGER_NAME = ".ecgcore-ledger"


@dataclass(frozen=True, kw_only=True)
class Record:
    """A name and its input. The other fields are empty until the outputs are written."""

    name: str
    source: str
    settings: str = ""
    fingerprint: str = ""
    inputs: Stamp = ()
    outputs: Stamp = ()  # by file name alone, so that the folder may be moved
    row: dict[str, Any] = field(default_factory=dict)


class Ledger:
    def __init__(self, folder: Path) -> None:
        self.folder, self._path = folder, folder / LEDGER_NAME
        self.records: dict[str, Record] = {}  # by name in lower case, as some file systems see it
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            lines = self._path.read_bytes().splitlines() if self._path.exists() else []
        except OSError as error:
            raise self._unwritable(error) from error
        for record in filter(None, map(self._parse, lines)):
            self.records[record.name.casefold()] = record

    def add(self, records: Iterable[Record]) -> None:
        added = {record.name.casefold(): record for record in records}
        # Each line starts with its line break, so that it never joins one that was cut short.
        text = "".join(
            f"\n{json.dumps({'format_version': FORMAT_VERSION, **asdict(r)})}" for r in added.values()
        )
        try:
            with open(self._path, "ab", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
                file.write(text.encode())
        except OSError as error:
            raise self._unwritable(error) from error
        self.records |= added

    def has_outputs(self, record: Record) -> bool:
        """Whether the files are still as they were written. An earlier version wrote fewer of them."""
        files = [(self.folder / name, *state) for name, *state in record.outputs]
        return bool(files) and is_current(files)

    def is_done(self, name: str, settings: str) -> bool:
        record = self.records[name.casefold()]
        return record.settings == settings and is_current(record.inputs) and self.has_outputs(record)

    def _parse(self, line: bytes) -> Record | None:
        """A damaged line is passed over, and its recording is analysed again."""
        try:
            fields = json.loads(line)
            if fields.pop("format_version") > FORMAT_VERSION:
                raise StorageError(
                    f"{self.folder} was written by a newer ecgcore. Upgrade ecgcore, or choose another --out."
                )
            for key in ("inputs", "outputs"):
                fields[key] = tuple((str(path), size, changed) for path, size, changed in fields[key])
            record = Record(**fields)
            return record if Path(record.name).name == record.name and isinstance(record.row, dict) else None
        except (ValueError, LookupError, TypeError, AttributeError):
            return None

    def _unwritable(self, error: OSError) -> StorageError:
        return StorageError(f"Cannot write to {self.folder}: {error.strerror}. Choose another --out.")
