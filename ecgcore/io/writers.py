"""Files that other programs open: WFDB annotations and records, and CSV for spreadsheets."""

import re
import struct
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ecgcore.arrays import Ints, Strings
from ecgcore.files import write_atomically
from ecgcore.io.annotations import AUX, NOTE, RESOLUTION_NOTE, SKIP, SYMBOLS
from ecgcore.io.formats.wfdb_record import SIMULATED_COMMENT
from ecgcore.recording import UNKNOWN_DATE, Recording
from ecgcore.reference import Annotations

if TYPE_CHECKING:
    import pandas as pd

_MAX_STEP = 0x3FF  # samples between two annotations that fit in an annotation's own word
_MAX_SKIP = 2**31 - 1
_FORMULA_START = re.compile(r"(?:^|(?<=[;\t\r\n]))(?=[ \"]*[=+\-@＝＋－＠])|^(?=[\t\r\n])")
_COUNTS_PER_MV = 1000
_CSV_ROWS = 50_000  # at a time, since cells take far more memory than their text
_MARKS = 1 << 20  # at a time; ten days have nine times as many
_CODES = np.array([SYMBOLS.find(chr(point)) for point in range(128)], np.int8)


def write_annotations(
    path: str | Path, samples: Any, symbols: Iterable[str], sampling_rate_hz: float
) -> None:
    """Write a WFDB annotation file that states its own rate. It may have any name, and may be empty.

    wfdb.wrann allows neither, and loops over the annotations, of which a file of waves has millions.
    """
    at = np.asarray(samples, dtype=np.int64)
    letters = np.asarray(symbols if isinstance(symbols, np.ndarray) else list(symbols))
    if (at[1:] < at[:-1]).any():
        order = np.argsort(at, kind="stable")
        at, letters = at[order], letters[order]
    note = f"{RESOLUTION_NOTE}{sampling_rate_hz:.12g}".encode()
    opening = struct.pack("<2H", NOTE << 10, AUX << 10 | len(note)) + note + b"\0" * (len(note) % 2)
    # As WFDB does, step back one sample and forward again with a null mark, which ends the opening notes.
    opening += struct.pack("<4H", SKIP << 10, 0xFFFF, 0xFFFF, 1)
    pieces = [opening]
    for first in range(0, len(at), _MARKS):
        steps = np.diff(at[first : first + _MARKS], prepend=at[first - 1] if first else 0)
        words = _annotation_words(steps, _codes(letters[first : first + _MARKS]))
        pieces.append(words.astype("<u2").tobytes())
    write_atomically(Path(path), b"".join([*pieces, b"\0\0"]))


def _codes(symbols: Strings) -> Ints:
    letters = symbols.astype("U2")
    points = np.ascontiguousarray(letters).view(np.uint32).reshape(-1, 2)
    codes = _CODES[np.minimum(points[:, 0], len(_CODES) - 1)]
    if (is_unknown := (codes < 0) | (points[:, 1] > 0)).any():
        raise ValueError(f"{str(letters[is_unknown][0])!r} is not a WFDB annotation symbol.")
    return codes


def _annotation_words(steps: Ints, codes: Ints) -> Ints:
    """Each annotation as one word, after as many three-word skips as a long step needs."""
    long = np.flatnonzero(steps > _MAX_STEP)
    words = codes.astype(np.uint16) << 10 | np.where(steps > _MAX_STEP, 0, steps).astype(np.uint16)
    done = np.arange(0, steps.max(initial=0), _MAX_SKIP)
    skips = np.clip(steps[long, None] - done, 0, _MAX_SKIP)
    before, skips = long[np.nonzero(skips)[0]], skips[skips > 0]
    inserted = np.column_stack([np.full_like(skips, SKIP << 10), skips >> 16, skips & 0xFFFF])
    return np.insert(words, np.repeat(before, 3), inserted.ravel().astype(np.uint16))


def write_record(path: str | Path, recording: Recording, reference: Annotations | None = None) -> Path:
    """Write a WFDB record in steps of 1 µV, with its labels as .atr, and return the header's path."""
    import wfdb

    stem, rate_hz = Path(str(path).removesuffix(".hea")), recording.sampling_rate_hz
    counts = np.clip(np.rint(recording.read() * _COUNTS_PER_MV), -32767, 32767)
    n_leads, start = counts.shape[1], recording.start_time
    # wfdb takes only plain and distinct names, so the real ones are put into the header afterwards.
    names = {"record": "_".join(stem.name.split())} | {
        f"@{at}": n for at, n in enumerate(recording.lead_names)
    }
    with tempfile.TemporaryDirectory() as folder:
        wfdb.wrsamp(
            "record",
            rate_hz,
            units=["mV" if recording.calibrated else "NU"] * n_leads,
            sig_name=list(names)[1:],
            d_signal=np.nan_to_num(counts, nan=-32768).astype(np.int16),
            fmt=["16"] * n_leads,
            adc_gain=[_COUNTS_PER_MV] * n_leads,
            baseline=[0] * n_leads,
            comments=[SIMULATED_COMMENT] * recording.simulated,
            base_time=start and start.time(),
            base_date=start.date() if start and start.date() != UNKNOWN_DATE else None,
            write_dir=folder,
        )
        write_atomically(stem.with_name(f"{names['record']}.dat"), Path(folder, "record.dat").read_bytes())
        text = Path(folder, "record.hea").read_text()
    if reference is not None:
        write_annotations(f"{stem}.atr", np.rint(reference.time_s * rate_hz), reference.symbols, rate_hz)
    header = Path(f"{stem}.hea")
    write_atomically(header, re.sub(r"(?m)^record|@\d+$", lambda word: names[word[0]], text))
    return header


def csv_text(table: "pd.DataFrame", *, float_format: str | None = None) -> str:
    """CSV, without the index, in which no text runs as a formula when a spreadsheet opens it."""
    starts = range(0, max(len(table), 1), _CSV_ROWS)
    return "".join(_csv_rows(table.iloc[at : at + _CSV_ROWS], not at, float_format) for at in starts)


def _csv_rows(table: "pd.DataFrame", header: bool, float_format: str | None) -> str:
    safe = table.copy(deep=False)
    for position, dtype in enumerate(table.dtypes):
        if dtype.kind not in "biufmM":
            safe.isetitem(position, _as_text(table.iloc[:, position]))
        elif dtype == np.float64 and float_format is None:
            safe.isetitem(position, _as_digits(table.iloc[:, position]))
    safe.columns = _as_text(table.columns.to_series())
    return safe.to_csv(index=False, header=header, float_format=float_format, lineterminator="\n")


def write_csv(path: str | Path, table: "pd.DataFrame", *, float_format: str | None = None) -> None:
    write_atomically(Path(path), csv_text(table, float_format=float_format))


def _as_text(cells: "pd.Series") -> "pd.Series":
    """A leading apostrophe makes a cell text. In some locales a cell starts after each semicolon or tab."""
    cells = cells.astype(object)
    risky = {cell for cell in cells.unique() if isinstance(cell, str) and _FORMULA_START.search(cell)}
    return (
        cells.map(lambda cell: _FORMULA_START.sub("'", cell) if cell in risky else cell) if risky else cells
    )


def _as_digits(numbers: "pd.Series") -> Any:
    """What pandas would write, but each distinct number is worded once. A day's intervals are few."""
    codes, distinct = numbers.factorize()
    return np.array([*map(repr, distinct.tolist()), ""], dtype=object)[codes]
