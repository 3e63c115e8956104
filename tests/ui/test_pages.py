"""The Records, ECG and Explain pages, run without a browser."""

import html
import json
import re
from dataclasses import replace

import numpy as np
import pytest

from ecgcore import Recording, analyze
from ecgcore.classifiers.anfis.memberships import Term
from ecgcore.classifiers.anfis.rules import Condition, Rule, RuleBase
from ecgcore.classifiers.catalog import CLASSIFIERS
from ecgcore.classifiers.counterfactual import smallest_changes
from ecgcore.classifiers.model import Model
from ecgcore.features.catalog import FEATURES
from ecgcore.holter.corrections import Correction
from ecgcore.holter.overall import Intervals
from ecgcore.io.simulator import simulate
from ecgcore.io.writers import write_record
from ecgcore.store import analyses, library, models
from ecgcore.store.reviewed import review_of
from ecgcore.ui import cards
from ecgcore.ui.explain.markup import fired_rules
from ecgcore.ui.marks import marks_of
from ecgcore.ui.wording import fitting_sentence

PATIENT = "simulated-ectopy"


def markup(app, css_class):
    bodies = (element.proto.body for element in app.get("html"))
    return [body for body in bodies if css_class in body and not body.startswith("<style>")]


def as_words(markup):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


def words(app, css_class):
    return as_words(markup(app, css_class)[0])


def figures(row):
    cells = re.findall(r'ecg-score"[^>]*>([^<]*)', row)
    return [float(cell.replace("−", "-")) for cell in cells]


@pytest.fixture
def analysis():
    return analyses.analysis(library.find(PATIENT))


def first(analysis, label):
    row = int(np.flatnonzero(analysis.beats["label"] == label)[1])
    return row, analysis.beats["time_s"].iloc[row]


@pytest.mark.parametrize("model", ["anfis", "ensemble"])
def test_the_rows_on_the_page_add_up_to_the_scores_that_gave_the_label(open_page, analysis, model):
    row, time_s = first(analysis, "S")
    app = open_page("explain", record=PATIENT, t=str(time_s), model=model)
    table, scores = markup(app, "ecg-table")[0], models.load(model).explain(analysis.values(row)).scores
    assert ("THEN" in table) == (model == "anfis")
    if "ecg-votes" in table:
        shares = [int(share) for share in re.findall(r"</span>(?:&gt;)?(\d+)%</td>", table)]
        assert sum(shares) == pytest.approx(100, abs=len(shares))
        total = re.search(r"wins: S >?(\d+)%", words(app, "ecg-votes"))
        assert int(total[1]) == pytest.approx(100 * scores["S"], abs=1)
    else:
        *parts, total = filter(None, map(figures, table.split("<tr")))
        assert total == pytest.approx([scores[label] for label in "NSVFQ" if label in scores], abs=0.0051)
        assert np.sum(parts, axis=0) == pytest.approx(total, abs=0.0051 * (len(parts) + 1))


def test_rules_are_shown_with_their_names_and_weights_where_the_model_has_them():
    terms = (Term("narrow", None, (100, 120)), Term("wide", (100, 120), None))
    plain = (Rule((Condition(0, 0, 0),), (1.0, 0.0)), Rule((Condition(0, 1, 1),), (0.0, 1.0)))
    named = (replace(plain[0], name="Narrow beat"), replace(plain[1], name="Wide beat", weight=3.0))

    def table(rules):
        base = RuleBase(classes=("N", "V"), terms=(terms,), rules=rules, smooth=False, voting=True)
        model = Model(name="", predictor=base, feature_names=("qrs_width_ms",))
        return as_words(fired_rules(model.explain({"qrs_width_ms": 110, "usual_qrs_ms": 90}), 5))

    assert re.search(
        "Weight .* Wide beat IF .* V 3 75% .* Narrow beat IF .* N 1 25% .* V 75% N 25%", table(named)
    )
    assert "Weight" not in table(plain)


def test_a_beats_card_and_its_drawing_give_the_measured_intervals(open_page, analysis):
    row = int(np.flatnonzero(analysis.beats[["rr_ms", "pr_ms", "qt_ms"]].notna().all(axis=1))[3])
    beat = analysis.beats.iloc[row]
    qtc_ms = beat["qt_ms"] / (beat["rr_ms"] / 1000) ** (1 / 3)
    intervals = [f"{name} {beat[f'{name.lower()}_ms']:.0f} ms" for name in ("PR", "QRS", "QT")]
    card = words(open_page("ecg", record=PATIENT, t=str(beat["time_s"])), "ecg-beat")
    assert " ".join([*intervals, f"QTc (Fridericia) {qtc_ms:.0f} ms"]) in card
    drawing = open_page("explain", record=PATIENT, t=str(beat["time_s"])).get("bidi_component")[0].proto.json
    assert {"P", "T", *intervals} <= set(re.findall(">([^<]+)</text>", json.loads(drawing)["markup"]))


def test_the_recordings_card_gives_its_intervals_and_names_first_degree_block(analysis):
    findings = replace(analysis.findings(), intervals=Intervals(pr_ms=240, qrs_ms=96))
    said = as_words(cards._in_brief(findings, intervals=True))
    assert re.search("with first-degree AV block .* PR 240 ms QRS 96 ms$", said)


def test_a_paced_beat_is_called_paced(analysis):
    paced = replace(analysis, beats=analysis.beats.assign(label="Q", paced=True))
    verdict = cards.verdict_of(review_of(paced), marks_of(paced, None), 5)
    assert re.match("P Paced .* counted as Q", as_words(cards.verdict_markup(verdict)))


def test_the_sentence_claims_no_timing_that_the_intervals_beside_it_deny(analysis):
    row, time_s = first(analysis, "S")

    def verdict():
        marks = marks_of(analysis, None)
        return cards.verdict_of(review_of(analysis), marks, marks.beat_at(time_s))

    assert re.search("early|sudden", verdict().explanation.sentence)
    log, before_s = review_of(analysis).log, analysis.beats["time_s"][row - 1]
    log.append(Correction.delete(before_s), who="tester")
    assert not re.search("early|sudden", verdict().explanation.sentence)
    assert f"RR of {analysis.features['rr_before_ms'][row]:.0f} ms before" in verdict().explanation.sentence
    log.append(Correction.stretch("unreadable", before_s, before_s + 0.2), who="tester")
    assert np.isnan(verdict().rr_ms[0])
    assert not re.search("early|sudden|on time|late|RR of", verdict().explanation.sentence)


def test_explain_runs_the_rules_with_the_reviewers_verdict_on_the_rhythm(open_page, analysis):
    row, time_s = first(analysis, "S")
    review_of(analysis).log.append(Correction.stretch("af", time_s - 5, time_s + 5), who="tester")
    said = words(open_page("explain", record=PATIENT, t=str(time_s)), "ecg-banner")
    assert said[0] == review_of(analysis).beats["label"][row]
    assert "Atrial fibrillation: marked by the reviewer" in said


def test_no_beat_in_af_is_compared_with_the_sinus_rhythm(analysis):
    values = analysis.values(first(analysis, "N")[0]) | {"af_pct": 100.0, "prematurity_over_swing": 6.0}
    weights = {"prematurity_over_swing": 2.0, "af_pct": 1.0}
    explanation = replace(analysis.model.explain(values), weights=weights, sentence="sinus")
    sentence = fitting_sentence(explanation, values, (values["rr_before_ms"], values["rr_after_ms"]), np.nan)
    assert "atrial fibrillation" in sentence
    assert "sinus" not in sentence


def test_a_slider_moved_past_the_smallest_change_alters_the_verdict(open_page, analysis):
    row, time_s = first(analysis, "S")
    changes = smallest_changes(analysis.model, analysis.values(row))
    change = next(change for change in changes if change.feature != "pacing_pct")
    app = open_page("explain", record=PATIENT, t=str(time_s))
    assert f"The model would say {change.label} with" in words(app, "ecg-banner")

    def rerun():
        app.session_state["detail"] = "What if"
        app.run()
        return words(app, "ecg-imagined")

    assert rerun().startswith("S Supraventricular")
    slider = next(slider for slider in app.slider if slider.label == FEATURES[change.feature].axis_title)
    slider.set_value(change.needed + np.sign(change.needed - change.value) * slider.step)
    assert rerun().startswith(change.label)
    assert words(app, "ecg-banner").startswith("S Supraventricular")
    next(button for button in app.button if "measured" in button.label).click()
    assert "as measured" in rerun()


def test_the_whole_rule_base_shows_each_rules_coverage(open_page, analysis):
    app = open_page("explain", record=PATIENT)
    app.session_state["detail"] = "All rules"
    table, rules = words(app.run(), "Training beats"), analysis.model.predictor.rules
    assert table.count("THEN") == len(rules)
    assert all(f"{rule.beats:,} {rule.correct / rule.beats:.1%}" in table for rule in rules if rule.beats)


def test_the_buttons_step_to_the_next_beat_of_a_kind(open_page, analysis):
    _, time_s = first(analysis, "V")
    app = open_page("explain", record=PATIENT, t="0")
    assert app.button(key="previous-beat").disabled
    for _ in range(2):
        app.button(key="next-V").click().run()
    assert f'data-time-s="{time_s:.3f}" data-label="V"' in markup(app, "ecg-banner")[0]


def test_explain_shows_the_reviewers_label_beside_the_models(open_page, analysis):
    _, time_s = first(analysis, "V")
    log = review_of(analysis).log
    log.append(Correction.relabel(time_s, "F"), who="tester")
    log.append(Correction.add(time_s + 0.4), who="tester")
    said = words(open_page("explain", record=PATIENT, t=str(time_s)), "ecg-banner")
    assert re.match(
        "F Fusion .* Corrected by the reviewer, tester.* V The model's label.* Ventricular: ", said
    )
    added = open_page("explain", record=PATIENT, t=str(time_s + 0.4))
    assert "Added by the reviewer" in words(added, "ecg-banner")
    assert not markup(added, "THEN")


@pytest.mark.parametrize("kind", ["knn", "tree", "logistic-l2", "benali"])
def test_a_kept_model_labels_and_explains_in_its_own_terms(open_page, analysis, kind):
    names = ("rr_before_ms", "rr_after_ms", "qrs_width_ms")
    fitted = CLASSIFIERS[kind].build().fit(analysis.features[list(names)].to_numpy(), analysis.beats["label"])
    models.keep(Model(name="", predictor=fitted.predictor_, feature_names=names), "Mine")
    app = open_page("explain", record=PATIENT)
    app.selectbox(key="labeller").select("Mine").run()
    assert app.query_params["model"] in ("Mine", ["Mine"])
    assert bool(markup(app, "THEN")) == (kind == "benali")
    for tab in [tab.label for tab in app.tabs]:
        app.session_state["detail"] = tab
        assert not app.run().exception
        assert not app.error


def odd_recordings():
    patient = simulate(seed=3, duration_s=20, s_share=0, v_share=0)[0].read()
    gap = patient.copy()
    gap[1500:4000] = np.nan
    peak = int(patient[400:900, 0].argmax()) + 400
    return {"flat": np.zeros((3600, 1)), "one-beat": patient[peak - 150 : peak + 150], "gap": gap}


@pytest.mark.parametrize("name", ["flat", "one-beat", "gap"])
def test_odd_recordings_open_on_every_page(open_page, tmp_path, name):
    recording = Recording.from_array(odd_recordings()[name], 360)
    entry_id = library.id_of(write_record(tmp_path / "data" / name, recording).resolve())
    for page in ("records", "ecg", "explain"):
        app = open_page(page, record=entry_id, t="1e9")
        assert not app.error
    assert bool(markup(app, "ecg-banner")) == (not analyze(recording).beats.empty)


@pytest.mark.parametrize("page", ["ecg", "explain"])
@pytest.mark.parametrize(
    ("url", "cause"),
    [({"record": "gone"}, "not in the library"), ({"record": PATIENT, "model": "../x"}, "No kept model")],
)
def test_a_stale_link_names_the_cause_and_shows_no_beat(open_page, page, url, cause):
    app = open_page(page, **url)
    assert cause in app.error[0].value
    assert not markup(app, "ecg-card")


def test_a_header_without_its_signal_file_names_the_file(open_page, tmp_path, write_patient):
    header = write_patient(tmp_path / "data" / "lost")
    header.with_suffix(".dat").unlink()
    assert "lost\\.dat" in open_page("ecg", record=library.id_of(header.resolve())).error[0].value


def test_choosing_a_model_leaves_a_pages_own_part_of_the_address_alone(open_page):
    app = open_page("classifiers", tab="Kept models")
    for model in ("ensemble", "anfis"):
        assert not app.selectbox(key="labeller").select(model).run().exception
        assert ("model" in app.query_params) == (model == "ensemble")
        assert "tab" in app.query_params
