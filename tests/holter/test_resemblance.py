import numpy as np

from ecgcore.holter.resemblance import RESEMBLES, likely_the_same, most_alike

POINTS = RESEMBLES * np.array([[0.0], [0.8], [-0.1], [0.0], [3.0], [0.4]])
NONE = np.zeros(len(POINTS), dtype=bool)


def test_a_beat_comes_first_among_those_like_it():
    assert most_alike(POINTS, 3, 4).tolist() == [3, 0, 2, 5]
    assert len(most_alike(POINTS, 3, 100)) == len(POINTS)


def test_only_close_candidates_are_offered_the_closest_first():
    candidates = ~np.isin(np.arange(len(POINTS)), [0, 3])
    assert likely_the_same(POINTS, np.array([0]), candidates, NONE).tolist() == [2, 5, 1]


def test_a_beat_that_is_more_like_one_judged_otherwise_is_not_offered():
    rows = np.arange(len(POINTS))
    assert likely_the_same(POINTS, np.array([0]), np.isin(rows, [1, 2]), rows == 5).tolist() == [2]
