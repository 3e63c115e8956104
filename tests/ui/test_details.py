from dataclasses import replace

from ecgcore.recording import CartReport, Patient
from ecgcore.store import analyses, library
from ecgcore.store.reviewed import review_of
from ecgcore.ui.details import cart_markup, patient_markup


def test_the_files_patient_is_shown_as_text_until_a_reviewer_corrects_it(simulated):
    assert patient_markup(review_of(simulated)) == ""
    recording = replace(simulated.recording, patient=Patient(name="<i>Test</i>", id="7", sex="female"))
    analysis = replace(simulated, recording=recording)
    assert "&lt;i&gt;Test&lt;/i&gt; · ID 7 · female" in patient_markup(review_of(analysis))
    review_of(analysis).log.note(who="a", patient="Corrected")
    assert ">Corrected · ID 7" in patient_markup(review_of(analysis))


def test_the_carts_figures_are_named_as_its_own(simulated):
    assert cart_markup(review_of(simulated)) == ""
    recording = replace(simulated.recording, cart=CartReport(pr_ms=164, statements=("Rate <60",)))
    markup = cart_markup(review_of(replace(simulated, recording=recording)))
    for expected in ("own report", "Rate &lt;60", "164"):
        assert expected in markup


def test_a_start_that_is_set_on_the_ecg_page_is_the_clock_of_its_card(open_page):
    time_s = analyses.analysis(library.find("simulated-ectopy")).beats["time_s"].iloc[5]
    app = open_page("ecg", record="simulated-ectopy", t=str(time_s))
    next(field for field in app.text_input if field.label == "Time of day").set_value("14:05")
    next(button for button in app.button if button.label == "Set the start").click().run()
    assert any(f"at 14:05:{int(time_s):02}." in element.proto.body for element in app.get("html"))
