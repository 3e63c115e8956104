"""The main job in Chromium: open a recording, move through it, click a beat and read why."""

import re

import pytest
from playwright.sync_api import expect

from ecgcore.store.library import id_of
from tests.browser import dashboard
from tests.browser.dashboard import (
    card_of,
    click_beat,
    go_to,
    paper,
    selected_s,
    start_s,
    visible_beats,
    x_of,
)

PAC_S = 208.3  # in record 100


@pytest.fixture(scope="module")
def server(start_server, database):
    return start_server(
        database("mitdb") / "100.hea", database("mitdb") / "119.hea", database("ludb") / "1.hea"
    )


def open_record(page, server, name):
    page.goto(server.url)
    return dashboard.open_record(page, name)


def test_the_first_screen_shows_real_ecg_and_a_table_that_fills_in(page, server):
    page.goto(server.url)
    assert "V" in [label for _, label in visible_beats(page)]
    expect(page.locator(".ecg-name")).to_contain_text("MIT-BIH 208")
    expect(page.locator(".ecg-beat")).to_have_attribute("data-label", "V")
    assert paper(page).bounding_box()["y"] < 560

    rows = page.locator("table.records tbody tr")
    expect(page.locator("table.records")).to_have_attribute("data-waiting", "0")
    page.get_by_label("Search the recordings").fill("mitdb")
    expect(rows).to_have_count(2)
    page.get_by_role("button", name="PVC (V)").click()
    expect(rows.first).to_contain_text(re.compile(r"^119mitdb.*30 min6\d bpm22\.\d%.*Yes$"))
    expect(rows.last).to_contain_text(re.compile(r"^100.*No$"))


def test_a_pvc_is_explained_and_its_link_outlives_the_server(page, server):
    open_record(page, server, "119")
    time_s = next(time_s for time_s, label in visible_beats(page)[1:] if label == "V")
    card = click_beat(page, time_s)
    expect(card).to_contain_text("Ventricular")
    reason = card.locator(".ecg-reason").inner_text()

    page.get_by_role("link", name="Whole explanation").click()
    expect(page.locator(".ecg-banner .ecg-reason")).to_have_text(reason)
    expect(page.get_by_role("img", name="The beat, with")).to_contain_text(re.compile(r"QRS 1\d\d ms"))
    # Starting it takes longer than all the rest of the page.
    assert not page.evaluate("performance.getEntries().some(({name}) => /plotly/i.test(name))")
    link = page.url

    page.goto("about:blank")
    server.restart()
    page.goto(link)
    expect(card_of(page, time_s).locator(".ecg-reason")).to_have_text(reason)
    expect(page.locator(".ecg-name")).to_have_text("119")
    expect(page.get_by_text("not a medical device")).to_have_count(1)
    expect(page.locator(".ecg-table").first).to_contain_text(re.compile("IF .* THEN .*V"))
    assert page.get_by_test_id("stMain").evaluate("main => main.scrollWidth <= main.clientWidth")

    page.get_by_role("link", name="Show on the ECG").click()
    assert selected_s(page) == time_s


def test_the_strip_follows_the_keys_and_the_mouse(page, server):
    open_record(page, server, "100")
    for _ in range(20):  # further than the signal in hand reaches
        page.keyboard.press("ArrowRight")
    assert start_s(page) == 20 * 8

    go_to(page, "3:28.3")
    assert selected_s(page) == pytest.approx(PAC_S, abs=0.05)
    pac_s = selected_s(page)
    expect(card_of(page, pac_s)).to_contain_text("Supraventricular")
    page.keyboard.press("v")  # the record's only PVC
    assert selected_s(page) == pytest.approx(1518.87, abs=0.1)
    page.keyboard.press("v")
    expect(page.locator(".notice")).to_have_text("There is no later V beat")
    page.get_by_label("Previous S beat").click()
    assert pac_s < selected_s(page) < 1518
    page.reload()
    expect(card_of(page, selected_s(page))).to_have_attribute("data-label", "S")

    overview = page.locator("canvas.overview")
    overview.click(position={"x": overview.bounding_box()["width"] - 2, "y": 20})
    assert start_s(page) > 1780

    page.get_by_label("Paper speed").select_option("50")
    page.get_by_label("Trace", exact=True).select_option("raw")
    page.keyboard.press("c")
    box = paper(page).bounding_box()
    page.mouse.move(box["x"] + 100, box["y"] + 200)
    page.mouse.down()
    page.mouse.move(box["x"] + 300, box["y"] + 160, steps=3)  # 50 mm along and 10 mm up
    page.mouse.up()
    expect(paper(page)).to_have_attribute("data-calipers", "1000 ms · 60 bpm · +1.00 mV")


def test_each_visitor_sees_only_the_recording_that_they_chose(new_page, server):
    first, second = new_page(), new_page()
    open_record(first, server, "100")
    open_record(second, server, "119")
    first.get_by_role("link", name="Explain").click()
    expect(first.locator(".ecg-banner")).to_be_visible()
    expect(first.locator(".ecg-name")).to_have_text("100")
    first.go_back()
    expect(first.locator(".ecg-header h1")).to_have_text("ECG")

    second.goto(f"{server.url}/ecg?record=0123456789abcdef&t=5")
    expect(second.get_by_text("This recording is not in the library")).to_be_visible()
    expect(second.locator("canvas, .ecg-name")).to_have_count(0)


def test_a_twelve_lead_ecg_opens_as_a_cart_prints_it(page, server):
    page.goto(f"{server.url}/ecg?record={id_of(server.data / 'ludb' / '1.hea')}")
    assert paper(page).get_attribute("data-leads").lower() == "i avr v1 v4 ii avl v2 v5 iii avf v3 v6 ii"
    assert x_of(page, 10) == pytest.approx(paper(page).bounding_box()["width"], abs=1)
    expect(paper(page)).to_be_in_viewport(ratio=1)
    expect(click_beat(page, visible_beats(page)[-2][0])).to_contain_text("confident")


def test_a_time_read_from_the_card_leads_back_to_its_beat_across_midnight(page, server):
    header = server.data / "mitdb" / "night.hea"
    signals = (server.data / "mitdb" / "100.hea").read_text().splitlines()[1:3]
    header.write_text("\n".join(["night 2 360 650000 23:50:07", *signals, ""]))
    page.goto(f"{server.url}/ecg?record={id_of(header)}&t=1518.87")
    pvc_s = selected_s(page)
    expect(card_of(page, pvc_s)).to_contain_text("day 2, 00:15:25.8")
    for typed in ("day 2, 00:15:25.8", "0:15:26", "@00:15:26", "+25:19", "1518,9"):
        go_to(page, "23:51")
        expect(page.get_by_label("Go to time")).to_have_value(re.compile("^day 1, 23:50:5"))
        go_to(page, typed)
        assert selected_s(page) == pvc_s
    go_to(page, "12:00")
    expect(page.locator(".notice")).to_have_text("The recording runs from day 1, 23:50:07 to day 2, 00:20:12")

    page.get_by_role("link", name="Whole explanation").click()
    expect(page.locator(".ecg-banner").first).to_contain_text("day 2, 00:15:25.8")
    page.get_by_role("tab", name="What if").click()
    expect(page.locator(".ecg-imagined")).to_be_visible()
    page.reload()
    expect(page.locator(".ecg-imagined")).to_be_visible()
