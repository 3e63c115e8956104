"""What is particular to each of the papers' classifiers, against scikit-learn where it has the method."""

import json
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from sklearn import ensemble, linear_model, naive_bayes, neighbors, svm, tree
from sklearn.datasets import make_classification
from sklearn.multiclass import OneVsRestClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from ecgcore.classifiers.anfis import benali
from ecgcore.classifiers.cascade import CascadeClassifier, deal_patients
from ecgcore.classifiers.catalog import CLASSIFIERS, STAGE_KINDS
from ecgcore.classifiers.model import Model, load_model
from ecgcore.classifiers.svr import IncrementalSvrClassifier
from ecgcore.errors import ModelError, TrainingError
from ecgcore.features.catalog import FEATURE_SETS


def overlapping(n_features=4, n=900):
    x, y = make_classification(
        n, n_features, n_informative=3, n_redundant=0, n_classes=3, weights=[0.6, 0.25], random_state=0
    )
    x, y = x * np.geomspace(1, 500, n_features) + 40, np.array(["N", "S", "V"])[y]
    return x[: n // 2], y[: n // 2], x[n // 2 :], y[n // 2 :]


@pytest.mark.parametrize("n_features", [4, 12])
@pytest.mark.parametrize(
    ("key", "parameters", "peer"),
    [
        ("logistic-l2", {"C": 0.1}, linear_model.LogisticRegression(C=0.1)),
        ("logistic", {}, linear_model.LogisticRegression(C=np.inf)),
        ("knn", {"k": 1}, neighbors.KNeighborsClassifier(1)),
        ("minimum-distance", {}, neighbors.NearestCentroid()),
        ("naive-bayes", {}, naive_bayes.GaussianNB(var_smoothing=0.001)),
        ("svm", {}, OneVsRestClassifier(svm.SVC(gamma="auto"))),
        ("svm", {"kernel": "linear"}, svm.LinearSVC()),
        ("tree", {}, tree.DecisionTreeClassifier(max_depth=8, random_state=0)),
        ("forest", {}, ensemble.RandomForestClassifier(30, max_depth=30, random_state=0)),
        ("adaboost", {}, ensemble.AdaBoostClassifier(random_state=0)),
    ],
)
def test_the_plain_predictor_agrees_with_scikit_learn(key, parameters, peer, n_features):
    x, y, new, _ = overlapping(n_features)
    ours = CLASSIFIERS[key].build(parameters).fit(x, y).predict(new)
    assert np.mean(ours == make_pipeline(StandardScaler(), peer).fit(x, y).predict(new)) > 0.99


@pytest.mark.parametrize("n_features", [4, 12])
def test_the_neighbours_shown_are_the_nearest_in_order(n_features):
    x, y, new, _ = overlapping(n_features)
    predictor = CLASSIFIERS["knn"].build({"k": 5}).fit(x, y).predictor_
    scaler = StandardScaler().fit(x)
    distances, rows = (
        neighbors.NearestNeighbors().fit(scaler.transform(x)).kneighbors(scaler.transform(new[:1]))
    )
    shown = predictor.explain(new[0], FEATURE_SETS["hermite"].names[:n_features]).evidence
    assert [row["Its class"] for row in shown] == y[rows[0]].tolist()
    assert [row["Distance"] for row in shown] == pytest.approx(distances[0], abs=1e-3)


def test_a_file_whose_tree_loops_is_refused_and_does_not_hang(tmp_path):
    x, y, *_ = overlapping()
    predictor = CLASSIFIERS["tree"].build().fit(x, y).predictor_
    content = Model(name="loop", predictor=predictor, feature_names=FEATURE_SETS["goel"].names).to_json()
    content["predictor"]["left"][0] = content["predictor"]["right"][0] = 0
    (tmp_path / "loop.json").write_text(json.dumps(content))
    with pytest.raises(ModelError, match="damaged"):
        load_model(tmp_path / "loop.json")


def test_an_unknown_setting_is_named():
    with pytest.raises(TrainingError, match="no setting 'depth'"):
        CLASSIFIERS["knn"].build({"depth": 3})


def svr_outputs(estimator, x):
    return estimator.predictor_.scores(estimator.predictor_.standardize(x))


@pytest.mark.parametrize("kernel", ["rbf", "polynomial"])
@pytest.mark.parametrize("order", ["shuffled", "one class after another"])
def test_svr_partial_fit_agrees_with_a_batch_fit(kernel, order):
    x, y, new, _ = overlapping(n=400)
    batch, online = (
        IncrementalSvrClassifier(kernel, degree=2).fit(x, y),
        IncrementalSvrClassifier(kernel, degree=2),
    )
    rows = np.arange(len(y)) if order == "shuffled" else np.argsort(y)
    for chunk in np.split(rows, [1, 2, 40, 120, 199]):
        online.partial_fit(x[chunk], y[chunk], classes=["N", "S", "V"])
    np.testing.assert_allclose(svr_outputs(online, new), svr_outputs(batch, new), atol=0.02)
    assert np.mean(online.predict(new) == batch.predict(new)) >= 0.99


def test_svr_partial_fit_carries_on_from_fit_and_fit_starts_afresh():
    x, y, new, _ = overlapping(n=400)
    batch = IncrementalSvrClassifier().fit(x, y)
    online = IncrementalSvrClassifier().fit(x[:100], y[:100]).partial_fit(x[100:], y[100:])
    np.testing.assert_allclose(svr_outputs(online, new), svr_outputs(batch, new), atol=0.02)
    np.testing.assert_array_equal(svr_outputs(online.fit(x, y), new), svr_outputs(batch, new))


def test_svr_partial_fit_needs_all_its_classes_at_the_start():
    x, y, *_ = overlapping()
    with pytest.raises(TrainingError, match="list all the classes"):
        IncrementalSvrClassifier().partial_fit(x, y)
    with pytest.raises(TrainingError, match="not listed"):
        IncrementalSvrClassifier().partial_fit(x, y, classes=["N", "S"])


def misplaced_beats(n=900):
    """Beats whose true QRS limit, 105 ms, is not the 120 ms that Benali's ANFIS starts from."""
    rng = np.random.default_rng(0)
    x = pd.DataFrame(
        rng.uniform((350, 0.5, 60), (1000, 2.0, 170), (n, 3)), columns=FEATURE_SETS["benali"].names
    )
    return x, np.where(x["qrs_width_ms"] > 105, "PVC", np.where(x["rr_before_ms"] < 560, "PAC", "N"))


def test_benali_has_twelve_rules_on_trapezoids_and_learns_its_memberships():
    x, y = misplaced_beats()
    anfis = benali.BenaliAnfisClassifier().fit(x, y)
    before, after = anfis.initial_predictor_, anfis.predictor_
    assert [len(terms) for terms in after.terms] == [2, 3, 2]
    assert len({rule.conditions for rule in after.rules}) == 12
    assert not after.smooth
    assert min(anfis.loss_curve_) < anfis.loss_curve_[0] / 3

    widths = np.column_stack([np.full(111, 800), np.ones(111), np.arange(60, 171)])
    limits = [60 + rules.scores(widths).argmax(axis=1).argmax() for rules in (before, after)]
    assert limits[0] > 110
    assert limits[1] == pytest.approx(105, abs=3)
    for name, terms in zip(x, after.terms, strict=True):
        degrees = np.array([term.degree(x[name].to_numpy(), smooth=False) for term in terms])
        assert degrees.sum(axis=0).min() > 0
        assert (degrees.max(axis=1) == 1).all()


def test_benali_rule_outputs_are_the_least_squares_solution():
    x, y = misplaced_beats()
    anfis = benali.BenaliAnfisClassifier(epochs=20).fit(x, y)
    targets, rules = y[:, None] == anfis.classes_, anfis.predictor_
    best = np.linalg.lstsq(rules.activations(x.to_numpy()), targets)[0]
    np.testing.assert_allclose(rules.consequents, best, atol=1e-3)
    assert np.square(rules.scores(x.to_numpy()) - targets).sum(axis=1).mean() == pytest.approx(
        min(anfis.loss_curve_)
    )


def test_benali_gradient_matches_finite_differences():
    x, y = misplaced_beats()
    inputs, targets = x.to_numpy().T, (y[:, None] == np.unique(y)).astype(float)
    edges = [
        np.array([[edge, np.multiply(edge, 1.03)] for edge in b]) for b in benali.CLINICAL_BORDERS.values()
    ]
    _, loss, gradients = benali.hybrid_pass(inputs, edges, targets)
    for column, gradient in enumerate(gradients):
        for corner in np.ndindex(gradient.shape):
            moved, step = [edge.copy() for edge in edges], 1e-7 * edges[column][corner]
            moved[column][corner] += step
            slope = (benali.hybrid_pass(inputs, moved, targets)[1] - loss) / step
            assert gradient[corner] == pytest.approx(slope, abs=0.01 * np.abs(gradient).max())


@pytest.mark.parametrize("order", [*list(permutations(STAGE_KINDS, 3))[::5], ("tree", "tree", "tree")])
def test_the_first_stage_to_call_a_beat_abnormal_decides_it(order):
    x, y, new, _ = overlapping()
    cascade = CascadeClassifier(*order).fit(x, y, groups=np.arange(len(y)) % 6)
    stages = cascade.predictor_.stages
    verdicts = np.array([np.array(s.classes)[s.predict_proba(new).argmax(axis=1)] for s in stages])
    deciding = np.where((verdicts == "N").all(axis=0), 2, (verdicts != "N").argmax(axis=0))
    assert (cascade.predict(new) == verdicts[deciding, np.arange(len(new))]).all()
    assert (cascade.predictor_.labels_after_each_stage(new)[0] == verdicts[0]).all()
    beat = int(np.flatnonzero(deciding == 1)[0])
    reasons = cascade.predictor_.explain(new[beat], FEATURE_SETS["goel"].names)
    assert [row["Then"] for row in reasons.evidence] == ["passed on", "decided"]
    assert reasons.summary.startswith(f"stage 2 ({CLASSIFIERS[order[1]].title})")


def test_each_patient_trains_one_stage_and_every_stage_gets_abnormal_beats():
    patients = np.repeat(np.arange(12), 10)
    labels = np.where((patients < 3) & (np.arange(120) % 2 == 0), "V", "N")
    for seed in range(5):
        stage = deal_patients(patients, labels, np.random.default_rng(seed))
        assert (np.ptp(stage.reshape(12, 10), axis=1) == 0).all()
        assert np.bincount(stage).tolist() == [40, 40, 40]
        assert set(stage[labels == "V"]) == {0, 1, 2}
