"""Where a table's samples begin, and what its columns are called."""

import re
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from ecgcore.io.names import Kind, is_unit, kind_of, split_unit
from ecgcore.io.source import MAX_CHANNELS
from ecgcore.io.tables.details import Details, is_detail, read_details
from ecgcore.io.tables.dialect import SPACES, Grid
from ecgcore.io.tables.numbers import MISSING, NumberReader, is_number
from ecgcore.io.tables.stamps import is_stamp

MAX_HEADING_LINES = 2000
_SAMPLE_ROWS = 60
_RUN_ROWS = 4  # a number or two in the heading do not start the samples
_TITLE_ROWS = 12  # how far above the samples the names may stand
_TITLES_KEY = re.compile(r"(?i)\W*(channel|signal|column) ?(title|name|label)s?\s*[=:]")

Row = list[str]


@dataclass(frozen=True)
class Heading:
    """`columns` are names and units, and `stamped` the columns that hold clock times."""

    n_lines: int
    columns: list[tuple[str, str]]
    stamped: frozenset[int]
    details: Details


def read_heading(grid: Grid, lines: list[str], separator: str) -> Heading | None:
    """From the first block of a file and its first lines. None if no column holds numbers."""
    sample = _sample(grid)
    columns = list(zip_longest(*sample, fillvalue=""))
    dense = [at for at, cells in enumerate(columns) if 2 * sum(map(_is_value, cells)) > len(cells)]
    start = _first_sample_row(grid, dense) if dense else None
    if start is None:
        return None
    width = max(len(row) for row in sample if _is_samples(row, dense) or row is sample[len(sample) // 2])
    above = [line for line in lines[:start] if line.strip(" \t,;")]
    titles, used = _titles(above, separator, width, len(dense))
    details = read_details([line for line in above if line not in used])
    titles = list(details.columns) or titles
    # R and others leave the column of row numbers without a name.
    if 0 < len(titles) == width - 1 and _has_row_names(grid.from_row(start), titles[0][0]):
        titles.insert(0, ("", ""))
    stamped = frozenset(at for at in dense if 2 * sum(map(is_stamp, columns[at])) > len(sample))
    # Spaces divide a date from its time, though the two have one name.
    if separator == SPACES and 0 < len(titles) == width - 1 and min(stamped, default=0) > 0:
        titles.insert(min(stamped) - 1, ("", ""))
    return Heading(start, titles + [("", "")] * (width - len(titles)), stamped, details)


def _sample(grid: Grid) -> list[Row]:
    """Rows from all through the block, but from its later part where the heading may fill the rest."""
    first = min(len(grid) // 3, MAX_HEADING_LINES)
    step = max((len(grid) - first) // _SAMPLE_ROWS, 1) | 1  # odd, as every other line may be blank
    rows = [row for at in range(first, len(grid), step) if (row := _row(grid, at))]
    return rows or [row for at in range(min(len(grid), _SAMPLE_ROWS)) if (row := _row(grid, at))]


def _row(grid: Grid, number: int) -> Row:
    row = grid.row(number)[:MAX_CHANNELS].to_pylist()
    while row and not row[-1]:
        row.pop()
    return row


def _is_value(cell: str) -> bool:
    return is_number(cell) or bool(re.match(MISSING, cell)) or is_stamp(cell)


def _is_samples(row: Row, dense: list[int]) -> bool:
    cells = [row[at] for at in dense if at < len(row) and row[at]]
    if not cells or row[0].startswith(("# ", "%", "//")) or re.search(r"[:=]$", row[0]):
        return False
    return _is_value(cells[0]) and 2 * sum(map(_is_value, cells)) >= len(cells)


def _first_sample_row(grid: Grid, dense: list[int]) -> int | None:
    run: list[tuple[int, Row]] = []
    for number in range(min(len(grid), MAX_HEADING_LINES)):
        if not (row := _row(grid, number)):
            continue
        if not _is_samples(row, dense) or (not run and len(grid.row(number)) == 1 <= dense[-1]):
            run = []
        elif len(run := [*run, (number, row)]) > _RUN_ROWS:
            return run[_is_heading([row for _, row in run])][0]
    return run[0][0] if run else None


def _is_heading(rows: list[Row]) -> bool:
    """Whether the first row of numbers is a heading: units, or the columns' numbers or lengths."""
    first, second, *_ = rows
    cells = [cell for cell in first if cell]
    if all(map(is_unit, cells)) and not all(is_unit(cell) for cell in second if cell):
        return True  # such as "0.004 sec", or "-" for none
    if not first[0] and second[0] and len(cells) > 1 and len(set(cells)) == 1 and cells[0] not in second:
        return True
    if cells != [str(number) for number in range(len(cells))]:
        return False
    if len(first) > 1:
        return second[0] != "1"
    # A lone 0 is a sample if the signal starts near zero.
    following = [float(row[0]) for row in rows[1:] if re.fullmatch(r"-?\d+\.?\d*", row[0])]
    return bool(following) and abs(following[0]) > 5 * (max(following) - min(following))


def _has_row_names(grid: Grid, first_title: str) -> bool:
    """Whether the first column numbers the rows, and the first title belongs to the second."""
    numbers, second = (NumberReader().read(grid.column(at)[:_SAMPLE_ROWS]) for at in (0, 1))
    is_clock = kind_of(first_title) in (Kind.TIME, Kind.COUNTER)
    return bool((np.diff(numbers) == 1).all() and (not is_clock or (np.diff(second) >= 0).all()))


def _titles(
    above: list[str], separator: str, width: int, n_dense: int
) -> tuple[list[tuple[str, str]], list[str]]:
    """The row of names is the one with most names that we know; rows beside it may give the units."""
    rows = [(line, row) for line in above[-_TITLE_ROWS:] if (row := _cells(line, separator, width, n_dense))]
    # Further up, a row that does not name channels is a detail, perhaps the patient's name.
    rows = [(line, row) for line, row in rows if line in above[-2:] or _names_channels(line, row)]
    if not rows:
        return [], []
    scores = [_known_names(row) + bool(_TITLES_KEY.match(line)) for line, row in rows]
    best = max(reversed(range(len(rows))), key=scores.__getitem__)
    if not scores[best] and best and any(map(is_unit, rows[best][1])):
        best -= 1
    titles = [split_unit(cell) for cell in rows[best][1]]
    used = [rows[best][0]]
    for line, row in rows[best + 1 :]:
        if any(map(is_unit, row)):
            used.append(line)
            units = [cell.strip("()") if is_unit(cell) and cell != "-" else "" for cell in row]
            pairs = zip_longest(titles, units[: len(titles)], fillvalue="")
            titles = [(title[0], unit or title[1]) for title, unit in pairs]
    return titles, used


def _names_channels(line: str, row: Row) -> bool:
    kinds = [kind_of(*split_unit(cell)) for cell in row if cell]
    return Kind.ECG in kinds or kinds.count(Kind.OTHER) > 1 or bool(_TITLES_KEY.match(line))


def _known_names(row: Row) -> int:
    kinds = (kind_of(*split_unit(cell)) for cell in row if cell and (cell == "V" or not is_unit(cell)))
    return sum(2 if kind is Kind.ECG else kind is not Kind.UNKNOWN for kind in kinds)


def _cells(line: str, separator: str, width: int, n_dense: int) -> Row:
    """A line's cells, if there is about one for each column. Names may be divided unlike the samples."""
    line = re.sub(r"^\s*(#+(?![,;\t])|%|//) *", "", line)
    if is_detail(line) or line.startswith(("{", "```")) or (width == 1 and re.search(r"[,;:=\t]\s*\w", line)):
        return []
    # Among spaces, a name may have one of its own: "Elapsed time", "ECG (mV)".
    spaced = [re.sub(r"\s{2,}", "\t", line.strip()), re.sub(r"\s+(?![\s(\[])", "\t", line.strip())]
    options = [(line, separator), *((line, mark) for mark in ",;\t"), *((text, "\t") for text in spaced)]
    rows = [_trimmed(text, mark) for text, mark in options]
    row = rows[0]
    if separator == SPACES or (len(row) == 1 < width and re.search(r"[,;\t]", line)):
        row = next((row for row in rows if len(row) == width), row)
    if row and (
        row[0].endswith("=") or _TITLES_KEY.fullmatch(row[0])
    ):  # LabChart puts each row's own title above the times
        row[0] = ""
    filled = [cell for cell in row if cell]
    is_wide = len(row) > width and (separator == SPACES or not _known_names(row))
    is_narrow = len(filled) < max(n_dense - 1, 1) or (len(row) == 1 < width and " " in row[0])
    return [] if is_wide or is_narrow or _is_key_and_value(filled) or all(map(_is_value, filled)) else row


def _trimmed(line: str, separator: str) -> Row:
    """Trimming a cell takes the bracket that closes its unit, as in "ecg [uV]"."""
    return [cell + "]" * (cell.count("[") > cell.count("]")) for cell in _row(Grid.split(line, separator), 0)]


def _is_key_and_value(cells: Row) -> bool:
    """Such as "Age, 61" or "Date, 2024-03-05", which have the look of two names."""
    if len(cells) != 2 or is_unit(cells[0]) or kind_of(cells[1]) is Kind.ECG:
        return False
    return bool(re.search(r"^\d[\d.,]+$|\d{4}|\d:\d", cells[1]))
