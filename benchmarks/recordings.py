"""Long recordings, built from real ones with real noise and with gaps, and a large library."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from ecgcore import read_recording
from ecgcore.arrays import Floats
from ecgcore.files import atomic_path
from ecgcore.io.physionet import find_database
from ecgcore.scoring.splits import DS1
from tests.browser.harness import Server

RATE_HZ = 360
PIECE_S = 1800  # the length of an MIT-BIH record
PIECES_A_DAY = 48
NOISY_S = 120  # in every piece
GAP_S = 45  # in every fourth piece
COUNTS_PER_MV = 200
MISSING = -32768  # WFDB's mark for a sample that was not recorded


@dataclass
class Workbench:
    """The databases, and a scratch folder in which each recording is built once."""

    data_dir: Path | None
    scratch: Path
    browse_s: float

    def database(self, name: str) -> Path:
        return find_database(name, self.data_dir).resolve()

    def half_hour(self) -> Path:
        """Of DS1, with an ordinary rate and some noise."""
        return self.database("mitdb") / "101.hea"

    @contextmanager
    def serve(self, data: Path) -> Iterator[Server]:
        """A fresh server on these recordings, with nothing cached."""
        with tempfile.TemporaryDirectory(dir=self.scratch) as folder, Server(folder, data=data) as server:
            yield server

    def holter(self, days: int) -> Path:
        """Two leads at 360 Hz, alone in a folder. Each half hour comes from another patient of DS1."""
        header = self.scratch / f"days-{days}" / "holter.hea"
        if header.exists():
            return header
        header.parent.mkdir(parents=True, exist_ok=True)
        rng = np.random.default_rng(0)
        with header.with_suffix(".dat").open("wb") as file:
            for piece in range(days * PIECES_A_DAY):
                file.write(self._piece(piece, rng).tobytes())
        return _write_header(header, days * PIECES_A_DAY * PIECE_S * RATE_HZ)

    def holter_csv(self) -> Path:
        """The same day as text, in millivolts."""
        path = self.scratch / "holter.csv"
        if not path.exists():
            counts = np.fromfile(self.holter(days=1).with_suffix(".dat"), "<i2").reshape(-1, 2)
            words = pa.array([str(count / COUNTS_PER_MV) for count in range(MISSING, -MISSING)])
            options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
            with atomic_path(path) as temporary, temporary.open("wb") as file:
                file.write(b"MLII (mV),V1 (mV)\n")
                for piece in np.array_split(counts, PIECES_A_DAY):
                    leads = [
                        words.take(pa.array(lead - MISSING, mask=lead == MISSING))
                        for lead in piece.T.astype(int)
                    ]
                    pyarrow.csv.write_csv(pa.table(leads, names=["MLII", "V1"]), file, options)
        return path

    def library(self, size: int, duration_s: int = 30) -> Path:
        """A folder of short recordings, each a different stretch of DS1."""
        folder = self.scratch / f"library-{size}"
        if len(list(folder.glob("*.hea"))) < size:
            folder.mkdir(parents=True, exist_ok=True)
            length = duration_s * RATE_HZ
            for number in range(size):
                turn, patient = divmod(number, len(DS1))
                stretch = self._patients[patient][turn * length // 2 :][:length]
                header = folder / f"patient-{number:04}.hea"
                header.with_suffix(".dat").write_bytes(_counts(stretch).tobytes())
                _write_header(header, length)
        return folder

    def ward(self) -> Path:
        """The day-long recording among nine half-hour ones."""
        folder = self.scratch / "ward"
        folder.mkdir(parents=True, exist_ok=True)
        for header in (self.holter(days=1), *(self.database("mitdb") / f"{name}.hea" for name in DS1[-9:])):
            for file in header.parent.glob(f"{header.stem}.*"):
                if not (folder / file.name).exists():
                    (folder / file.name).symlink_to(file.resolve())
        return folder

    @cached_property
    def _patients(self) -> list[Floats]:
        return [read_recording(self.database("mitdb") / f"{name}.hea").read(0, PIECE_S) for name in DS1]

    @cached_property
    def _noises(self) -> list[Floats]:
        return [read_recording(self.database("nstdb") / f"{name}.hea").read() for name in ("bw", "ma")]

    def _piece(self, number: int, rng: np.random.Generator) -> np.ndarray:
        signal_mv = self._patients[number % len(DS1)].copy()
        length = NOISY_S * RATE_HZ
        start, noise_start = rng.integers(0, len(signal_mv) - length, size=2)
        for noise_mv in self._noises:
            signal_mv[start : start + length] += rng.uniform(0.5, 2) * noise_mv[noise_start:][:length]
        counts = _counts(signal_mv)
        if number % 4 == 3:
            gap_start = rng.integers(0, len(counts) - GAP_S * RATE_HZ)
            counts[gap_start : gap_start + GAP_S * RATE_HZ] = MISSING
        return counts


def _counts(signal_mv: Floats) -> np.ndarray:
    return np.rint(signal_mv * COUNTS_PER_MV).astype("<i2")


def _write_header(header: Path, n_samples: int) -> Path:
    leads = [f"{header.stem}.dat 16 {COUNTS_PER_MV}/mV 16 0 0 0 0 {lead}" for lead in ("MLII", "V1")]
    header.write_text("\n".join([f"{header.stem} 2 {RATE_HZ} {n_samples} 08:00:00", *leads, ""]))
    return header
