"""The patient's usual beat, which every beat is compared with. It follows slow changes of shape and size."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgcore.arrays import Floats, Ints
from ecgcore.detection.block import DetectedBlock
from ecgcore.detection.peaks import CLEAN_LEAD_NOISE
from ecgcore.features.pacing import paced_shape, pacing
from ecgcore.features.running import ramp, running_quantile
from ecgcore.features.timing import expected_rr_s, rr_intervals_s

BEFORE_S, AFTER_S, STEP_S = 0.35, 0.45, 0.01  # from before the P wave to the end of the T wave
QRS_S = (-0.1, 0.14)
BEATS_PER_TEMPLATE = 24
MEMBERS = 25  # a template is the median of this many beats
CANDIDATES = 200  # beats that are tried as the usual one
GOLDEN_RATIO = 0.618034  # steps of this share of the beats keep in step with no rhythm
SIZE_BEATS = 61  # a lead's size is the median over these
VOTE_REACH_S = 150.0  # longer than most runs of ventricular rhythm
MEMBER_REACH_S = 30.0
# Each pair is the range over which a beat goes from failing a test to passing it.
ALIKE = (0.75, 0.95)  # the correlation of two complexes
ON_TIME = (0.8, 0.97)  # its RR interval over the expected one
NO_PAUSE_AFTER = (0.55, 0.85)  # its RR interval over the next
NARROW_S = (0.04, 0.015)  # its width beyond that of the narrow beats,
NARROW_QUANTILE = 0.2  # which are this share of them
# What is left of a beat's vote if it is early, wide, without a P wave, or paced.
EARLY_VOTE, WIDE_VOTE, NO_P_VOTE, PACED_VOTE = 0.05, 0.15, 0.4, 0.1
LEAST_FITNESS = 1e-4  # so that a template has members even where no beat is like the winner
LEAST_MATCH = 0.3  # with the template; a beat of another shape has no best match worth the name
MAX_SHIFT_S = 0.04  # how far a beat may move to line up with the template
TINY = 1e-20  # keeps a dead lead from dividing by zero


@dataclass(frozen=True, eq=False)
class UsualBeats:
    """Templates along a block, and each beat lined up with its own."""

    time_s: Floats  # (templates,)
    template_mv: Floats  # (templates, leads, samples)
    members: Ints  # (templates, n): the beats that each is the median of
    of_beat: Ints  # (beats,): the template that each beat is compared with
    aligned_mv: Floats  # (beats, leads, samples)

    def typical(self, values: Floats) -> Floats:
        """For each beat, the median of `values` over the beats that its template was made from."""
        return np.median(values[self.members], axis=1)[self.of_beat]


def template_times_s(n_samples: int) -> Floats:
    return np.arange(n_samples) * STEP_S - BEFORE_S


def part(waves: Floats, span_s: tuple[float, float]) -> Floats:
    """The samples of beats or templates between two times from the QRS peak, less their mean."""
    first, last = (round((time_s + BEFORE_S) / STEP_S) for time_s in span_s)
    return centred(waves[..., first : last + 1])


def centred(waves: Floats) -> Floats:
    return waves - waves @ np.full((waves.shape[-1], 1), 1 / waves.shape[-1], dtype=waves.dtype)


def dot(first: Floats, second: Floats) -> Floats:
    return np.einsum("...s,...s->...", first, second)


def correlation(first: Floats, second: Floats) -> Floats:
    """Of waves that are already centred, along the last axis. Zero where either is flat."""
    return dot(first, second) / np.sqrt(dot(first, first) + TINY) / np.sqrt(dot(second, second) + TINY)


def lead_trust(noise: Floats) -> Floats:
    """Weights that add up to one over the last axis, and fall as a lead's noise rises."""
    trust = 1 / (CLEAN_LEAD_NOISE**2 + noise**2)
    return (trust / trust.sum(axis=-1, keepdims=True)).astype(np.float32)


def find_usual_beats(block: DetectedBlock) -> UsualBeats:
    n_beats = len(block.time_s)
    waves = block.windows(BEFORE_S, AFTER_S, step=round(STEP_S * block.rate_hz))
    if not n_beats:
        return UsualBeats(block.time_s, waves, np.empty((0, 1), dtype=int), np.empty(0, dtype=int), waves)
    n_templates = -(-n_beats // BEATS_PER_TEMPLATE)
    of_beat = np.arange(n_beats) * n_templates // n_beats
    time_s = np.bincount(of_beat, block.time_s) / np.bincount(of_beat)
    members = _template_members(block, part(waves, QRS_S), time_s)
    aligned = _align(block, part(_median(waves[members]), QRS_S)[of_beat])
    return UsualBeats(time_s, _median(aligned[members]), members, of_beat, aligned)


def _median(waves: Floats) -> Floats:
    """Over the second axis, after levelling each wave. Sorting is several times faster than `np.median`."""
    ordered = np.sort(np.moveaxis(centred(waves), 1, -1))
    return ordered[..., ordered.shape[-1] // 2]


def _template_members(block: DetectedBlock, qrs: Floats, time_s: Floats) -> Ints:
    """The beats that make each template: those like the shape that the beats around it vote for.

    An early, wide or paced beat has little weight, so the conducted beat wins even where it is outnumbered.
    """
    size = np.sqrt(running_quantile(dot(qrs, qrs), SIZE_BEATS)) + 1e-12
    shapes = (qrs * (np.sqrt(lead_trust(block.lead_noise)) / size)[..., None]).reshape(len(qrs), -1)
    shapes /= np.sqrt(dot(shapes, shapes))[:, None] + 1e-12
    candidates = np.unique((np.arange(CANDIDATES) * GOLDEN_RATIO % 1 * len(qrs)).astype(int))
    alike = ramp(shapes @ shapes[candidates].T, *ALIKE)

    before_s, after_s = rr_intervals_s(block)
    on_time = ramp(before_s / expected_rr_s(before_s), *ON_TIME) * ramp(before_s / after_s, *NO_PAUSE_AFTER)
    width_s = block.qrs_offset_s - block.qrs_onset_s
    narrow = ramp(width_s - np.quantile(width_s, NARROW_QUANTILE), *NARROW_S)
    p_wave, own = block.waves.of_beat(block.waves.p_probability, 0), 1 - pacing(block, paced_shape(block))
    weight = (EARLY_VOTE + on_time) * (WIDE_VOTE + narrow) * (NO_P_VOTE + p_wave) * (PACED_VOTE + own)
    weight = weight.astype(np.float32)

    distance_s = np.abs(time_s[:, None] - block.time_s).astype(np.float32)
    winners = ((weight / (1 + (distance_s / VOTE_REACH_S) ** 2)) @ alike).argmax(axis=1)
    fitness = (alike.T[winners] ** 2 + LEAST_FITNESS) * weight / (1 + distance_s / MEMBER_REACH_S)
    # In a short strip, a template made of every beat would be made of the ectopic ones too.
    count = min(MEMBERS, len(qrs) // 2) | 1
    return np.argpartition(-fitness, count - 1, axis=1)[:, :count]


def _align(block: DetectedBlock, usual_qrs: Floats) -> Floats:
    """Each beat's window, moved by a fraction of a sample to where its QRS best matches the usual one."""
    step, reach = round(STEP_S * block.rate_hz), round(MAX_SHIFT_S * block.rate_hz)
    nearby = block.windows(MAX_SHIFT_S - QRS_S[0], MAX_SHIFT_S + QRS_S[1])
    shifts = sliding_window_view(nearby, (usual_qrs.shape[-1] - 1) * step + 1, axis=-1)[..., ::step]
    weights = lead_trust(block.lead_noise) / (dot(usual_qrs, usual_qrs) + TINY)
    match = np.einsum("blks,bls->bk", shifts, usual_qrs * weights[..., None])
    best = np.clip(match.argmax(axis=1), 1, 2 * reach - 1)
    early, peak, late = np.take_along_axis(match, best[:, None] + [-1, 0, 1], axis=1).T
    fraction = np.clip((early - late) / np.minimum(2 * (early - 2 * peak + late), -1e-9), -0.5, 0.5)
    # A beat of another shape stays on its own peak.
    position = block.index + np.where(
        (peak > LEAST_MATCH) & (peak >= np.maximum(early, late)), best - reach + fraction, 0
    )

    before, after = round(BEFORE_S * block.rate_hz), round(AFTER_S * block.rate_hz)
    margin = reach + 2
    padded = np.pad(block.signal_mv, ((0, 0), (before + margin, after + margin + 1)), mode="edge")
    whole = np.floor(position).astype(int)
    waves = sliding_window_view(padded, before + after + 2, axis=1)[:, whole + margin].swapaxes(0, 1)
    share = (position - whole).astype(np.float32)[:, None, None]
    return waves[..., :-1:step] * (1 - share) + waves[..., 1::step] * share
