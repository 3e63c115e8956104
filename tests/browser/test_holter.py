"""A reviewer's whole job, in a browser."""

import json
import re

import pandas as pd
import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from ecgcore.store import library
from tests.browser.dashboard import go_to, open_tab, settle


@pytest.fixture(scope="module")
def server(start_server, database):
    return start_server(*(database("mitdb") / f"{name}.hea" for name in ("232", "119", "208")))


def open_review(page, server, name):
    entry = next(entry for entry in library.entries(server.data) if entry.name == name)
    page.goto(f"{server.url}/review?record={entry.id}")
    settle(page)


def counts(page):
    settle(page)
    found = re.findall(r"([\d,]+) ([NSVFQ])\b", page.locator(".board .status").inner_text())
    return dict.fromkeys("NSVFQ", 0) | {label: int(count.replace(",", "")) for count, label in found}


def size_of(card):
    return int(re.sub(r"\D", "", card.locator(".count").inner_text()))


def download(page, name):
    with page.expect_download() as started:
        page.get_by_role("button", name=name).filter(visible=True).click()
    return started.value.path()


def test_record_232_from_opening_to_the_report(page, server):
    open_review(page, server, "232")
    expect(page.get_by_role("tab", name="Urgent")).to_have_attribute("aria-selected", "true")
    before = counts(page)
    open_tab(page, "Groups")
    cards = page.locator(".board .card").all()
    card = max((card for card in cards if card.locator(".ecg-badge").inner_text() == "N"), key=size_of)
    size = size_of(card)

    card.get_by_title("Relabel the group as S").click()
    corrected = counts(page)
    assert corrected["S"] - before["S"] == before["N"] - corrected["N"] == size > 0
    page.get_by_role("button", name="Undo").click()
    assert counts(page) == before
    page.get_by_role("button", name="Redo").click()
    assert counts(page) == corrected

    open_tab(page, "Events")
    pauses = page.get_by_role("group", name="Pause")
    expect(pauses).to_contain_text("Pause 31")
    go_to(page, "0:10")
    start_s = page.locator(".paper").get_attribute("data-start-s")
    pauses.get_by_role("button", name=re.compile(r"^5\.8\d s")).first.click()
    expect(page.locator(".paper")).not_to_have_attribute("data-start-s", start_s)
    assert len(json.loads(page.locator(".paper").get_attribute("data-beats"))) <= 6

    server.restart()
    page.reload()
    assert counts(page) == corrected

    page.get_by_role("link", name="Report").click()
    page.get_by_label("Patient").fill("Zoë Šťastná")
    # Straight from typing to the download, as a hurried reviewer would.
    page.get_by_label("Conclusion").fill("Sinus pauses, à revoir.")
    report = PdfReader(download(page, "Download the report"))
    first_page = " ".join(report.pages[0].extract_text().split())
    assert f"Supraventricular beats {corrected['S']:,} (" in first_page
    assert f"Normal beats (N) {corrected['N']:,} " in first_page
    for expected in ("Pauses > 3 s 31", "REVIEWED IN PART", "Zoë Šťastná", "Sinus pauses, à revoir."):
        assert expected in first_page

    page.get_by_role("button", name="Sign off").filter(visible=True).click()
    expect(page.get_by_text("signed off by")).to_be_visible()
    summary = json.loads(download(page, "JSON").read_text())
    assert (summary["counts"], summary["review"]["state"]) == (corrected, "reviewed")

    page.get_by_text("Thresholds", exact=True).click()
    page.get_by_label("A pause is longer than").fill("5")
    page.get_by_role("button", name="Apply").click()
    expect(page.get_by_text("Pauses > 5 s")).to_be_visible()
    assert "Traceback" not in server.log()


def test_two_tabs_that_answer_at_once_lose_nothing(new_page, server):
    tabs = new_page(), new_page()
    for tab in tabs:
        open_review(tab, server, "119")
        open_tab(tab, "Groups")
    cards = [tab.locator(".board .card").all()[number:6:2] for number, tab in enumerate(tabs)]
    sizes = [sum(map(size_of, own)) for own in cards]
    for first, second in zip(*cards, strict=True):
        first.get_by_title("Relabel the group as Q").click()
        second.get_by_title("Relabel the group as F").click()
    for tab in tabs:
        settle(tab)
    tabs[0].reload()
    assert [counts(tabs[0])[label] for label in "QF"] == sizes


def test_the_uncertain_beats_are_worked_by_keyboard(page, server):
    open_review(page, server, "208")
    open_tab(page, "Uncertain")
    chips = page.get_by_title("Show it on the strip")
    queue_s = [json.loads(chip.get_attribute("data-command"))["time_s"] for chip in chips.all()[:11]]
    page.get_by_role("button", name="Start", exact=True).click()
    settle(page)
    page.get_by_label("Then next uncertain").check()
    for key in ["q", "Enter"] * 5:
        page.keyboard.press(key)
    expect(page.get_by_role("tab", name="History")).to_contain_text("10")
    assert json.loads(chips.first.get_attribute("data-command"))["time_s"] == queue_s[10]

    page.get_by_role("link", name="Report").click()
    answered = pd.read_csv(download(page, "CSV")).query("reviewed")
    assert answered["time_s"].tolist() == pytest.approx(queue_s[:10], abs=0.001)
    assert answered["label"].tolist()[::2] == ["Q"] * 5
    assert answered["label"].tolist()[1::2] == answered["model_label"].tolist()[1::2]
