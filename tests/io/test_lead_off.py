"""A device's own word that its electrodes were off."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from ecgcore.io import read_recording
from ecgcore.io.writers import write_record
from ecgcore.recording import Recording
from tests.io.files import write_edf, write_mat

IS_OFF = np.arange(48 * 360) < 24 * 360


@pytest.fixture
def leads(ecg_mv):
    """A lead that goes on, and one that has only an amplifier's noise in its first half."""
    live = np.tile(ecg_mv, 4)
    return live, np.where(IS_OFF, np.random.default_rng(0).normal(0, 0.005, len(live)), live)


def blanks(path, **options):
    return np.isnan(read_recording(path, **options).read()).T


def edf(tmp_path, first, second, flag, name):
    signals = [(first, 360, "ECG1", "mV"), (second, 360, "ECG2", "mV"), (flag[::45], 8, name, "")]
    return write_edf(tmp_path / "a.edf", signals)


@pytest.mark.parametrize(
    ("name", "flag"), [("LEADOFF", 3 * IS_OFF), ("Status", 128 + IS_OFF), ("Contact", ~IS_OFF)]
)
def test_a_flag_at_its_own_rate_blanks_the_leads(name, flag, leads, tmp_path):
    assert_array_equal(blanks(edf(tmp_path, leads[1], leads[1], flag, name)), [IS_OFF, IS_OFF])


def test_tables_matlab_and_wfdb_have_flags_too(leads, tmp_path):
    pd.DataFrame({"ECG": leads[0], "lead_off": IS_OFF}).to_csv(tmp_path / "a.csv")
    write_mat(tmp_path / "a.mat", {"ecg": leads[0], "leadsOff": IS_OFF * 1.0})
    write_record(tmp_path / "b", Recording.from_array(np.c_[leads[0], IS_OFF], 360, lead_names=["II", "LO+"]))
    for name in ("a.csv", "a.mat", "b.hea"):
        assert_array_equal(blanks(tmp_path / name, fs=360), [IS_OFF])


def test_a_flag_of_one_electrode_spares_the_other_lead(leads, tmp_path):
    never = np.zeros_like(IS_OFF)
    assert_array_equal(blanks(edf(tmp_path, *leads, 2 * IS_OFF, "Lead off")), [never, IS_OFF])
    assert_array_equal(blanks(edf(tmp_path, leads[0], leads[0], IS_OFF, "ECG1 lead off")), [IS_OFF, never])


def test_a_flag_hides_neither_a_good_ecg_nor_fibrillation(leads, tmp_path):
    flutter = np.where(IS_OFF, np.sin(np.arange(len(IS_OFF)) / 12), leads[0])
    for lead, flag, name in (
        (leads[0], 4 + 0 * IS_OFF, "LOFF"),
        (leads[0], IS_OFF, "Status"),
        (flutter, IS_OFF, "Status"),
    ):
        assert not blanks(edf(tmp_path, lead, lead, flag, name)).any()
