"""Do the walk-through's job and photograph it: `python -m docs.screenshots`, with MIT-BIH at hand."""

import io
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

import click
from PIL import Image
from playwright.sync_api import Page, expect, sync_playwright

from ecgcore.io.physionet import find_database
from tests.browser import dashboard
from tests.browser.harness import Server, copy_records, launch_chromium

IMAGES = Path(__file__).parent / "images"
LISTED = ("100", "119", "201", "233")
RECORD, SHOWN_FROM = "210", "7:03.6"  # a patient whom no model has seen
CONCLUSION = "Atrial fibrillation, with PVCs and short runs of ventricular tachycardia."
OTHER_PAGES = ("Features", "Classifiers")
TIMEOUT_MS = 120_000
DRAWING_MS = 1500  # charts are drawn after the script has ended
COLORS = 256  # a palette makes a picture a third of the size
SETTLED_PIXELS = 100  # the palette is refined until so few change, or pale backgrounds take on a tint


@click.command()
@click.option("--out", type=click.Path(path_type=Path), default=IMAGES, help="Folder for the images.")
@click.option("--size", default=(1366, 768), type=(int, int), help="The window's width and height.")
@click.option("--all", "every_page", is_flag=True, help="Every page, not only those in the manual.")
def main(out: Path, size: tuple[int, int], every_page: bool) -> None:
    database = find_database("mitdb")
    headers = [database / f"{name}.hea" for name in LISTED]
    out.mkdir(parents=True, exist_ok=True)
    expect.set_options(timeout=TIMEOUT_MS)
    os.environ["LOGNAME"] = "reviewer"  # the signature would otherwise name this computer's account
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(folder, data=copy_records(Path(folder, "data"), *headers)) as server,
        sync_playwright() as playwright,
    ):
        page = launch_chromium(playwright).new_page(viewport={"width": size[0], "height": size[1]})
        page.set_default_timeout(TIMEOUT_MS)
        page.goto(server.url)
        for name in _job(page, [database / f"{RECORD}.{suffix}" for suffix in ("hea", "dat")]):
            _photograph(page, out / f"{name}.png")
        for title in OTHER_PAGES if every_page else ():
            _open(page, title)
            _photograph(page, out / f"{title.lower()}.png")


def _job(page: Page, files: list[Path]) -> Iterator[str]:
    """The steps of walkthrough.md. It stops with a picture's name wherever one is due."""
    page.get_by_role("button", name="Upload").click()
    page.locator("input[type=file]").set_input_files(files)
    page.get_by_role("button", name="Add and open").click()
    expect(page.locator(".ecg-name")).to_have_text(RECORD)
    dashboard.paper(page)
    _open(page, "Records")
    page.wait_for_selector("table.records[data-waiting='0']")
    yield "records"

    _open(page, "ECG")
    dashboard.go_to(page, SHOWN_FROM)
    page.keyboard.press("v")
    dashboard.card_of(page, dashboard.selected_s(page))
    yield "ecg"
    _open(page, "Explain")
    yield "explain"

    _open(page, "Review")
    yield from _review(page)

    _open(page, "Report")
    page.get_by_label("ID", exact=True).fill(f"MIT-BIH {RECORD}")
    page.get_by_label("Conclusion").fill(CONCLUSION)
    page.get_by_role("button", name="Sign off").filter(visible=True).click()
    expect(page.locator(".ecg-signed")).to_be_visible()
    yield "report"


def _review(page: Page) -> Iterator[str]:
    dashboard.settle(page)
    page.get_by_role("group", name="Ventricular tachycardia").get_by_role("button").first.click()
    dashboard.settle(page)
    yield "review"
    page.keyboard.press("k")
    expect(page.locator(".board")).to_have_attribute("data-corrections", "1")
    while (suspected := page.get_by_role("group", name="Suspected atrial fibrillation")).count():
        answered = page.locator(".board").get_attribute("data-corrections") or ""
        suspected.get_by_role("button").first.click()
        dashboard.settle(page)
        page.get_by_role("group", name="Selected episode").get_by_role("button", name="Confirm").click()
        expect(page.locator(".board")).not_to_have_attribute("data-corrections", answered)

    dashboard.open_tab(page, "Groups")
    page.get_by_role("button", name="Check…").first.click()
    page.locator(".tile").first.click()
    dashboard.settle(page)
    yield "grid"


def _open(page: Page, title: str) -> None:
    page.get_by_test_id("stSidebarNav").get_by_role("link", name=title).click()
    expect(page.locator(".ecg-header h1")).to_have_text(title)
    dashboard.wait_until_idle(page)


def _photograph(page: Page, path: Path) -> None:
    page.mouse.move(page.viewport_size["width"] - 2 if page.viewport_size else 0, 2)
    dashboard.wait_until_idle(page)
    page.wait_for_timeout(DRAWING_MS)
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    picture.quantize(COLORS, Image.Quantize.MAXCOVERAGE, kmeans=SETTLED_PIXELS).save(path, optimize=True)
    click.echo(path)


if __name__ == "__main__":
    main()
