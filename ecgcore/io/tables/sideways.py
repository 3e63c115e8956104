"""Text whose samples run along a line: one line for each lead, or a whole signal in one cell."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ecgcore.arrays import Floats
from ecgcore.errors import RecordingError
from ecgcore.io.names import Kind, kind_of, split_unit
from ecgcore.io.source import MAX_CHANNELS, Source, join_parts
from ecgcore.io.tables.column import Column
from ecgcore.io.tables.details import Details, read_details
from ecgcore.io.tables.dialect import SPACES, Grid
from ecgcore.io.tables.numbers import MISSING, NumberReader, is_number
from ecgcore.io.tables.table import not_a_recording, table_source
from ecgcore.recording import MAX_LEADS, MAX_RATE_HZ, MIN_RATE_HZ

MAX_LINE_CHARS = 64 << 20  # and of all the lines together
MIN_LEAD_SAMPLES = 500  # in a row that is a lead rather than a beat
_MAX_OPENING_CELLS = 12
_HEAD_CHARS = 1 << 20
NUMBER = r"(?:[-+]?[\d.]++(?:[eE][-+]?\d++)?|(?i:nan|null))"
# Many numbers in quotes or brackets, or divided by another mark than the line's cells are.
_SIGNAL_CELL = re.compile(
    rf'(?:"\[?|\[) *+(?P<enclosed>(?:{NUMBER}[,; ] *+){{{MIN_LEAD_SAMPLES},}}+{NUMBER}?) *+(?:\]"?|")|'
    rf"(?<=[,;\t])(?P<bare>(?:{NUMBER} ){{{MIN_LEAD_SAMPLES},}}+{NUMBER}?)(?=[,;\t\n]|$)|"
    rf"(?<=[;\t])(?P<listed>(?:{NUMBER}, ?){{{MIN_LEAD_SAMPLES},}}+{NUMBER}?)(?=[;\t\n]|$)"
)


def whole_text(path: Path, text: str, blocks: Iterator[str]) -> str:
    for block in blocks:
        if len(text := text + block) > MAX_LINE_CHARS:
            raise RecordingError(
                f"{path.name} has its samples along its rows, and the limit for that layout is "
                f"{MAX_LINE_CHARS >> 20} MB. Save it with one column for each lead."
            )
    return text


def leads_in_rows(path: Path, text: str, separator: str) -> Source:
    """Each long line is one lead, perhaps after its name and other details."""
    grid = Grid.split(text, separator)
    long = np.flatnonzero(grid.lengths >= MIN_LEAD_SAMPLES)
    if len(long) > MAX_LEADS + 2:
        raise not_a_recording(path, len(long), int(grid.lengths.max()))
    details, notes = read_details(text.split("\n", long[0])[:-1]), ["Each row was read as one channel."]
    leads = []
    for cells in map(grid.row, long.tolist()):
        first = cells[:_MAX_OPENING_CELLS].to_pylist()
        words = [
            at
            for at, cell in enumerate(first)
            if cell and not is_number(cell) and not re.match(MISSING, cell)
        ]
        opening = first[: words[-1] + 1] if words else []
        titles = [split_unit(first[at]) for at in words]
        title = next((one for one in titles if kind_of(*one) is Kind.ECG), titles[0] if titles else ("", ""))
        values = NumberReader().read(cells[len(opening) if first[0] or opening else 1 :])
        if rate_hz := _pocket_rate_hz(opening, values):
            notes.append(f"The line opens with its rate, its lead and its gain, {values[0]:g} counts a mV.")
            details, title, values = (
                replace(details, rates_hz=(rate_hz,)),
                (title[0], "mV"),
                values[1:] / values[0],
            )
        elif len(opening) > 1:
            stated = read_details([",".join(opening), *opening])
            details = replace(
                details, rates_hz=details.rates_hz or stated.rates_hz, unit=details.unit or stated.unit
            )
        if len(held := np.flatnonzero(np.isfinite(values))):
            leads.append((title, values[: held[-1] + 1]))
    if not leads:
        raise RecordingError(f"{path.name} is not an ECG: it holds no numbers. Export the waveform.")
    source = _table(path, leads, details)
    return replace(source, notes=(*source.notes, *dict.fromkeys(notes)))


def _pocket_rate_hz(opening: list[str], values: Floats) -> float | None:
    """Pocket recorders open the line with a model's code, the rate, the lead and the counts in a mV."""
    if len(opening) != 3 or not opening[1].isdecimal() or kind_of(opening[2]) is not Kind.ECG:
        return None
    return float(opening[1]) if MIN_RATE_HZ <= float(opening[1]) <= MAX_RATE_HZ and values[0] > 0 else None


def has_signal_cells(text: str) -> bool:
    """A line that is nothing but the numbers is a row of samples, and not a cell among others."""
    end = text.find("\n", _HEAD_CHARS)
    lines = (
        line for line in text[: end if end > 0 else None].split("\n") if len(line) > 2 * MIN_LEAD_SAMPLES
    )
    return any(_SIGNAL_CELL.search(line) and re.search(r"\w", _SIGNAL_CELL.sub("", line)) for line in lines)


def signals_in_cells(path: Path, text: str) -> Source:
    """Each row with such cells is a recording, whose other cells are its details, unless it names a lead."""
    signals: list[Floats] = []

    def set_aside(match: re.Match[str]) -> str:
        cells = Grid.split(
            re.sub(r"[,;]", " ", match["enclosed"] or match["bare"] or match["listed"]), SPACES
        ).row(0)
        signals.append(NumberReader().read(cells))
        return f"@{len(signals) - 1}@"

    text = _SIGNAL_CELL.sub(set_aside, re.sub(r"@(?=\d+@)", "", text))
    if len(signals) > MAX_CHANNELS:
        raise not_a_recording(path, len(signals), len(signals[0]))
    lines = [line for line in text.split("\n") if line.strip(" \t,;-")]
    held = [at for at, line in enumerate(lines) if re.search(r"@\d+@", line)]
    separator = max(",;\t", key=lines[held[0]].count)
    rows = [
        Grid.split(line, separator).row(0).to_pylist() for line in lines[max(held[0] - 1, 0) : held[-1] + 1]
    ]
    is_titled = (
        held[0] > 0 and len(rows[0]) == len(rows[1]) and not any(cell[:1].isdigit() for cell in rows[0])
    )
    titles = rows[0] if is_titled else []
    above = lines[: held[0] - is_titled] + lines[held[-1] + 1 :][:100]
    strips: list[tuple[list[tuple[tuple[str, str], Floats]], Details]] = []
    for row in rows[held[0] > 0 :]:
        cells = list(zip([*titles, *[""] * len(row)], row, strict=False))
        own = [(title, int(cell[1:-1])) for title, cell in cells if re.fullmatch(r"@\d+@", cell)]
        others = [(title, cell) for title, cell in cells if cell and not re.fullmatch(r"@\d+@", cell)]
        details = read_details([*(f"{title},{cell}" if title else cell for title, cell in others), *above])
        named = next((cell for _, cell in others if kind_of(*split_unit(cell)) is Kind.ECG), "")
        leads = [(split_unit(named if named and len(own) == 1 else title), signals[at]) for title, at in own]
        if (
            strips
            and named
            and split_unit(named) not in dict(strips[-1][0])
            and details.start_time == strips[-1][1].start_time
        ):
            strips[-1][0].extend(leads)
        elif leads:
            strips.append((leads, details))
    if not strips:
        raise RecordingError(f"{path.name} has its samples inside text. Save it with one sample in each row.")
    return join_parts({f"Strip {number}": _table(path, *strip) for number, strip in enumerate(strips, 1)})


def _table(path: Path, leads: list[tuple[tuple[str, str], Floats]], details: Details) -> Source:
    n_samples = max(len(values) for _, values in leads)
    columns = [
        Column(name or f"Row {number}", unit, np.r_[values, np.full(n_samples - len(values), np.nan)])
        for number, ((name, unit), values) in enumerate(leads, 1)
    ]
    return table_source(path, columns, details)
