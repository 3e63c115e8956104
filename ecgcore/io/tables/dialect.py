"""How lines of text divide into cells."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ecgcore.arrays import Ints
from ecgcore.io.names import LEAD_WORD, Kind, is_unit, kind_of, words_of

SPACES = " "  # as a separator: any run of white space
_DIVIDER = 0x1F
_PADDING = " \t\0\"'[]\xa0\ufeff\x1a"
_SAMPLE_LINES = 2000
_SAMPLE_CHARS = 400
_SPACED_NUMBERS = re.compile(r"([+−]?[\d:/.-]+(,\d+)?([eE][-+]?\d+)?( +|$)){2,}")
_COMMA_NUMBER = re.compile(r"([-+−]?\d+)(?:,(\d+)([eE][-+]?\d+)?)?")


@dataclass(frozen=True)
class Grid:
    """Rows of any length. Row `k` is `cells[offsets[k] : offsets[k + 1]]`."""

    cells: pa.Array
    offsets: Ints

    @classmethod
    def split(cls, text: str, separator: str) -> "Grid":
        """A row for each line. A quote never reaches past its line, so a stray one spoils only that."""
        content = text.removesuffix("\n").encode(errors="replace")
        if separator != "," and ",\n" in text:
            content = re.sub(rb"(?m)(?<!,),+$", b"", content)
        if '"' in text:
            content = re.sub(rb'(?m)^""$', b"NaN", content)  # how one column writes a missing value
            content, separator = _divided(content, separator), chr(_DIVIDER)
        lines = pc.split_pattern(pa.array([content], pa.string()), "\n").flatten()
        if separator == SPACES:
            rows = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(lines))
        else:
            rows = pc.split_pattern(lines, separator)
        return cls(pc.utf8_trim(rows.flatten(), _PADDING), rows.offsets.to_numpy())

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def lengths(self) -> Ints:
        return np.diff(self.offsets)

    def row(self, number: int) -> pa.Array:
        return self.cells[self.offsets[number] : self.offsets[number + 1]]

    def column(self, number: int) -> pa.Array:
        """A row that is too short gives an empty cell."""
        at = self.offsets[:-1] + number
        return self.cells.take(pa.array(at, mask=at >= self.offsets[1:])).fill_null("")

    def from_row(self, number: int) -> "Grid":
        return Grid(self.cells, self.offsets[number:])

    def take(self, rows: Ints) -> "Grid":
        taken = pa.ListArray.from_arrays(pa.array(self.offsets, pa.int32()), self.cells).take(rows)
        return Grid(taken.flatten(), taken.offsets.to_numpy())

    def parts(self, n_rows: int) -> Iterator["Grid"]:
        return (Grid(self.cells, self.offsets[at : at + n_rows + 1]) for at in range(0, len(self), n_rows))


def separator_of(text: str) -> str:
    """Judged on the last lines of `text`, which are samples however long the heading is."""
    lines = [re.sub(r'"[^"]*"', "0", line[:_SAMPLE_CHARS]) for line in text.rsplit("\n", _SAMPLE_LINES)]
    lines = [line.strip() for line in lines if re.search(r"\d", line)]
    numeric = [line for line in lines if not re.search(r"[^\W\deE]{2}", line)]
    lines = numeric if 2 * len(numeric) > len(lines) else lines

    def share(pattern: str | re.Pattern[str]) -> float:
        return sum(bool(re.match(pattern, line)) for line in lines) / max(len(lines), 1)

    for separator, pattern in ((";", ".*;"), (",", ".*,\t"), ("\t", ".*\t"), ("|", r".*\|")):
        if share(pattern) > 0.5:
            return separator
    if share(r"(?!.*,.*\.)(?!.*\..*,)" + _SPACED_NUMBERS.pattern + "$") > 0.5:
        return SPACES
    if share(".*,") > 0.01 and (_names_two_columns(text) or not _is_decimal_comma(lines)):
        return ","
    if share(r".*\S +[-+]?\.?\d") > 0.5:
        return SPACES
    # One column, perhaps with a remark beside a few of its samples.
    return next((mark for mark in ";\t" if share(f".*{mark}")), "," if share(r".*(\..*,|,\D)") else "\t")


def _names_two_columns(text: str) -> bool:
    """Whether the line right above the first number is like "ECG,PPG", and not like "Unit,mV"."""
    match = re.search(r"(?m)^([^,\n]{1,80}),([^,\n]{1,80})\n-?\d+,\d+$", text[: 100 * _SAMPLE_CHARS])
    if not match or LEAD_WORD.fullmatch(words_of(match[1])) or is_unit(match[2].strip("\"'")):
        return False
    return Kind.ECG in (kind_of(match[1]), kind_of(match[2]))


def _is_decimal_comma(lines: list[str]) -> bool:
    """Whether lines such as "-85,672" are one number each, and not two columns of whole numbers."""
    matches = [match for line in lines if (match := _COMMA_NUMBER.fullmatch(line.rstrip(",")))]
    pairs = [(match[1], match[2]) for match in matches if match[2]]
    if len(matches) < 0.9 * len(lines) or len(pairs) < 3:
        return False
    wholes, fractions = zip(*pairs, strict=True)
    if any(re.match(r"0\d", whole) for whole in wholes):
        return False  # columns padded with zeros
    if any(match[3] for match in matches) or "-0" in wholes or any(re.match(r"0\d", f) for f in fractions):
        return True
    first, second = (
        np.array([float(p[:18].replace("−", "-")) for p in part]) for part in (wholes, fractions)
    )
    if (np.diff(first) > 0).mean() > 0.9 or second.max() <= 1:
        return False  # times or sample numbers before the comma, or a marker after it
    # Decimals jump about at random, and a second signal moves smoothly.
    return bool(np.median(np.abs(np.diff(second))) > 0.6 * second.std() > 0)


def _divided(content: bytes, separator: str) -> bytes:
    """The separators that lie outside quotes become dividers."""
    octets = np.frombuffer(content, np.uint8).copy()
    if separator == SPACES:
        octets[octets == ord("\t")] = ord(SPACES)
    quotes = np.cumsum(octets == ord('"'), dtype=np.int32)
    quotes -= np.maximum.accumulate(np.where(octets == ord("\n"), quotes, 0))
    octets[(octets == ord(separator)) & (quotes % 2 == 0)] = _DIVIDER
    if separator == SPACES:
        return re.sub(rb"(?m)^\x1f+|(?<=\x1f)\x1f+", b"", octets.tobytes())
    return octets.tobytes()
