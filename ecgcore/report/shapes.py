"""The shapes of a recording's ventricular beats. Several suggest several foci."""

from dataclasses import dataclass
from string import ascii_uppercase
from weakref import WeakKeyDictionary

import numpy as np

from ecgcore.arrays import Floats, Ints
from ecgcore.features import shape
from ecgcore.holter import Findings
from ecgcore.holter.series import V
from ecgcore.store.reviewed import Review

SAME_SHAPE = 0.85  # correlation over all leads; breathing and noise seldom take one focus's beats below it
MAX_SHAPES = 5
LEAST_SHARE = 0.01  # rarer shapes are mostly fusion beats and artefacts
LEAST_BEATS = 2  # one odd beat is not a further shape
SHIFT_S = 0.04  # the peak of a wide beat is placed less surely than that of a narrow one
SAMPLE = 500  # beats that suffice to find the commonest shape

_kept: WeakKeyDictionary[Findings, list["PvcShape"]] = WeakKeyDictionary()


@dataclass(frozen=True)
class PvcShape:
    """`time_s` is its most typical beat. The last shape may be "Other", which holds all the rest."""

    name: str
    beats: int
    time_s: float


def pvc_shapes(review: Review) -> list[PvcShape]:
    """The commonest first. Their counts add up to the report's count of V beats."""
    findings = review.findings
    if findings not in _kept:
        own = np.flatnonzero(findings.series.codes == V)
        rows = review.beats["row"].to_numpy()[own]
        measured = own[rows >= 0]  # a beat that a reviewer added has no stored shape
        groups = [
            measured[group] for group in group_shapes(review.current.measurements.shapes[rows[rows >= 0]])
        ]
        named = {f"Shape {letter}": group for letter, group in zip(ascii_uppercase, groups, strict=False)}
        if len(rest := np.setdiff1d(own, np.concatenate([own[:0], *groups]))):
            named["Other"] = rest
        time_s = findings.series.time_s
        _kept[findings] = [
            PvcShape(name, len(beats), float(time_s[beats[0]])) for name, beats in named.items()
        ]
    return _kept[findings]


def group_shapes(shapes_mv: Floats) -> list[Ints]:
    """The beats of each shape, the most typical first. `shapes_mv` is (beats, leads, points)."""
    reach = round(SHIFT_S / float(shape.TIME_S[1] - shape.TIME_S[0]))
    left = np.arange(len(shapes_mv))
    groups: list[Ints] = []
    while len(left) and len(groups) < MAX_SHAPES:
        sample_mv = shapes_mv[left[:: (len(left) // SAMPLE) | 1]]
        candidates = _unit(sample_mv[..., reach:-reach])
        # The beat with most look-alikes stands for the shape; a mean would blur beats that are not lined up.
        closeness = np.maximum(_likeness(sample_mv, candidates, reach) - SAME_SHAPE, 0).sum(axis=0)
        likeness = _likeness(shapes_mv[left], candidates[[closeness.argmax()]], reach)[:, 0]
        alike = likeness >= SAME_SHAPE
        if alike.sum() < max(LEAST_SHARE * len(shapes_mv), LEAST_BEATS if groups else 1):
            break
        groups.append(left[alike][np.argsort(-likeness[alike], kind="stable")])
        left = left[~alike]
    return sorted(groups, key=len, reverse=True)


def _likeness(shapes_mv: Floats, templates: Floats, reach: int) -> Floats:
    """Each beat's correlation with each template, at the shift that suits it best."""
    length = shapes_mv.shape[-1] - 2 * reach
    shifted = (_unit(shapes_mv[..., first : first + length]) for first in range(2 * reach + 1))
    return np.max([waves @ templates.T for waves in shifted], axis=0)


def _unit(waves_mv: Floats) -> Floats:
    waves = np.nan_to_num(waves_mv.astype(np.float32))
    flat = (waves - waves.mean(axis=2, keepdims=True)).reshape(len(waves), -1)
    return flat / (np.linalg.norm(flat, axis=1, keepdims=True) + 1e-9)
