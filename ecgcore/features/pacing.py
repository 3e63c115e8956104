"""Whether a pacemaker made each beat: by its spike or, where the recorder lost that, by its shape."""

import numpy as np

from ecgcore.arrays import Bools, Floats
from ecgcore.detection.block import DetectedBlock
from ecgcore.features.running import ramp, running_quantile

# From a spike to the onset of its QRS complex. A spike that paces the atria comes a PR interval before.
SPIKE_TO_QRS_S = (-0.05, 0.32)
SAME_DELAY_S = 0.02
# Glitches fall anywhere, while a pacemaker keeps its distance: this many of the spikes nearby must agree.
AGREEING, NEIGHBOURS = 3, 6
STRAY_SPIKES = 2.5  # a beat; more than this is interference
SHAPE_S = (0.08, 0.12)  # before and after the peak
# The shape's probability at which a beat goes from not paced to paced, without and with a known pacemaker.
SHAPE_EDGES = {False: (0.3, 0.8), True: (0.1, 0.5)}
STEADY_BEATS = 3  # one beat of a paced shape is more likely a PVC
PACED_PCT = 35.0  # a beat labelled Q with less sign of pacing than this is one too noisy to judge


def spiked_beats(block: DetectedBlock) -> Bools:
    """Whether each beat follows a pacing spike."""
    spiked = np.zeros(len(block.time_s), dtype=bool)
    if not len(block.spikes_s) or len(block.spikes_s) > STRAY_SPIKES * len(spiked):
        return spiked
    last = np.searchsorted(block.spikes_s, block.qrs_onset_s - SPIKE_TO_QRS_S[0]) - 1
    delay_s = np.where(last >= 0, block.qrs_onset_s - block.spikes_s[last], np.inf)
    rows = np.flatnonzero(delay_s < SPIKE_TO_QRS_S[1])
    if block.has_pacemaker or len(rows) < AGREEING:
        spiked[rows] = block.has_pacemaker
        return spiked
    others = np.arange(len(rows))[:, None] + np.arange(-NEIGHBOURS, NEIGHBOURS + 1)
    alike = np.abs(delay_s[rows].take(others, mode="clip") - delay_s[rows, None]) < SAME_DELAY_S
    alike &= (others >= 0) & (others < len(rows))
    spiked[rows] = alike.sum(axis=1) >= max(AGREEING, min(len(rows), 2 * NEIGHBOURS) / 3)
    return spiked


def pacing_spikes_s(block: DetectedBlock) -> Floats:
    """All spikes if some of them pace the heart, so that those which fail are shown too. Otherwise none."""
    return block.spikes_s if spiked_beats(block).any() else np.empty(0)


def paced_shape(block: DetectedBlock) -> Floats:
    """How much each beat looks paced, from 0 to 1."""
    return ramp(block.around_beats(block.wave_map.paced, *SHAPE_S), *SHAPE_EDGES[block.has_pacemaker])


def pacing(block: DetectedBlock, group_shape: Floats) -> Floats:
    """From 0 to 1. `group_shape` is `paced_shape` averaged over each beat's look-alikes."""
    shape = np.sqrt(group_shape * np.maximum(group_shape, paced_shape(block)))
    window = min(len(shape), 61) | 1
    steady = running_quantile(shape, window, max(1 - STEADY_BEATS / window, 0))
    return np.maximum(np.minimum(shape, 1.5 * steady), spiked_beats(block))
