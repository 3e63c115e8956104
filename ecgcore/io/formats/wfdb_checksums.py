"""The checksums of a WFDB header, summed as the signal file is read."""

import numpy as np

from ecgcore.arrays import Ints
from ecgcore.io.formats.wfdb_samples import SignalFile

_BLOCK_FRAMES = 1 << 20
_MODULUS = 1 << 16  # headers give the sum signed or unsigned
_MAX_SLIP_FRAMES = 2  # a file that is shorter by more was cut, and has a warning of its own


class CheckedFile:
    """A signal file whose samples are summed whenever a read carries on from the part already summed."""

    def __init__(self, file: SignalFile, n_claimed: int) -> None:
        self.file = file
        # A checksum of 0 may mean none, and writers differ on that of a skewed signal.
        self._stated = [0 if signal.skew else signal.checksum % _MODULUS for signal in file.signals]
        is_whole = 0 < n_claimed <= file.n_frames + _MAX_SLIP_FRAMES
        self._n_frames = min(n_claimed, file.n_frames) if is_whole and any(self._stated) else 0
        # Frames done and their sums, replaced together so that threads need no lock.
        self._summed: tuple[int, Ints] = 0, np.zeros(len(file.signals), np.int64)

    def read(self, first: int, last: int) -> list[Ints]:
        signals = self.file.read(first, last)
        done, sums = self._summed
        if first <= done < (stop := min(first + len(signals[0]), self._n_frames)):
            added = [stored[done - first : stop - first].sum(dtype=np.int64) for stored in signals]
            self._summed = stop, (sums + added) % _MODULUS
        return signals

    def wrong_signals(self, *, finish: bool) -> list[int]:
        """Those that do not match, by their place in the file. None is known until it is all read."""
        if finish:
            for first in range(self._summed[0], self._n_frames, _BLOCK_FRAMES):
                self.read(first, first + _BLOCK_FRAMES)
        done, sums = self._summed
        if not 0 < self._n_frames == done:
            return []
        return [at for at, stated in enumerate(self._stated) if stated and stated != sums[at]]
