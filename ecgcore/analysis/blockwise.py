"""An analysis whose blocks are labelled as they are measured: on every core, and visible before it ends."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace

import numpy as np

from ecgcore import intervals
from ecgcore.analysis.blocks import Span
from ecgcore.analysis.measurement import Measurements, each_block, join, measure_span
from ecgcore.analysis.result import Analysis, apply_model, assemble
from ecgcore.arrays import Floats
from ecgcore.classifiers.model import Model
from ecgcore.progress import Progress
from ecgcore.recording import Recording
from ecgcore.rhythm.episodes import find_episodes

_DECIDED = "decided "  # marks the model's columns while they travel among a block's beats


@dataclass(frozen=True, eq=False, kw_only=True)
class Unfinished(Analysis):
    """Some blocks of an analysis, to browse meanwhile. Its counts and findings are not the recording's.

    `waiting_s` are the stretches still to come. They are among the unreadable, so that none is a pause.
    """

    waiting_s: Floats


@dataclass(frozen=True)
class Labeller:
    """The work on one block. A beat's label depends on its own features alone.

    Shapes take a third of the memory, and only a reviewer's groups and a report's pictures need them.
    """

    model: Model
    detector: str = "multilead"
    keep_shapes: bool = True

    def __call__(self, recording: Recording, span: Span) -> Measurements:
        block = measure_span(recording, span, extra=tuple(self.model.feature_names), detector=self.detector)
        decided = apply_model(self.model, block.features).add_prefix(_DECIDED)
        shapes = block.shapes if self.keep_shapes else block.shapes[..., :0].copy()
        return replace(block, beats=block.beats.join(decided), shapes=shapes)


def analyze_blockwise(
    recording: Recording, labeller: Labeller, *, cores: int | None = None, progress: Progress | None = None
) -> Analysis:
    return finished(
        recording, labeller.model, each_block(recording, labeller, cores=cores, progress=progress)
    )


def finished(recording: Recording, model: Model, blocks: dict[Span, Measurements]) -> Analysis:
    """From all the blocks that a `Labeller` gave. It empties `blocks`."""
    return _assembled(recording, model, join(blocks, recording.duration_s))


def unfinished(recording: Recording, model: Model, blocks: Mapping[Span, Measurements]) -> Unfinished:
    """From at least one of them."""
    whole_s = intervals.as_intervals([0, recording.duration_s])
    waiting_s = intervals.without(whole_s, intervals.merge(intervals.as_intervals(list(blocks))))
    span, block = next(iter(blocks.items()))
    hiding = replace(block, unreadable_s=np.r_[block.unreadable_s, waiting_s])
    so_far = _assembled(recording, model, join({**blocks, span: hiding}, None))
    parts = {field.name: getattr(so_far, field.name) for field in fields(so_far)}
    parts["warnings"] = recording.warnings
    return Unfinished(**parts, waiting_s=waiting_s)


def _assembled(recording: Recording, model: Model, joined: Measurements) -> Analysis:
    is_decided = joined.beats.columns.str.startswith(_DECIDED)
    decided = joined.beats.loc[:, is_decided].rename(columns=lambda name: name.removeprefix(_DECIDED))
    measurements = replace(joined, beats=joined.beats.loc[:, ~is_decided])
    beats, features, rhythm = measurements.beats, measurements.features, measurements.rhythm
    episodes = find_episodes(beats, features, rhythm, recording.duration_s)
    return assemble(recording, measurements, model, episodes, decided)
