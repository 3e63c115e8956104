"""The server's memory while five people browse without pause, each in recordings of their own."""

import statistics
import time
from collections.abc import Iterator
from itertools import cycle
from pathlib import Path

from playwright.sync_api import Page

from benchmarks.measuring import Row, resident_mb
from benchmarks.recordings import Workbench
from benchmarks.visitor import chromium, new_visitor, open_page, wait_for_labels
from ecgcore.store.library import id_of
from tests.browser import dashboard

PEOPLE = 5
PAGES_TURNED = 10
BEATS_CLICKED = 3
OTHER_PAGES = ("Explain", "Review", "Report")
ACTIONS_A_VISIT = 1 + PAGES_TURNED + BEATS_CLICKED + len(OTHER_PAGES)


def memory(bench: Workbench) -> Iterator[Row]:
    folder = bench.ward()
    headers = sorted(folder.glob("*.hea"), reverse=True)  # the day-long one first
    with chromium() as browser, bench.serve(folder) as server:
        people = [new_visitor(browser) for _ in range(PEOPLE)]
        visits = zip(cycle(people), cycle(headers))
        sizes_mb: list[float] = []
        started_s = time.perf_counter()
        # Every recording is opened before the second half, so that what grows there is no cache filling up.
        while len(sizes_mb) < 2 * len(headers) or time.perf_counter() - started_s < bench.browse_s:
            page, header = next(visits)
            _visit(page, server.url, header)
            sizes_mb.append(sum(resident_mb(server.process.pid)))
        elapsed_s = time.perf_counter() - started_s
    actions = f"{len(sizes_mb) * ACTIONS_A_VISIT:,} actions on {len(headers)} recordings in {elapsed_s:.0f} s"
    yield Row("Server's peak memory while five people browse", max(sizes_mb), "MB", detail=actions)
    second_half = sizes_mb[len(sizes_mb) // 2 :]
    slope_mb = statistics.linear_regression(range(len(second_half)), second_half).slope
    detail = f"from {second_half[0]:.0f} to {second_half[-1]:.0f} MB"
    yield Row(
        "Its trend over the second half",
        100 * slope_mb / ACTIONS_A_VISIT,
        "MB per 100 actions",
        detail=detail,
    )


def _visit(page: Page, url: str, header: Path) -> None:
    page.goto(f"{url}/ecg?record={id_of(header)}")
    dashboard.paper(page)
    wait_for_labels(page)
    for _ in range(PAGES_TURNED):
        page.keyboard.press("ArrowRight")
    for time_s, _label in dashboard.visible_beats(page)[1 : 1 + BEATS_CLICKED]:
        dashboard.click_beat(page, time_s)
    for title in OTHER_PAGES:
        open_page(page, title)
        if (shown := page.locator(".ecg-name").first.inner_text()) != header.stem:
            raise RuntimeError(f"Someone who chose {header.stem} was shown {shown}.")
