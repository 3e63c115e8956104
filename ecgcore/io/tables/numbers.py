"""Cells to numbers, however a country or a spreadsheet writes them."""

import re
import unicodedata
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ecgcore.arrays import Floats
from ecgcore.io.names import s_per_unit
from ecgcore.io.units import mv_per_unit

# What programs write in place of a sample. These patterns serve both Python and Arrow.
MISSING = r"(?i)^([-+]?(nan|inf|infinity)|n/?a|<na>|null|none|nat|#n/?[av]|#[\w/]+[!?]|-+|[?!.*])$"
_PLAIN = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
_WRITTEN = re.compile(r"[-+−–(]?[.,]?\d[\d.,'’ ]*(?:[eE][-+]?\d+)?[-)]? ?([^\W\d]{1,4})?")
_YES, _NO = r"(?i)^(true|yes|y|wahr|ja)$", r"(?i)^(false|no|n|falsch|nein)$"
_SAMPLE_CELLS = 300


def is_number(cell: str) -> bool:
    match = _WRITTEN.fullmatch(unicodedata.normalize("NFKC", cell[:100]))
    return bool(match and (not match[1] or _is_unit(match[1])))


class NumberReader:
    """Reads one column, a block at a time. `unit` is the one typed beside its numbers, if any."""

    def __init__(self) -> None:
        self.decimal_mark = ""
        self.unit = ""

    def read(self, cells: pa.Array) -> Floats:
        """NaN for a cell that is not a number."""
        self.decimal_mark = self.decimal_mark or _decimal_mark(cells)
        if self.decimal_mark == ",":
            cells = pc.replace_substring(pc.replace_substring(cells, ".", ""), ",", ".")
        with suppress(pa.ArrowInvalid):
            return _floats(cells)
        is_plain = pc.match_substring_regex(cells, _PLAIN)
        values = _floats(pc.if_else(is_plain, cells, None))
        odd = np.flatnonzero(pc.and_not(pc.not_equal(cells, ""), is_plain).to_numpy(zero_copy_only=False))
        if len(odd):
            values[odd] = self._tidied(cells.take(odd))
        return values

    def _tidied(self, cells: pa.Array) -> Floats:
        cells = pc.utf8_normalize(cells, "NFKC")
        if not self.unit and (match := _WRITTEN.fullmatch(cells[len(cells) // 2].as_py()[:100])):
            self.unit = match[1] if match[1] and _is_unit(match[1]) else ""
        for pattern, replacement in (
            (rf"{self.unit}$" if self.unit else "", ""),
            (r"[ ,'’](\d{3})", r"\1"),
            (r"[−–]", "-"),
            (r"^\((.*)\)$|^(.*\d)-$", r"-\1\2"),
        ):
            if pattern:
                cells = pc.replace_substring_regex(cells, pattern, replacement)
        cells = pc.utf8_trim_whitespace(cells)
        return _floats(pc.if_else(pc.match_substring_regex(cells, _PLAIN), cells, None))


class FlagReader(NumberReader):
    """Reads a column that says yes or no, in numbers or in words."""

    def read(self, cells: pa.Array) -> Floats:
        for words, number in ((_YES, "1"), (_NO, "0")):
            cells = pc.replace_substring_regex(cells, words, number)
        return super().read(cells)


def _is_unit(text: str) -> bool:
    return bool(mv_per_unit(text) or s_per_unit(text))


def _floats(cells: pa.Array) -> Floats:
    values = cells.cast(pa.float64()).to_numpy(zero_copy_only=False)
    return np.where(np.isfinite(values), values, np.nan)


def _decimal_mark(cells: pa.Array) -> str:
    """A point or a comma, or nothing while the column has shown neither."""
    has_mark = pc.match_substring_regex(cells, r"^[^\pL]*\d[.,]\d|^[-+]?[.,]\d")
    marked, whole = (_spread(cells.filter(mask)) for mask in (has_mark, pc.invert(has_mark)))
    votes = {".": 0, ",": 0}
    other = {".": ",", ",": "."}
    groups = []
    for cell in marked:
        digits = re.sub(r"[^\d.,eE]", "", cell[:100])
        last = max(".,", key=digits.rfind)
        if digits.count(last) > 1:
            votes[other[last]] += 1
        elif re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", digits):
            groups.append(last)  # 1,234 may be either
        else:
            votes[last] += 1
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    if not groups:
        return ""
    # Among whole numbers such as 996, "1,004" is a thousand and four.
    hundreds = sum(bool(re.fullmatch(r"\W?\d{3}(\D.*)?", cell)) for cell in whole)
    return other[groups[0]] if hundreds > 2 else groups[0]


def _spread(cells: pa.Array) -> list[str]:
    at = np.linspace(0, len(cells) - 1, min(len(cells), _SAMPLE_CELLS)).astype(int)
    return cells.take(at).to_pylist()
