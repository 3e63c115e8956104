from dataclasses import replace

from ecgcore.recording import CartReport, Patient
from ecgcore.store.reviewed import review_of
from ecgcore.ui.details import cart_markup, patient_markup


def test_the_files_patient_is_shown_as_text_until_a_reviewer_corrects_it(simulated):
    assert patient_markup(review_of(simulated)) == ""
    recording = replace(simulated.recording, patient=Patient(name="<i>Test</i>", id="7", sex="female"))
    analysis = replace(simulated, recording=recording)
    assert "&lt;i&gt;Test&lt;/i&gt; · ID 7 · female" in patient_markup(review_of(analysis))
    review_of(analysis).log.note(who="a", patient="Corrected")
    assert ">Corrected · ID 7" in patient_markup(review_of(analysis))


def test_the_carts_figures_are_named_as_its_own_and_a_zero_is_a_figure():
    markup = cart_markup(CartReport(device="Cart 1", qrs_axis_deg=0, statements=("Rate <60",)))
    for expected in ("Rate &lt;60", ">0°<", "From Cart 1, not from ecgcore"):
        assert expected in markup
    assert "QT" not in markup
    assert cart_markup(CartReport(device="Cart 1")) == ""
