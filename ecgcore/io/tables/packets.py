"""Tables with a row for each packet that a wireless sensor sent, and the packet's samples in one cell."""

import re
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa

from ecgcore.io.tables.numbers import NumberReader
from ecgcore.io.tables.sideways import MIN_LEAD_SAMPLES, NUMBER

NOTE = "Each row was read as a packet of samples that follows the one before."
_MIN_SAMPLES = 8  # a time with thousands marks has up to seven groups of digits
_MIN_PACKETS = 8
_PROBE_LINES = 200
_MAX_OTHER_CHARS = 120  # they are repeated for each sample, by which a small file could fill the disk
_BLOCK_CHARS = 4 << 20
_MANY = f"{{{_MIN_SAMPLES - 1},{MIN_LEAD_SAMPLES}}}+"
_PACKET = re.compile(
    rf'((?:"\[?|\[) *+(?:{NUMBER}[,; ] *+){_MANY}{NUMBER} *+(?:\]"?|")|'
    rf"(?<=[,;\t])(?:{NUMBER} ){_MANY}{NUMBER}(?=[,;\t]|$)|"
    rf"(?<=[;\t])(?:{NUMBER}, ?){_MANY}{NUMBER}(?=[;\t]|$))"
)


def has_packets(text: str) -> bool:
    lines = [line for line in text.rsplit("\n", _PROBE_LINES)[1:] if line]
    cells = [re.findall(NUMBER, _PACKET.findall(line)[0]) for line in lines if _rows_of(line)]
    if len(cells) < max(_MIN_PACKETS, len(lines) / 2):
        return False
    # A cell may instead hold one sample of each lead, and is then more like the next cell than like itself.
    starts = NumberReader().read(pa.array([number for cell in cells for number in cell[:_MIN_SAMPLES]]))
    starts = np.nan_to_num(starts).reshape(len(cells), -1)
    return bool(np.abs(np.diff(starts, axis=0)).mean() > np.abs(np.diff(starts, axis=1)).mean())


def unpacked(blocks: Iterable[str]) -> Iterator[str]:
    """The same table with a row for each sample, which repeats the other cells of its packet."""
    held: list[str] = []
    n_chars = 0
    for line in (line for block in blocks for line in block.removesuffix("\n").split("\n")):
        held.append("\n".join(_rows_of(line) or [line]) + "\n")
        if (n_chars := n_chars + len(held[-1])) >= _BLOCK_CHARS:
            yield "".join(held)
            held, n_chars = [], 0
    if held:
        yield "".join(held)


def _rows_of(line: str) -> list[str]:
    """Empty unless the line is a packet. It may have a cell for each of several leads."""
    pieces = _PACKET.split(line)
    others, leads = pieces[::2], [re.findall(NUMBER, cell) for cell in pieces[1::2]]
    if len({len(lead) for lead in leads}) != 1 or sum(map(len, others)) > _MAX_OTHER_CHARS:
        return []
    layout = "%s".join(other.replace("%", "%%") for other in others)
    return [layout % samples for samples in zip(*leads, strict=True)]
