"""From the worklist to the signed PDF: typed words are never lost, and what a reviewer adds is printed."""

import re

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from ecgcore.io.simulator import simulate
from ecgcore.io.writers import write_record
from ecgcore.store.library import id_of
from tests.browser.dashboard import (
    click_beat,
    drag,
    paper,
    selected_s,
    start_s,
    visible_beats,
    wait_until_idle,
    x_of,
)

# Only the trend needs more than a minute.
LENGTHS_S = {"typing": 10, "tabs": 10, "job": 30, "contents": 70}
PATTERN = "NNNVNNNNNNNNNNNN----" + "N" * 80


@pytest.fixture(scope="module")
def server(start_server, tmp_path_factory):
    data = tmp_path_factory.mktemp("ward").resolve()
    for seed, (name, duration_s) in enumerate(LENGTHS_S.items()):
        write_record(
            data / name, simulate(seed=seed, duration_s=duration_s, pattern=PATTERN, heart_rate_bpm=70)[0]
        )
    return start_server(data=data)


def open_report(page, server, name):
    page.goto(f"{server.url}/report?record={id_of(server.data / f'{name}.hea')}")
    saved(page)


def saved(page):
    expect(page.locator("form.notes")).to_have_attribute("data-pending", "0")
    wait_until_idle(page)


def go(page, title):
    """As a touch does it: with no time between leaving the field and following the link."""
    page.get_by_test_id("stSidebarNav").get_by_role("link", name=title).dispatch_event("click")
    expect(page.locator(".ecg-header h1")).to_have_text(title)


def press(page, name):
    page.get_by_role("button", name=name).filter(visible=True).first.click()


def pdf_text(page):
    with page.expect_download() as started:
        press(page, "Download the report")
    return " ".join(" ".join(one.extract_text().split()) for one in PdfReader(started.value.path()).pages)


def test_the_whole_job_from_the_worklist_to_the_signed_pdf(page, server):
    page.goto(server.url)
    rows, search = page.locator("table.records tbody tr"), page.get_by_label("Search the recordings")
    search.fill(server.data.name)
    expect(rows.locator("a")).to_have_text(["contents", "job", "tabs", "typing"])
    expect(rows.nth(1)).to_contain_text(re.compile("Pause.*Sinus.*Not reviewed"))
    rows.get_by_role("link", name="job").click()
    expect(page.locator(".ecg-header h1")).to_have_text("ECG")

    page.wait_for_selector("canvas.overview:visible")
    click_beat(page, next(time_s for time_s, label in visible_beats(page) if label == "V"))
    page.keyboard.press("c")
    width = paper(page).bounding_box()["width"]
    drag(page, paper(page), *((x_of(page, start_s(page) + along_s) / width, 0.5) for along_s in (2, 3)))
    press(page, "Add to report")
    page.keyboard.type("The coupling interval\n")
    paper(page)
    go(page, "Report")
    expect(page.locator(".ecg-urgent-list")).to_contain_text("Pause")
    expect(page.locator(".ecg-state")).to_contain_text("Not yet confirmed: 1 urgent pause")
    press(page, "Sign off")
    expect(page.get_by_text("Not signed: no beat has been confirmed")).to_be_visible()

    page.get_by_role("link", name="Review the beats").click()
    page.wait_for_selector(".board")
    paper(page).focus()
    page.keyboard.press("f")
    expect(page.get_by_role("tab", name="History")).to_contain_text("1")
    go(page, "Report")
    page.get_by_label("Patient name").fill("Łucja Müller")
    page.get_by_label("Conclusion").fill("Typed just before the click.")
    press(page, "Sign off")
    expect(page.get_by_text("signed off by")).to_be_visible()
    text = pdf_text(page)
    for expected in (
        *("Łucja Müller", "URGENT FINDINGS Pause", "Main rhythm: Sinus rhythm", "unclassified (Q) 1, 0"),
        *("signed off by", "Left as automatic: 1 urgent pause", "Typed just before the click."),
    ):
        assert expected in text
    assert "The coupling interval" in text
    assert re.search(r"\b(99\d|1,?00\d) ms", text.partition("The coupling interval")[2])

    page.get_by_test_id("stSidebarNav").get_by_role("link", name="Records").click()
    expect(rows.locator("a")).to_have_text(["contents", "tabs", "typing", "job"])
    expect(rows.last).to_contain_text(re.compile("Łucja Müller.*✓ Reviewed"))
    search.fill("muller")
    page.reload()
    expect(rows.locator("a")).to_have_text(["job"])
    assert not re.search("m(u|ü|%C3%BC)ller|Traceback", page.url + server.log(), re.IGNORECASE)


def test_typed_words_survive_a_page_link_and_a_reload_and_history_keeps_each_version(page, server):
    open_report(page, server, "typing")
    page.get_by_label("Patient name").fill("Zoë Šťastná")
    page.get_by_label("Conclusion").press_sequentially("Rare PVCs")
    go(page, "ECG")
    go(page, "Report")
    expect(page.get_by_label("Patient name")).to_have_value("Zoë Šťastná")
    expect(page.get_by_label("Conclusion")).to_have_value("Rare PVCs")
    saved(page)
    page.get_by_label("Conclusion").fill("One run of VT")
    page.reload()
    expect(page.get_by_label("Conclusion")).to_have_value("One run of VT")
    saved(page)

    go(page, "Review")
    page.get_by_role("tab", name="History").click()
    for version in ("Rare PVCs", "One run of VT"):
        expect(page.get_by_text(f"Conclusion: “{version}”")).to_be_visible()
    assert "Šťastná" not in server.log() + page.url


def test_two_tabs_see_their_conflict_and_nobody_signs_what_they_have_not_seen(new_page, server):
    first, second = new_page(), new_page()
    for tab in (first, second):
        open_report(tab, server, "tabs")
    first.get_by_text("I have read the ECG").click()
    for tab, words in ((first, "Benign."), (second, "Needs a pacemaker.")):
        tab.get_by_label("Conclusion").fill(words)
        saved(tab)
    expect(second.locator(".conflict blockquote")).to_have_text(["Benign.", "Needs a pacemaker."])
    press(second, "Sign off")
    expect(second.get_by_text("there are two versions of Conclusion")).to_be_visible()
    second.get_by_role("button", name="Keep this one").last.click()
    expect(second.locator(".conflict")).to_have_count(0)
    press(first, "Sign off")
    expect(first.get_by_text("was changed in another tab")).to_be_visible()
    expect(first.get_by_label("Conclusion")).to_have_value("Needs a pacemaker.")


def test_the_start_the_diary_and_a_strip_reach_the_pdf(page, server):
    open_report(page, server, "contents")
    page.get_by_text("What counts as urgent").click()
    page.get_by_label("Urgent: a pause").fill("30")
    press(page, "Apply")
    expect(page.locator(".ecg-findings")).to_contain_text("No urgent rhythm finding")
    press(page, "Defaults")
    expect(page.locator(".ecg-urgent-list")).to_contain_text("Pause")
    page.get_by_label("Birth date").fill("1960-03-02")
    page.get_by_label("Sex").select_option("female")
    page.get_by_text("Start of the recording").click()
    page.get_by_role("textbox", name="Time of day").fill("9:30")
    press(page, "Set the start")
    expect(page.get_by_role("link", name=re.compile("bpm at 09:3")).first).to_be_visible()

    page.get_by_role("tab", name="Diary").click()
    page.get_by_label("Symptom or activity").fill("Dizzy")
    for when, shown in (("11:00", "The recording runs from"), ("9:31", re.compile(r"^\d+ bpm; "))):
        page.get_by_role("textbox", name="Time", exact=True).fill(when)
        press(page, "Add to the diary")
        expect(page.get_by_text(shown)).to_be_visible()

    page.get_by_role("tab", name="Strips").click()
    page.get_by_role("textbox", name="From").fill("9:30:20")
    page.get_by_label("Caption").fill("QT here")
    page.get_by_label("Calipers at").fill("1")
    page.get_by_label("and at").fill("1.44")
    press(page, "Add the strip")
    expect(page.get_by_text("calipers 440 ms")).to_be_visible()
    wait_until_idle(page)
    row = page.get_by_test_id("stHorizontalBlock").filter(has_text="Minimum rate").last
    row.get_by_role("button", name="Remove").click()
    expect(page.get_by_text("Removed from the report (1)")).to_be_visible()
    text = pdf_text(page)
    for expected in ("1960-03-02, female", "Diary, 09:31:00: Dizzy", "QT here from 09:30:20", "440 ms"):
        assert expected in text
    assert "Minimum rate" not in text
    press(page, "Undo: Removed")
    expect(page.get_by_text("Removed from the report")).to_have_count(0)


def test_figures_the_trend_and_the_preview_lead_to_their_ecg(page, server):
    open_report(page, server, "contents")
    link = page.locator(".ecg-findings").get_by_role("link", name="Pause")
    pause_s = float(link.get_attribute("href").partition("&t=")[2])
    link.click()
    assert selected_s(page) == pytest.approx(pause_s, abs=0.01)

    go(page, "Report")
    chart = page.locator(".js-plotly-plot .nsewdrag").first
    wait_until_idle(page)
    box = chart.bounding_box()
    page.mouse.move(box["x"] + box["width"] * 0.8, box["y"] + box["height"] / 2, steps=3)
    page.locator(".hovertext").first.wait_for()
    page.mouse.down()
    page.mouse.up()
    expect(page).to_have_url(re.compile(r"/ecg\?.*t=5\d\."))

    go(page, "Report")
    page.get_by_role("tab", name="PDF preview").click()
    picture = page.get_by_role("img", name="Page 1 of")
    assert picture.evaluate("image => image.decode().then(() => image.naturalWidth)") > 1000
    page.locator(f".ecg-preview a[href$='t={pause_s:.3f}']").first.click()
    assert selected_s(page) == pytest.approx(pause_s, abs=0.01)
    assert "Traceback" not in server.log()
