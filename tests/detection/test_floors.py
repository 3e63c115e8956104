"""Floors just under the figures in docs/accuracy.md."""

import numpy as np
import pytest

from ecgcore.detection.detector import detect
from ecgcore.intervals import merge, overlap_s
from ecgcore.scoring import detection as scoring
from ecgcore.scoring.databases import labelled_records
from ecgcore.scoring.splits import DS2, NSTDB


@pytest.mark.parametrize(
    ("folder", "names", "n_leads", "floor"),
    [
        ("mitdb", DS2, 2, 99.94),
        ("mitdb", DS2, 1, 99.92),
        ("nstdb", NSTDB, 2, 94.3),
        ("mitdb", ["217"], 1, 99.8),
    ],
    ids=["DS2", "DS2 from the first lead", "nstdb", "paced"],
)
def test_qrs_f1(data_dir, folder, names, n_leads, floor):
    assert scoring.score_records(labelled_records(folder, data_dir, names), n_leads=n_leads)["f1"] >= floor


def test_ds2_has_its_pauses_and_no_false_alarm(data_dir):
    figures = scoring.score_events(labelled_records("mitdb", data_dir, DS2))
    assert figures["pauses_found"] == figures["pauses"] == 32
    assert figures["false_pauses"] == 0
    assert figures["false_flutter_s"] == {}
    assert figures["unreadable_s"] < 10


def test_fibrillation_is_marked_and_the_asystole_after_a_shock_is_not_hidden(data_dir, excerpt):
    """In vfdb's record 430, which the flutter network has trained on. Its regular flutter counts as VT."""
    piece = excerpt("430", 0, 2100, folder="vfdb")
    block = detect(piece.mv, piece.rate_hz)
    events_s = piece.analysed().findings().spans_s("vf", "v_run")
    seconds = scoring.seconds_marked(labelled_records("vfdb", data_dir, ["430"])[0], merge(events_s))
    assert seconds["flutter_marked_s"] > 0.95 * seconds["flutter_s"]
    hidden_s = np.concatenate([block.unreadable_s, block.flutter_s])
    assert overlap_s(hidden_s, np.array([1248.0]), np.array([1260.0])) == 0
    assert not ((block.time_s > 1248) & (block.time_s < 1260)).any()
