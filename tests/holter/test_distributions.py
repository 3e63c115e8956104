import numpy as np

from ecgcore.holter.distributions import Distributions

# The RR axis ends at 1000 ms, so a cell is 10 ms.
RR_MS = np.array([np.nan, 800, 805, 500, 950, 800, np.nan, 500, 800])
TIMING = Distributions(RR_MS, np.array([0, 0, 0, 40, -20, 0, np.nan, 500, 0]))
ALL = np.ones(len(RR_MS), dtype=bool)


def test_a_lasso_takes_the_beats_inside_it_whichever_way_it_is_drawn():
    short_then_long = np.array([[45, 90], [55, 90], [50, 100]])
    for corners in (short_then_long, short_then_long[::-1]):
        assert np.flatnonzero(TIMING.in_lasso(corners)).tolist() == [3]


def test_a_notch_in_the_lasso_is_outside_it():
    notched = np.array([[0, 0], [100, 0], [100, 100], [0, 100], [0, 90], [60, 90], [60, 70], [0, 70]])
    assert np.flatnonzero(TIMING.in_lasso(notched)).tolist() == [1, 2, 3, 4]


def test_only_beats_with_both_intervals_are_on_the_lorenz_plot():
    assert TIMING.lorenz_counts(ALL).sum() == 5


def test_a_brush_takes_what_the_histogram_counts_and_its_ends_hold_all_beyond():
    axis = TIMING.axes["prematurity"]
    assert np.flatnonzero(axis.between(70, 99)).tolist() == [3, 7]
    assert (axis.counts(ALL)[70:].sum(), axis.counts(ALL).sum()) == (2, 8)
