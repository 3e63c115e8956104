"""The ensemble. Trees find sharp interactions; smooth rule bases carry over better to a new patient."""

from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingClassifier

from ecgcore.classifiers.anfis.clinical import CLINICAL_INPUTS, fits_clinical_rules
from ecgcore.classifiers.anfis.estimator import AnfisClassifier
from ecgcore.classifiers.base import BeatClassifier
from ecgcore.classifiers.committee import Committee
from ecgcore.classifiers.trees import BoostedTrees

MAX_COLUMNS = 20  # of one rule base, whose search slows with each
FEW_COLUMNS = 6  # with no more than these, none can be spared
FULL_RIDGE_BEATS = 300_000  # the trees' ridge is in beats, so it shrinks with a smaller training set


class EnsembleClassifier(BeatClassifier):
    """Gradient-boosted trees, and `rule_bases` ANFIS models that each go without some of the features.

    Where the features allow it, the first of those has the clinical rules.
    """

    def __init__(
        self,
        rounds: int = 150,
        depth: int = 4,
        rule_bases: int = 4,
        beats_per_rule_base: int = 6_000,
        random_state: int | None = 0,
    ) -> None:
        self.rounds = rounds
        self.depth = depth
        self.rule_bases = rule_bases
        self.beats_per_rule_base = beats_per_rule_base
        self.random_state = random_state

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        x, class_index = self._validate(X, y)
        total_weight = len(x) if sample_weight is None else float(np.sum(sample_weight))
        booster = HistGradientBoostingClassifier(
            max_iter=self.rounds,
            max_depth=self.depth,
            max_leaf_nodes=None,
            max_features=0.25,
            l2_regularization=max(300 * min(total_weight / FULL_RIDGE_BEATS, 1), 5.0),
            max_bins=40,
            early_stopping=False,
            random_state=self.random_state,
        ).fit(x, class_index, sample_weight=sample_weight)

        # The names tell ANFIS the clinical values that its terms start from.
        table = pd.DataFrame(x, columns=getattr(self, "feature_names_in_", None))
        rng = np.random.default_rng(self.random_state)
        order, rule_bases = rng.permutation(x.shape[1]), []
        for member in range(self.rule_bases):
            spared = np.s_[member :: max(self.rule_bases, 4)] if len(order) > FEW_COLUMNS else np.s_[:0]
            columns = sorted(rng.permutation(np.delete(order, spared))[:MAX_COLUMNS].tolist())
            if member == 0 and fits_clinical_rules(list(table.columns), self.class_names):
                columns = [table.columns.get_loc(name) for name in CLINICAL_INPUTS]
            anfis = AnfisClassifier(
                max_inputs=MAX_COLUMNS,
                steps=50,
                max_beats=self.beats_per_rule_base,
                random_state=int(rng.integers(2**31)),
            ).fit(table.iloc[:, columns], self.classes_[class_index], sample_weight)
            rule_bases.append((columns, anfis.predictor_))
        self.predictor_ = Committee(
            classes=self.class_names,
            trees=BoostedTrees.copy_of(booster),
            rule_bases=tuple(rule_bases),
            typical=table.groupby(class_index).median().to_numpy(),
        )
        return self
