import numpy as np
import pytest

from ecgcore.holter import likeness
from ecgcore.holter.corrections import Correction
from ecgcore.holter.groups import MAX_GROUPS, Group, answer_group, find_groups
from ecgcore.holter.series import N, V


def groups_of(analysis, codes=None, rows=slice(None)):
    codes = analysis.findings().series.codes if codes is None else codes
    return find_groups(codes[rows], analysis.features[rows], analysis.measurements.shapes[rows])


def test_every_beat_is_in_one_group_of_one_label_and_the_ventricular_come_first(record_119):
    groups, codes = groups_of(record_119).groups, record_119.findings().series.codes
    assert 2 < len(groups) <= MAX_GROUPS
    assert sorted(np.concatenate([group.rows for group in groups])) == list(range(len(codes)))
    assert all(len(set(codes[group.rows])) == 1 for group in groups)
    assert codes[groups[0].rows[0]] == V


def test_shapes_are_told_apart_even_where_the_model_calls_them_all_normal(record_119):
    ventricular = record_119.findings().series.codes == V
    groups = groups_of(record_119, np.full(len(ventricular), N)).groups
    assert ventricular.sum() > 400
    assert sum((ventricular[group.rows] != ventricular[group.rows[0]]).sum() for group in groups) <= 2


def test_shapes_are_told_apart_where_the_ensemble_is_asked_about_few_beats(record_119, monkeypatch):
    monkeypatch.setattr(likeness, "MAX_ASKED", 50)
    ventricular = record_119.findings().series.codes == V
    codes, certainty = np.full(len(ventricular), N), likeness.certainty_of(record_119.beats)
    groups = find_groups(codes, record_119.features, record_119.measurements.shapes, certainty).groups
    assert sum((ventricular[group.rows] != ventricular[group.rows[0]]).sum() for group in groups) <= 2


def test_groups_found_on_a_share_of_the_beats_hold_them_all_and_part_their_shapes(record_119, monkeypatch):
    monkeypatch.setattr("ecgcore.holter.groups.REPRESENTATIVES", 100)
    ventricular = record_119.findings().series.codes == V
    groups = groups_of(record_119, np.full(len(ventricular), N)).groups
    assert sorted(np.concatenate([group.rows for group in groups])) == list(range(len(ventricular)))
    assert sum((ventricular[group.rows] != ventricular[group.rows[0]]).sum() for group in groups) <= 2


def test_a_split_parts_a_stranger_from_the_rest(simulated):
    grouping = groups_of(simulated)
    codes = simulated.findings().series.codes
    group = max(grouping.groups, key=lambda group: len(group.rows))
    stranger = np.flatnonzero(codes == V)[0]
    larger, smaller = grouping.split(Group("1", np.r_[stranger, group.rows]))
    assert smaller.rows.tolist() == [stranger]
    assert sorted(larger.rows) == sorted(group.rows)


def test_a_split_replaces_a_group_in_its_place(record_119):
    grouping = groups_of(record_119)
    split = grouping.after_splits({"1", "1a"})
    assert [group.name for group in split[:4]] == ["1aa", "1ab", "1b", "2"]
    assert sorted(np.concatenate([group.rows for group in split[:3]])) == sorted(grouping.groups[0].rows)


@pytest.mark.parametrize("count", [0, 1, 2, 5])
def test_a_few_beats_make_a_few_groups(simulated, count):
    grouping = groups_of(simulated, rows=slice(count))
    groups = grouping.after_splits({"1", "1a", "1b"})
    assert sum(len(group.rows) for group in groups) == count


def test_identical_beats_stay_one_group(simulated):
    same = np.zeros(50, dtype=int)
    grouping = find_groups(same, simulated.features.iloc[same], simulated.measurements.shapes[same])
    assert [len(group.rows) for group in grouping.after_splits({"1"})] == [50]


def test_an_answer_spares_beats_that_were_labelled_one_by_one():
    earlier = [Correction.relabel(2.01, "N"), Correction.relabel([1, 3], "S")]
    assert answer_group(np.array([3.0, 2.0, 1.0]), "V", earlier).times_s.tolist() == [1, 3]
    assert answer_group(np.array([2.0]), None, earlier).times_s.tolist() == [2]


def test_an_answer_spares_a_small_selection_but_replaces_an_earlier_answer_for_the_group():
    times_s = np.arange(1.0, 9.0)
    earlier = [Correction.relabel([2, 3], "F"), Correction.relabel([1, 4, 5, 6, 7, 8], "S")]
    assert answer_group(times_s, "V", earlier).times_s.tolist() == [1, 4, 5, 6, 7, 8]
