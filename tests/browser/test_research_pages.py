"""The Features and Classifiers pages, on a server with no database."""

import re

import pandas as pd
from playwright.sync_api import expect

from ecgcore.research.runs.tables import BASELINE
from tests.browser.dashboard import paper, wait_until_idle


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()
    expect(page.get_by_role("tab", name=name)).to_have_attribute("aria-selected", "true")


def test_classifiers_opens_on_the_shipped_results_and_exports_them(server, page):
    page.goto(f"{server.url}/classifiers")
    expect(page.get_by_role("heading", name="Which method should I trust on a new patient?")).to_be_visible()
    expect(page.get_by_text(re.compile(r"is better than .* in \d+ of 22 patients"))).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("button", name="Export CSV").click()
    table = pd.read_csv(download.value.path())
    assert {"Accuracy", "Macro F1", "S Se", "V +P", "N Sp", "F F1", "Training (s)", "Prediction (s)"} <= set(
        table
    )
    assert table["Patient F1"].iloc[:-1].is_monotonic_decreasing
    assert table["Classifier"].iloc[-1] == BASELINE

    open_tab(page, "In detail")
    expect(page.get_by_text("not on this computer")).to_be_visible()
    open_tab(page, "Papers")
    expect(page.get_by_text("Each paper's main result")).to_be_visible()
    page.get_by_role("radio", name="Goel").click()
    expect(page.get_by_text("ecgcore reproduce goel")).to_be_visible()


def test_a_choice_that_cannot_work_gets_a_message_and_starts_nothing(server, page):
    page.goto(f"{server.url}/classifiers")
    open_tab(page, "Train")
    page.get_by_role("combobox", name="Label set").click()
    page.get_by_role("option", name="PJC").click()
    wait_until_idle(page)
    page.get_by_role("button", name="Start training").click()
    expect(page.get_by_text("have no PJC beat")).to_be_visible()
    expect(page.get_by_role("button", name="Cancel")).to_have_count(0)


def test_training_survives_leaving_and_its_model_is_kept_and_explains(server, page):
    page.goto(f"{server.url}/classifiers")
    open_tab(page, "Train")
    for pill in ("Benali's ANFIS", "Logistic regression, L2", "Decision tree"):
        page.get_by_role("button", name=pill, exact=True).click()
        wait_until_idle(page)
    page.get_by_role("button", name="Start training").click()
    expect(page.get_by_role("button", name="Cancel")).to_be_visible()
    page.get_by_role("link", name="Features").click()
    expect(page.get_by_role("tab", name="Scatter")).to_be_visible()
    page.get_by_role("link", name="Classifiers").click()
    expect(page.get_by_text("9 simulated records")).to_be_visible()

    open_tab(page, "In detail")
    expect(page.get_by_text("Memberships before learning")).to_be_visible()
    page.locator(".st-key-cell-2-2 button").click()
    expect(page.get_by_text(re.compile(r"\d+ V beats called V"))).to_be_visible()
    wait_until_idle(page)
    page.get_by_role("link", name=re.compile("Simulated patient . at")).first.click()
    paper(page)
    expect(page.locator(".ecg-beat")).to_contain_text("Ventricular")

    page.go_back()
    page.get_by_placeholder("A name for this model").fill("Twelve rules")
    page.get_by_role("button", name="Keep model").click()
    page.get_by_role("button", name="Explain a beat").click()
    expect(page).to_have_url(re.compile(r"/explain\?.*model=Twelve"))
    expect(page.get_by_text(re.compile(r"\bIF\b")).first).to_be_visible()


def test_features_says_whose_labels_it_shows_and_a_point_opens_its_beat(server, page):
    page.goto(f"{server.url}/features")
    expect(page.get_by_text("it has no reference labels")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("button", name="Export CSV").click()
    table = pd.read_csv(download.value.path())
    assert set(table["label_source"]) == {"model"}
    expect(page.get_by_text(f"{len(table)} beats of")).to_be_visible()
    assert table[["pr_interval_ms", "qt_interval_ms", "qtc_interval_ms", "p_wave_pct"]].notna().all(axis=None)
    for tab, text in {
        "Correlation": "the class as a number",
        "Ranking": "area under the ROC curve",
        "Mean beats": "First lead (mV)",
        "Hermite and wavelets": "From 25 Hermite functions",
        "Scatter": "Click a point",
    }.items():
        open_tab(page, tab)
        expect(page.get_by_text(text).first).to_be_visible()
    wait_until_idle(page)
    plot = page.locator(".js-plotly-plot")
    position = plot.evaluate(
        """({_fullData: [trace], _fullLayout: {xaxis, yaxis}}) =>
        ({x: xaxis._offset + xaxis.l2p(trace.x[9]), y: yaxis._offset + yaxis.l2p(trace.y[9])})"""
    )
    plot.hover(position=position)
    hovered = re.search(r"at (\d+):([\d.]+?)\.(\d)", page.locator(".hovertext").text_content())
    plot.click(position=position)
    minutes, seconds, tenths = map(int, hovered.groups())
    assert (
        abs(float(paper(page).get_attribute("data-selected-s")) - 60 * minutes - seconds - tenths / 10) < 0.06
    )
