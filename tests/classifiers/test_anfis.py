"""ANFIS's learning, and the promises that the shipped rule base keeps."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from ecgcore.classifiers.anfis.network import AnfisLayers, Objective

from ecgcore.classifiers.anfis.estimator import AnfisClassifier
from ecgcore.classifiers.model import load_model
from ecgcore.features.catalog import FEATURES
from ecgcore.scoring.splits import DS1

INPUTS = ("prematurity_pct", "group_widening_ms")


def test_the_gradient_is_that_of_the_loss():
    rng = np.random.default_rng(0)
    x = rng.uniform(0, 50, (2, 300))
    goal = Objective(x, np.eye(3)[:, rng.integers(3, size=300)], np.full(300, 1 / 300), 1e-3, 0.2)
    network = replace(
        AnfisLayers.start(tuple(FEATURES[name].grades for name in INPUTS), 3),
        travel=rng.normal(0, 0.1, 5),
        log_stretch=rng.normal(0, 0.1, 5),
        rules=(((0, 0),), ((0, 2), (1, 0)), ((1, 2),), ((0, 1), (1, 1))),
        scores=rng.normal(size=(4, 3)),
    )
    gradients = network.loss_and_gradient(goal)[1]
    for name, gradient in zip(("travel", "log_stretch", "scores"), gradients, strict=True):
        step = 1e-2 * rng.normal(size=gradient.shape)
        up, down = (
            replace(network, **{name: getattr(network, name) + sign * step}).loss_and_gradient(goal)[0]
            for sign in (1, -1)
        )
        assert (up - down) / 2 == pytest.approx((gradient * step).sum(), rel=0.02)


def test_learning_moves_a_membership_to_where_the_classes_part():
    x = pd.DataFrame(np.random.default_rng(0).uniform(0, 50, (3000, 2)), columns=INPUTS)
    fitted = AnfisClassifier(max_rules=6).fit(x, np.where(x["prematurity_pct"] > 23, "S", "N"))
    before, after = (np.mean(p.terms[0][2].rises) for p in (fitted.initial_predictor_, fitted.predictor_))
    assert before == 21
    assert after == pytest.approx(23, abs=1)
    assert fitted.loss_curve_[-1] < fitted.loss_curve_[0]


def test_the_shipped_rule_base_is_small_enough_to_read():
    model = load_model("anfis")
    assert len(model.feature_names) <= 10
    assert len(model.predictor.rules) <= 32
    assert max(len(rule.conditions) for rule in model.predictor.rules) <= 5


def test_the_shipped_memberships_keep_their_order_and_their_words():
    model = load_model("anfis")
    for name, terms in zip(model.feature_names, model.predictor.terms, strict=True):
        grid = np.linspace(*FEATURES[name].span, 2001)
        degrees = np.array([term.degree(grid, smooth=True) for term in terms])
        assert tuple(term.name for term in terms) == FEATURES[name].grades.words
        assert all(low <= high for low, high in pairwise(degrees.argmax(axis=0))), name
        assert set(degrees.argmax(axis=0)) == set(range(len(terms))), name


@pytest.mark.parametrize("name", ["anfis", "ensemble"])
def test_a_shipped_model_learned_from_ds1_and_svdb_alone(name):
    training = load_model(name).training
    assert [key for key in training["records"] if not key.startswith("svdb/")] == [f"mitdb/{r}" for r in DS1]
    assert training["command"] == f"ecgcore train --model {name} --on ds1+svdb --seed 0"
