"""The library's list, kept until a folder changes. With thousands of files, it takes a second to make."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ecgcore.files import home_dir
from ecgcore.scoring.simulated import SIMULATED_PATIENTS
from ecgcore.stamps import Stamp, stamp_files
from ecgcore.store import cohorts, library
from ecgcore.store.library import Entry
from ecgcore.store.memory import Memory

_lists: Memory[tuple[Stamp, Any]] = Memory(4)


def entries(data_dir: Path | None = None) -> list[Entry]:
    """Every recording, the simulated training patients last. Do not change the list."""
    return _kept(
        "entries", data_dir, lambda: [*library.entries(data_dir), *map(library.find, SIMULATED_PATIENTS)]
    )


def available() -> dict[str, Entry]:
    """As `cohorts.available`. Do not change the result."""
    return _kept("available", None, cohorts.available)


def _kept(name: str, data_dir: Path | None, make: Callable[[], Any]) -> Any:
    roots = filter(
        None, (data_dir or os.environ.get("ECGCORE_DATA"), home_dir("databases"), home_dir("uploads"))
    )
    stamp = stamp_files(folder for root in roots for folder, _, _ in os.walk(root))
    return _lists.get((name,), lambda: (stamp, make()), valid=lambda kept: kept[0] == stamp)[1]
