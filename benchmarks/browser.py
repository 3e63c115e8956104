"""The dashboard in Chromium: its start, a day-long recording, and a large library."""

import re
import statistics
import tempfile
import time
from collections.abc import Iterator
from functools import partial

from playwright.sync_api import Page

from benchmarks.measuring import Row
from benchmarks.recordings import Workbench
from benchmarks.visitor import (
    chromium,
    median_row,
    menu_link,
    new_visitor,
    open_page,
    time_ms,
    wait_for_labels,
    wait_until_quiet,
)
from ecgcore.store.library import id_of
from tests.browser import dashboard
from tests.browser.harness import Server

DRAWN = "canvas.paper[data-drawn=true]"
PAGE_EVERY_MS = 250  # faster than anyone reads a page, so that fetching ahead is put to the test
LIBRARY_SIZE = 2000


def launch(_bench: Workbench) -> Iterator[Row]:
    """From the command to the trace, in a browser that is already open, with nothing stored or cached."""
    times_s = []
    with chromium() as browser:
        for _ in range(3):
            page = new_visitor(browser)
            started_s = time.perf_counter()
            with tempfile.TemporaryDirectory() as folder, Server(folder) as server:
                page.goto(server.url, wait_until="commit")
                page.wait_for_function("selector => isShown(selector)", arg=DRAWN, polling=50)
                times_s.append(time.perf_counter() - started_s)
                page.close()
    detail = f"median of {len(times_s)}; slowest {max(times_s):.1f} s"
    yield Row("Launch to a drawn example strip", statistics.median(times_s), "s", detail)


def holter(bench: Workbench) -> Iterator[Row]:
    header = bench.holter(days=1)
    with chromium() as browser, bench.serve(header.parent) as server:
        page, sizes = new_visitor(browser), []
        page.on("websocket", lambda socket: socket.on("framereceived", lambda sent: sizes.append(len(sent))))
        _open_example(page, server)
        # The list of records would set about analysing the day itself, so the way in is a link.
        started_s = time.perf_counter()
        page.goto(f"{server.url}/ecg?record={id_of(header)}&t=30000", wait_until="commit")
        page.wait_for_function("selector => isShown(selector)", arg=DRAWN, polling=50)
        yield Row("24 hours: from a link to a trace that can be paged", time.perf_counter() - started_s, "s")
        wait_for_labels(page)
        yield Row("24 hours: until every beat is labelled", time.perf_counter() - started_s, "s")
        wait_until_quiet(server)
        timed = partial(median_row, server)
        yield timed("24 hours: next page of the strip", _turn_pages(page, 20))
        yield timed("24 hours: from a click on a beat to its reason", _click_beats(page))
        yield timed("24 hours: go to any time", _jump(page))
        for title in ("Explain", "Report", "Review"):
            yield timed(f"24 hours: first opening of the {title} page", _open(page, title))
        yield timed("24 hours: relabel a group and see the new findings", _relabel(page))
        signal = f"the signal has {header.with_suffix('.dat').stat().st_size / 1e6:.0f} MB"
        yield Row("24 hours: largest message to the browser", max(sizes) / 1e3, "kB", signal)


def records(bench: Workbench) -> Iterator[Row]:
    with chromium() as browser, bench.serve(bench.library(LIBRARY_SIZE)) as server:
        page = new_visitor(browser)
        _open_example(page, server)
        elapsed_ms = time_ms(page, menu_link(page, "Records"), until="table.records tbody tr")
        if int(page.locator("table.records").get_attribute("data-total") or 0) < LIBRARY_SIZE:
            raise RuntimeError("The Records page does not list the whole library.")
        yield Row(f"List a new folder of {LIBRARY_SIZE:,} strips on the Records page", elapsed_ms / 1000, "s")


def _open_example(page: Page, server: Server) -> None:
    """So that the server has started, and the browser holds the pages' code."""
    page.goto(f"{server.url}/ecg")
    dashboard.paper(page)
    dashboard.wait_until_idle(page)


def _turn_pages(page: Page, count: int) -> Iterator[float]:
    for _ in range(count):
        now = page.locator("canvas.paper").get_attribute("data-start-s")
        yield time_ms(
            page, partial(page.keyboard.press, "ArrowRight"), f"{DRAWN}:not([data-start-s='{now}'])"
        )
        page.wait_for_timeout(PAGE_EVERY_MS)


def _click_beats(page: Page) -> Iterator[float]:
    for _ in range(2):
        page.keyboard.press("ArrowRight")
        for time_s, _label in dashboard.visible_beats(page)[1:-1]:
            click = partial(
                dashboard.paper(page).click, position={"x": dashboard.x_of(page, time_s), "y": 150}
            )
            yield time_ms(page, click, f".ecg-beat[data-time-s='{time_s:.3f}'] .ecg-reason")


def _jump(page: Page) -> Iterator[float]:
    for hour in range(1, 24, 3):
        now = dashboard.paper(page).get_attribute("data-start-s")
        page.get_by_label("Go to time").fill(f"{hour}:10:00")
        yield time_ms(page, partial(page.keyboard.press, "Enter"), f"{DRAWN}:not([data-start-s='{now}'])")


def _relabel(page: Page) -> Iterator[float]:
    """The largest groups, which cost most. The board's answer brings the new counts and events with it."""
    dashboard.open_tab(page, "Groups")
    counts = page.locator(".board .status")
    for group in page.locator(".board section.card").all()[:5]:
        before, name = counts.inner_text(), group.get_attribute("aria-label")
        # A group's own label only confirms it.
        relabel = group.get_by_title(re.compile("Relabel the group as [FQ]")).first.click
        yield time_ms(page, relabel, f".board[data-pending='0'] section.done[aria-label='{name}']")
        if counts.inner_text() == before:
            raise RuntimeError("Relabelling a group did not change the findings.")
        dashboard.wait_until_idle(page)


def _open(page: Page, title: str) -> Iterator[float]:
    started_s = time.perf_counter()
    open_page(page, title)
    yield 1000 * (time.perf_counter() - started_s)
