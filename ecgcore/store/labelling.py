"""A long recording that is analysed in the background, beginning where somebody is looking."""

from collections.abc import Iterator
from contextlib import closing

from ecgcore.analysis import Analysis, Measurements
from ecgcore.analysis.blocks import Span, block_spans, count_workers, work_through
from ecgcore.analysis.blockwise import Labeller, Unfinished, finished, unfinished
from ecgcore.classifiers.model import Model
from ecgcore.errors import StorageError
from ecgcore.recording import Recording

GLIMPSE_S = 45.0  # either side: the pages that the strip holds, and an eighth of a block's work
SHOWN_BLOCKS = 50  # the nearest day; more would double the memory of a recording of ten


class Labelling:
    """One thread calls `run`, and any may ask for what is known `so_far`."""

    def __init__(self, recording: Recording, model: Model, wanted_s: float) -> None:
        self._recording, self._labeller = recording, Labeller(model)
        self._spans = block_spans(recording)
        self._blocks: dict[Span, Measurements] = {}
        self._glimpse: dict[Span, Measurements] = {}
        self._wanted_s = wanted_s
        self._is_stopped = False
        self.share = 0.0

    def run(self, cores: int) -> Analysis:
        workers = count_workers(self._recording, self._spans, cores)
        results = work_through(self._recording, self._in_turn(), self._labeller, workers, background=True)
        with closing(results):
            for span, block in results:
                if self._is_stopped:
                    raise StorageError("This recording was deleted. Choose another on the Records page.")
                self._blocks[span] = block
                self.share = len(self._blocks) / len(self._spans)
        self._recording.verify()  # blocks that were read out of order leave a checksum unfinished
        blocks, self._blocks = self._blocks, {}  # so that joining can free them
        return finished(self._recording, self._labeller.model, blocks)

    def stop(self) -> None:
        self._is_stopped = True

    def so_far(self, near_s: float) -> Unfinished:
        """The blocks that are done. If that of `near_s` is not, it is next, and a glimpse stands in."""
        self._wanted_s = near_s = min(near_s, self._recording.duration_s)
        done = self._blocks.copy()
        nearest = sorted(done, key=lambda span: abs(span.start_s - near_s))[:SHOWN_BLOCKS]
        blocks = {span: done[span] for span in nearest}
        own = next(span for span in self._spans if near_s <= span.end_s)
        if own not in blocks:
            span = Span(max(near_s - GLIMPSE_S, own.start_s), min(near_s + GLIMPSE_S, own.end_s))
            self._glimpse = glimpse = {span: self._glimpse.get(span) or self._labeller(self._recording, span)}
            blocks |= glimpse
        return unfinished(self._recording, self._labeller.model, blocks)

    def _in_turn(self) -> Iterator[Span]:
        """Onwards from where the last visitor was, and then from the start."""
        waiting = list(self._spans)
        while waiting:
            yield waiting.pop(
                next((at for at, span in enumerate(waiting) if span.end_s >= self._wanted_s), 0)
            )
