import json

import numpy as np
import pytest

from ecgcore.io import read_annotations, read_reference
from ecgcore.labels import AAMI_BXB, LABEL_SETS
from ecgcore.reference import Annotations
from ecgcore.scoring import ec57, splits


def annotations(times_s, symbols):
    return Annotations(np.array(times_s, dtype=float), np.array(list(symbols)), np.full(len(symbols), ""))


@pytest.mark.parametrize("record", ["105", "207", "208", "213", "217", "222"])
def test_counts_equal_those_of_bxb(record, database, checks_dir):
    test = read_annotations(checks_dir / "bxb" / f"{record}.tst", 360).beats()
    reference = read_reference(database("mitdb") / f"{record}.hea")
    score = ec57.score(reference, test.time_s, AAMI_BXB.classify(test.symbols), label_set=AAMI_BXB)
    found = {}
    for name, counts in {"QRS": score.qrs, "VEB": score.of("V"), "SVEB": score.of("S")}.items():
        hits = counts.true_positives
        found[f"{name} sensitivity"] = [hits, hits + counts.false_negatives]
        found[f"{name} positive predictivity"] = [hits, hits + counts.false_positives]
    assert found == json.loads((checks_dir / "bxb" / "expected.json").read_text())[record]


def test_beats_pair_up_to_exactly_150_ms_and_with_the_nearer_rival():
    reference_s = np.array([1000, 2000, 3000]) / 360
    test_s = np.array([1054, 2055, 2960, 3010]) / 360
    assert np.array(ec57.pair_beats(reference_s, test_s)).tolist() == [[0, 2], [0, 3]]


def test_fusion_beats_called_ventricular_are_not_false_positives():
    score = ec57.score(annotations([1, 2, 3, 4], "VFNV"), np.array([1, 2, 3, 5]), "V", start_s=0)
    assert score.of("V") == ec57.Counts(true_positives=1, false_negatives=1, false_positives=2)
    assert sum([score, score]).qrs == ec57.Counts(6, 2, 2)


def test_beats_outside_the_label_set_are_not_scored():
    reference = annotations([1, 2], "NL")
    score = ec57.score(reference, reference.time_s, "N", label_set=LABEL_SETS["n-pvc-pac"], start_s=0)
    assert score.qrs == ec57.Counts(1, 0, 0)


def test_no_detections_score_as_misses_with_no_predictivity():
    counts = ec57.score(annotations([1, 2], "NN"), np.empty(0), [], start_s=0).qrs.to_json()
    assert (counts["sensitivity"], counts["positive_predictivity"]) == (0, None)


def test_recordings_of_one_person_share_a_patient():
    assert splits.patient_of("mitdb", "202") == splits.patient_of("mitdb", "201")
    assert splits.patient_of("nstdb", "118e_6") == splits.patient_of("mitdb", "118")
    assert len({*splits.DS1, *splits.DS2, *splits.PACED}) == 48
