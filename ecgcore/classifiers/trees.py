"""Gradient-boosted trees as plain arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from ecgcore.arrays import Bools, Floats, Ints

_CHUNK_BEATS = 512  # stays in the processor's cache
_DECIMALS = 4  # of a score; more would only lengthen the model file


@dataclass(frozen=True, eq=False, kw_only=True)
class BoostedTrees:
    """Complete binary trees of one depth: node i has the children 2i + 1 (at most the threshold) and 2i + 2.

    Each tree adds its leaf to the score of the class that `targets` names.
    """

    baseline: Floats  # (classes,)
    targets: Ints  # (trees,)
    features: Ints  # (trees, splits)
    thresholds: Floats  # (trees, splits)
    leaves: Floats  # (trees, splits + 1)

    def scores(self, x: Floats) -> Floats:
        class_of_tree = np.eye(len(self.baseline))[self.targets]
        chunks = (x[start : start + _CHUNK_BEATS] for start in range(0, len(x), _CHUNK_BEATS))
        return self.baseline + np.concatenate([self._reached(chunk).T @ class_of_tree for chunk in chunks])

    @cached_property
    def _questions(self) -> tuple[Ints, Floats, Ints]:
        """The distinct features and thresholds, which many trees share, and which of them each node asks."""
        pairs = np.column_stack([self.features.ravel(), self.thresholds.ravel()])
        distinct, asked = np.unique(pairs, axis=0, return_inverse=True)
        return distinct[:, 0].astype(np.intp), distinct[:, 1:], asked.reshape(self.features.shape).T

    def _reached(self, x: Floats) -> Floats:
        """The leaf that each beat reaches in each tree, as (trees, beats).

        Every node is answered for every beat, which as rows of bytes is faster than following one path.
        """
        columns, thresholds, asked = self._questions
        over = np.ascontiguousarray(x.T)[columns] > thresholds
        turns: list[Bools] = []
        for level in range(len(asked).bit_length()):
            answers = over[asked[2**level - 1 : 2 ** (level + 1) - 1]]  # (nodes, trees, beats)
            for turn in turns:
                left, right = np.split(answers, 2)
                answers = left ^ (turn & (left ^ right))
            turns.append(answers[0])
        leaf = np.zeros(turns[0].shape, dtype=np.min_scalar_type(len(asked)))
        for turn in turns:
            leaf += leaf + turn
        first_leaf = np.arange(0, self.leaves.size, self.leaves.shape[1])[:, None]
        return self.leaves.take(first_leaf + leaf)

    @classmethod
    def copy_of(cls, booster: Any) -> "BoostedTrees":
        """From a fitted `HistGradientBoostingClassifier`."""
        # scikit-learn has no public view of these trees; a test checks the copy against its predictions.
        trees = [_complete(tree.nodes, booster.max_depth) for trees in booster._predictors for tree in trees]
        features, thresholds, leaves = map(np.array, zip(*trees, strict=True))
        # With two classes, there is one tree a round, for the second class.
        scored = np.arange(len(booster.classes_))[-booster.n_trees_per_iteration_ :]
        baseline = np.zeros(len(booster.classes_))
        baseline[scored] = booster._baseline_prediction.ravel()
        return cls(
            baseline=baseline,
            targets=np.resize(scored, len(trees)),
            features=features.astype(np.intp),
            thresholds=thresholds,
            leaves=leaves.round(_DECIMALS),
        )

    def to_json(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name).tolist() for field in fields(self)}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "BoostedTrees":
        kinds = {
            "baseline": float,
            "targets": np.intp,
            "features": np.intp,
            "thresholds": float,
            "leaves": float,
        }
        arrays: dict[str, Any] = {name: np.array(data[name], dtype=kind) for name, kind in kinds.items()}
        trees = cls(**arrays)
        n_trees, n_splits = trees.features.shape
        if trees.thresholds.shape != (n_trees, n_splits) or trees.leaves.shape != (n_trees, n_splits + 1):
            raise ValueError("the trees' arrays do not fit together")
        return trees


def _complete(nodes: Any, depth: int) -> tuple[Floats, Floats, Floats]:
    """A tree's features, thresholds and leaves, with each early leaf repeated down to the full depth."""
    levels = [np.zeros(1, dtype=np.intp)]
    for _ in range(depth):
        level = nodes[levels[-1]]
        children = np.column_stack([level["left"], level["right"]])
        levels.append(np.where(level["is_leaf"][:, None], levels[-1][:, None], children).ravel())
    splits = nodes[np.concatenate(levels[:-1])]
    thresholds = np.array([float(f"{threshold:.7g}") for threshold in splits["num_threshold"]])
    return splits["feature_idx"], thresholds, nodes["value"][levels[-1]]
