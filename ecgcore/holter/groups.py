"""Look-alike groups: beats of one label, shape and timing, for which one answer is likely to hold.

The groups come from the analysis alone, so they keep their places while a reviewer works through them.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ecgcore import intervals
from ecgcore.arrays import Bools, Floats, Ints
from ecgcore.holter.corrections import SAME_BEAT_S, Correction
from ecgcore.holter.likeness import place_beats
from ecgcore.holter.series import F, N, Q, S, V

MAX_GROUPS = 20  # a few minutes' work
LEAST_GAIN = 0.2  # a split that gains less only parts beats that are the same to the eye
REFINEMENTS = 3
REPRESENTATIVES = 4000
OVERLAID = 8
PACED_CODE = Q + 1
LABEL_ORDER = (V, F, S, Q, PACED_CODE, N)  # the graver first


@dataclass(frozen=True, eq=False)
class Group:
    """`rows` are beats of the analysis, from the most typical to the least. Group 7 splits into 7a and 7b."""

    name: str
    rows: Ints


def spread_ranks(size: int) -> Ints:
    """The ranks that a group's card overlays: evenly through them all, so that its real spread shows."""
    return np.unique(np.arange(OVERLAID) * size // OVERLAID)[:size]


@dataclass(frozen=True, eq=False)
class Grouping:
    points: Floats
    weights: Floats
    groups: tuple[Group, ...]
    _halves: dict[Group, tuple[Group, ...]] = field(default_factory=dict, repr=False)  # of those split so far

    def split(self, group: Group) -> tuple[Group, ...]:
        """The two halves that differ most, the larger first; or the group itself if its beats are equal."""
        _, halves = _bisect(self.points, self.weights, group.rows)
        if not halves:
            return (group,)
        named = zip("ab", sorted(halves, key=len, reverse=True), strict=True)
        return tuple(Group(group.name + letter, by_typicality(self.points, rows)) for letter, rows in named)

    def after_splits(self, names: Collection[str]) -> list[Group]:
        """The groups, with each of those named replaced by its halves."""

        def leaves(group: Group) -> list[Group]:
            if group.name in names and group not in self._halves:
                self._halves[group] = self.split(group)
            halves = self._halves[group] if group.name in names else ()
            return [leaf for half in halves for leaf in leaves(half)] if len(halves) == 2 else [group]

        return [leaf for group in self.groups for leaf in leaves(group)]


def find_groups(
    codes: Ints,
    features: pd.DataFrame,
    shapes_mv: Floats,
    certainty: Floats | None = None,
    paced: Bools | None = None,
) -> Grouping:
    """Start with a group for each label, and keep splitting whichever holds the most doubtful variety."""
    if not len(codes):
        return Grouping(np.empty((0, 0)), np.empty(0), ())
    points, weights = place_beats(codes, features, shapes_mv, certainty)
    if paced is not None:  # they share the label Q with beats that are too noisy to judge
        codes = np.where(paced, PACED_CODE, codes)
    parts, shares = _representatives(codes, weights)
    splits = [_bisect(points, shares, rows) for rows in parts]
    while len(parts) < MAX_GROUPS:
        best = int(np.argmax([gain for gain, _ in splits]))
        if splits[best][0] < LEAST_GAIN:
            break
        del parts[best]
        _, halves = splits.pop(best)
        parts += halves
        splits += [_bisect(points, shares, rows) for rows in halves]

    ordered: list[Ints] = []
    for code in LABEL_ORDER:
        own = _refined(
            points, shares, [rows for rows in parts if codes[rows[0]] == code], np.flatnonzero(codes == code)
        )
        # Among normal beats it is the doubtful groups that need a look; among ectopic ones, the large.
        ordered += sorted(own, key=(lambda rows: weights[rows].mean()) if code == N else len, reverse=True)
    groups = (Group(str(number), by_typicality(points, rows)) for number, rows in enumerate(ordered, 1))
    return Grouping(points, weights, tuple(groups))


def answer_group(times_s: Floats, label: str | None, earlier: Sequence[Correction]) -> Correction:
    """Label a group's beats, or with None delete them.

    A closer look counts for more: beats labelled singly, or in a selection under half this size, are spared.
    """
    closer = [c.times_s for c in earlier if c.label and len(c.times_s) < max(len(times_s) / 2, 2)]
    if closer:
        judged_s = np.sort(np.concatenate(closer))
        free = np.abs(judged_s[intervals.nearest(judged_s, times_s)] - times_s) > SAME_BEAT_S
        times_s = times_s[free] if free.any() else times_s
    return Correction.relabel(np.sort(times_s), label) if label else Correction.delete(np.sort(times_s))


def _representatives(codes: Ints, weights: Floats) -> tuple[list[Ints], Floats]:
    """For each label, the beats on which its groups are found, and weights with which they stand for all.

    In a long recording these are the weightiest beats, where a rare shape would be, and some of the rest.
    """
    parts: list[Ints] = []
    shares = weights.copy()
    for code in np.unique(codes):
        rows = np.flatnonzero(codes == code)
        if len(rows) > 2 * REPRESENTATIVES:
            ranked = rows[np.argpartition(-weights[rows], REPRESENTATIVES)]
            rest = np.sort(ranked[REPRESENTATIVES:])
            step = len(rest) // REPRESENTATIVES | 1  # an odd one does not fall in with bigeminy
            shares[rest] *= step
            rows = np.r_[ranked[:REPRESENTATIVES], rest[::step]]
        parts.append(rows)
    return parts, shares


def _bisect(points: Floats, weights: Floats, rows: Ints) -> tuple[float, list[Ints]]:
    """Weighted 2-means from the best cut across the longest axis: the fall in scatter, and the halves."""
    if len(rows) < 2:
        return 0.0, []
    weight = weights[rows].astype(float)
    total = weight.sum()
    offsets = points[rows] - np.average(points[rows], axis=0, weights=weights[rows])
    weighted = offsets * weights[rows, None]
    along = offsets @ np.linalg.eigh(weighted.T @ offsets)[1][:, -1]
    order = np.argsort(along)
    below, moment = np.cumsum(weight[order])[:-1], np.cumsum((weight * along)[order])[:-1]
    side: Bools = along > along[order[(moment**2 / (below * (total - below))).argmax()]]
    gain, halves = 0.0, []
    for _ in range(REFINEMENTS):
        if side.all() or not side.any():
            break
        share = weight[side].sum()
        one = weighted[side].sum(axis=0) / share
        other = -one * share / (total - share)
        gain, halves = share * one @ one + (total - share) * other @ other, [rows[side], rows[~side]]
        side = offsets @ (one - other) > (one @ one - other @ other) / 2
    return float(gain), halves


def _refined(points: Floats, weights: Floats, parts: list[Ints], every: Ints) -> list[Ints]:
    """Move each beat to the nearest centre, which an early cut may have missed. Place `every` last."""
    if len(parts) < 2:
        return [every] * len(parts)
    for rows in [np.concatenate(parts)] * (REFINEMENTS - 1) + [every]:
        centres = np.array([np.average(points[own], axis=0, weights=weights[own]) for own in parts])
        nearest = ((centres**2).sum(axis=1) - 2 * (points[rows] @ centres.T)).argmin(axis=1)
        parts = [rows[nearest == part] for part in np.flatnonzero(np.bincount(nearest))]
    return parts


def by_typicality(points: Floats, rows: Ints) -> Ints:
    """These beats, from the most typical of them to the least."""
    rows = np.sort(rows)
    offsets = points[rows]
    offsets -= offsets.mean(axis=0)
    return rows[np.argsort(np.einsum("bd,bd->b", offsets, offsets), kind="stable")]
