"""Bringing recordings into the library through the Records page."""

import shutil
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from ecgcore import read_recording
from tests.browser.dashboard import go_to, paper, selected_s

HOSTILE_NAME = "![x](x.png) <img src=x> :red[ECG]"


@pytest.fixture(scope="module")
def server(start_server, samples_dir, tmp_path_factory):
    folder = tmp_path_factory.mktemp("exports")
    shutil.copy(samples_dir / "one_column.txt", folder)
    return start_server(data=folder)


def upload(page, name, content):
    page.locator("input[type=file]").set_input_files(
        {"name": name, "mimeType": "text/plain", "buffer": content}
    )


def give_rate(page, rate):
    dialog = page.get_by_role("dialog")
    expect(dialog.get_by_role("button", name="Add and open")).to_be_disabled()
    expect(dialog.locator(".js-plotly-plot")).to_contain_text("the rate is not known")
    dialog.get_by_label("Sampling rate (Hz)").fill(rate)
    dialog.get_by_label("Sampling rate (Hz)").press("Enter")
    expect(dialog).to_contain_text("30.0 s")
    dialog.get_by_role("button", name="Add and open").click()
    expect(page.locator(".ecg-header h1")).to_have_text("ECG")
    paper(page)


def test_an_upload_is_questioned_opened_and_deleted(page, server, samples_dir):
    page.goto(server.url)
    page.get_by_role("button", name="Upload").click()
    upload(page, "letter.csv", b"%PDF-1.7 and so on")
    expect(page.get_by_role("dialog")).to_contain_text("letter.csv is a PDF")
    page.get_by_role("dialog").get_by_role("button", name="letter.csv").click()
    upload(page, f"{HOSTILE_NAME}.csv", (samples_dir / "adc_counts.csv").read_bytes())
    give_rate(page, "360")
    expect(page.locator(".ecg-header")).to_contain_text("Amplitude uncalibrated")
    expect(page.locator(".ecg-name")).to_contain_text("![x](x.png)")
    expect(page.locator(".ecg-card")).to_contain_text("Beats32")
    assert "png" not in page.url

    page.get_by_role("link", name="Records").click()
    row = page.locator("table.records tr", has_text="![x](x.png)")
    row.get_by_role("button").click()
    page.get_by_role("button", name="Delete for good").click()
    expect(row).to_have_count(0)
    expect(page.locator(".ecg-name")).to_contain_text("MIT-BIH 208")
    assert page.get_by_test_id("stMain").evaluate("main => !main.querySelector('img')")
    assert not [*(server.home / "uploads").iterdir(), *(server.home / "staging").iterdir()]


def test_a_time_of_day_is_found_where_the_file_gives_a_start(page, server, samples_dir):
    start = read_recording(samples_dir / "holter_ishne.ecg").start_time
    page.goto(server.url)
    page.get_by_role("button", name="Upload").click()
    page.locator("input[type=file]").set_input_files(samples_dir / "holter_ishne.ecg")
    page.get_by_role("button", name="Add and open").click()
    page.wait_for_selector("canvas.overview:visible")
    go_to(page, f"@{start + timedelta(seconds=20):%H:%M:%S}")
    assert selected_s(page) == pytest.approx(20, abs=0.6)
    expect(page.locator(".ecg-beat")).to_contain_text(
        f"{start + timedelta(seconds=selected_s(page)):%H:%M:%S}"
    )


def test_a_file_in_the_data_folder_is_asked_about_too(page, server):
    page.goto(server.url)
    page.get_by_role("link", name="one_column").click()
    give_rate(page, "360")
    expect(page.locator(".ecg-card")).to_contain_text("Beats32")
