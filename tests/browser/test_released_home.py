"""A release's home folder and links, in a browser."""

import pytest
from playwright.sync_api import expect

from tests.browser.dashboard import paper, wait_until_idle
from tests.browser.harness import Server
from tests.released.home import EDF, ENTERED, MODEL, RELEASE, copy_home
from tests.released.interface import RELEASES


@pytest.fixture(scope="module")
def server(browser, data_dir, tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("released"))
    copy_home(data_dir, server.home)
    with server:
        yield server


def test_every_released_link_opens_its_page_on_the_stored_upload_and_model(page, server):
    for route in RELEASES[RELEASE]["routes"]:
        page.goto(f"{server.url}/{route}?record={EDF}&t=1.406&model={MODEL}")
        expect(page).to_have_title(f"{'ECG' if route == 'ecg' else route.title()} · ecgcore")
        if route in ("ecg", "explain", "review", "report"):
            expect(page.locator(".ecg-name")).to_have_text("mixed_channels")
        if route == "ecg":
            assert float(paper(page).get_attribute("data-selected-s")) == pytest.approx(1.406, abs=0.1)
        if route == "records":
            expect(page.get_by_role("link", name="apple_watch_en", exact=True)).to_be_visible()
        if route == "classifiers":
            page.get_by_role("combobox", name="Run").click()
            page.get_by_role("option", name="2 methods").click()
            expect(page.get_by_text("simulated").first).to_be_visible()
        wait_until_idle(page)
        expect(page.locator("[data-testid=stException], [data-testid=stAlertContentError]")).to_have_count(0)
    assert "Traceback" not in server.log()


@pytest.mark.parametrize("entry_id", ENTERED)
def test_the_report_page_shows_what_was_entered(page, server, entry_id):
    entered = ENTERED[entry_id]
    page.goto(f"{server.url}/report?record={entry_id}")
    expect(page.get_by_label("Patient")).to_have_value(entered.patient)
    expect(page.get_by_label("Conclusion")).to_have_value(entered.conclusion)
    expect(page.get_by_text(f"Pauses > {entered.pause_s} s")).to_be_visible()
    expect(page.get_by_text(f"{len(entered.in_force)} corrections by root")).to_be_visible()
    page.goto(f"{server.url}/review?record={entry_id}")
    expect(page.get_by_role("tab", name="History")).to_contain_text(str(entered.rows))
