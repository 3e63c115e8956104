"""Reference labels: WFDB annotation files, after annot(5), and their text exports.

wfdb.rdann is not used: it is many times slower, and never returns from an opening note that it does not know.
"""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ecgcore.errors import RecordingError
from ecgcore.io.annotation_text import from_text
from ecgcore.io.decoding import decode_text, is_text
from ecgcore.io.discovery import locate, reference_file
from ecgcore.io.formats.wfdb_header import read_header
from ecgcore.io.reading import explaining_failures, open_source
from ecgcore.reference import Annotations

# WFDB's mnemonic for each annotation code; a space marks a code that has none.
SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'
NOTE, SKIP, AUX = 22, 59, 63
RESOLUTION_NOTE = "## time resolution: "
_MAX_BYTES = 256 << 20  # two weeks of beats, as text


def read_reference(path: str | Path, *, fs: float | None = None) -> Annotations | None:
    """The reference labels that lie beside a recording, if any. `fs` is as for `read_recording`."""
    with explaining_failures(Path(path).name):
        recording = locate(path)
        if (file := reference_file(recording)) is None:
            return None
        if recording.suffix.lower() == ".hea":
            own_hz = read_header(recording).frame_rate_hz
        else:
            own_hz = max(channel.rate_hz or 0 for channel in open_source(recording)[1].channels)
    if not (rate_hz := own_hz or fs):
        raise RecordingError(f"{file.name} cannot be placed in time without the sampling rate. Give --fs.")
    labels = read_annotations(file, rate_hz)
    return replace(labels, time_s=labels.time_s * (rate_hz / fs)) if fs else labels


def read_annotations(file: str | Path, sampling_rate_hz: float) -> Annotations:
    """Read an annotation file or its text export. A rate that it states overrides `sampling_rate_hz`."""
    file = Path(file)
    with explaining_failures(file.name):
        if file.stat().st_size > _MAX_BYTES:
            raise RecordingError(f"{file.name} is too large to be an annotation file. Check the file.")
        content = file.read_bytes()
        # A binary file ends with a zero word, which no text does.
        if content and not content.endswith(b"\0\0") and is_text(content[:4096]):
            return from_text(decode_text(content), file.name, sampling_rate_hz, SYMBOLS)
        return _from_binary(content, file.name, sampling_rate_hz)


def _from_binary(content: bytes, name: str, sampling_rate_hz: float) -> Annotations:
    words = np.frombuffer(content, "<u2", len(content) // 2).astype(np.int64)
    codes, values = words >> 10, words & 0x3FF
    is_mark = codes < SKIP
    steps = np.where(is_mark, values, 0)
    texts: dict[int, str] = {}
    resume = 0
    # Only these words are followed by a payload, or end the file; the rest need no loop.
    for at in np.flatnonzero((codes == SKIP) | (codes == AUX) | (words == 0)).tolist():
        if at < resume:
            continue
        if words[at] == 0:
            is_mark[at:] = False
            break
        n_bytes = 4 if codes[at] == SKIP else int(values[at])
        payload, resume = content[2 * at + 2 : 2 * at + 2 + n_bytes], at + 1 + (n_bytes + 1) // 2
        is_mark[at:resume], steps[at:resume] = False, 0
        if codes[at] == SKIP:
            steps[at] = int.from_bytes(payload[2:] + payload[:2], "little", signed=True)
        else:
            texts[at] = payload.partition(b"\0")[0].decode("latin-1")
    else:
        raise RecordingError(f"{name} is cut short, or is not a WFDB annotation file. Copy it again.")

    marks = np.flatnonzero(is_mark)
    samples, codes = steps.cumsum()[marks], codes[marks]
    notes = np.full(len(marks), "", dtype=object)
    keep = codes != 0
    for owner, text in zip(np.searchsorted(marks, list(texts)) - 1, texts.values(), strict=True):
        if owner >= 0:
            notes[owner] = text
            if codes[owner] == NOTE and samples[owner] == 0 and text.startswith("## "):
                keep[owner] = False
                if stated := re.match(rf"{RESOLUTION_NOTE}(\d+\.?\d*)", text):
                    sampling_rate_hz = float(stated[1]) or sampling_rate_hz
    order = np.flatnonzero(keep)[np.argsort(samples[keep], kind="stable")]
    symbols = np.array(list(SYMBOLS.ljust(SKIP)))[codes[order]]
    return Annotations(samples[order] / sampling_rate_hz, symbols, notes[order].astype(str))
