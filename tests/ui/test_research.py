"""The Features and Classifiers pages, on choices that need care."""

from unittest.mock import patch

import numpy as np
import wfdb
from streamlit.runtime.pages_manager import PagesManager
from streamlit.testing.v1 import app_test

from ecgcore.io.simulator import simulate
from ecgcore.store import library, models, runs
from ecgcore.ui.research.choices import REVIEWED
from tests.research import reviewing
from tests.research.waiting import wait_until

VIEWS = ("Distributions", "Scatter", "Correlation", "Ranking", "Mean beats", "Hermite and wavelets")


def captions(app):
    return " ".join(caption.value for caption in app.caption)


def stored(tmp_path, signal_mv):
    (tmp_path / "data").mkdir(exist_ok=True)
    folder = str(tmp_path / "data")
    wfdb.wrsamp(
        "one", 360, ["mV"], ["II"], signal_mv, fmt=["16"], adc_gain=[200], baseline=[0], write_dir=folder
    )
    return library.id_of((tmp_path / "data" / "one.hea").resolve())


def test_features_names_the_source_of_its_labels(open_page):
    app = open_page("features", record="simulated-ectopy")
    assert "by **reference label**" in captions(app)
    app.selectbox(key="explore-source").select("The model").run()
    assert "by **model label**" in captions(app)


def test_every_view_draws_a_recording_of_one_class_whose_reference_marks_only_rhythm(open_page, tmp_path):
    record = stored(tmp_path, simulate(duration_s=20, pattern="N", n_leads=1)[0].read(0, 20))
    wfdb.wrann("one", "atr", np.array([5]), ["+"], aux_note=["(N"], write_dir=str(tmp_path / "data"))
    app = open_page("features", record=record)
    assert "it has no reference labels" in captions(app)
    for view in VIEWS:
        app.session_state["view"] = view
        assert not app.run().exception
        assert app.get("plotly_chart") or "nothing to separate" in app.info[0].value


def test_a_recording_with_no_beats_gets_a_plain_message(open_page, tmp_path):
    app = open_page("features", record=stored(tmp_path, np.zeros((7200, 1))))
    assert "no beat" in app.error[0].value


def test_a_chosen_feature_stays_when_the_beats_change(open_page):
    app = open_page("features", record="simulated-ectopy")
    app.multiselect[0].set_value(["qrs_width_ms"]).run()
    app.selectbox(key="explore-labels").select("normal-abnormal").run()
    assert app.multiselect[0].value == ["qrs_width_ms"]


def press(app, tab, label):
    """AppTest starts each run outside app.py, and the guard's rerun from there would lose the click."""
    next(button for button in app.button if button.label == label).click()
    with patch.object(app_test, "PagesManager", type("Routed", (PagesManager,), {})):
        on_tab(app, tab)


def on_tab(app, name):
    """AppTest forgets the open tab from one run to the next."""
    app.session_state["tab"] = name
    assert not app.run().exception
    return app


def test_with_nothing_reviewed_each_place_says_what_to_do(open_page):
    features = open_page("features", record="simulated-ectopy")
    assert "Review page" in features.selectbox(key="explore-source").set_value("checked").run().info[0].value
    assert "Review page" in features.selectbox(key="explore-group").select(REVIEWED).run().info[0].value
    classifiers = open_page("classifiers")
    assert "Review page" in on_tab(classifiers, "My patients").info[0].value
    on_tab(classifiers, "Train").selectbox(key="train-group").select(REVIEWED)
    assert "Review page" in on_tab(classifiers, "Train").info[0].value


def test_a_clinic_explores_its_labels_adapts_the_rules_and_keeps_them(open_page, tmp_path):
    for seed in (1, 2):
        entry, beats = reviewing.patient(tmp_path / "data", seed)
        reviewing.check(entry, beats, 20)
        reviewing.label(entry, beats.time_s[beats.symbols == "A"], "N")
    features = open_page("features", record="simulated-ectopy")
    features.selectbox(key="explore-group").select(REVIEWED).run()
    assert "2 recordings, by **your own labels**" in captions(features)

    app = on_tab(open_page("classifiers"), "My patients")
    press(app, "My patients", "Adapt the rules")
    wait_until(lambda: runs.statuses()[0].state != "running")
    assert {"Did adapting help?", "What moved"} <= {each.value for each in app.run().subheader}
    app.text_input[0].set_value("Our rules")
    press(app, "My patients", "Keep model")
    assert models.list_models() == ["Our rules"]
    for tab in ("Comparison", "In detail", "Train"):
        assert not on_tab(app, tab).error


def test_a_study_without_its_database_says_where_to_get_it(open_page):
    app = open_page("classifiers")
    app.session_state["paper"] = "benali"
    press(on_tab(app, "Papers"), "Papers", "Run this study")
    assert "Records page" in app.error[0].value
    assert not runs.statuses()
