"""A person at the dashboard, timed inside the browser from a key or click to the frame that answers it."""

import contextlib
import math
import statistics
import time
from collections.abc import Callable, Iterator

import psutil
from playwright.sync_api import Browser, Page, expect, sync_playwright

from benchmarks.measuring import Row
from ecgcore.errors import EcgcoreError
from tests.browser import dashboard
from tests.browser.harness import Server, find_chromium, launch_chromium

TIMEOUT_MS = 120_000
QUIET_S, QUIET_SHARE = 1.0, 0.05  # of one core

# `find` looks inside components too, which Streamlit mounts in shadow roots.
_STOPWATCH = """
const find = (selector, root = document) => root.querySelector(selector) ??
    [...root.querySelectorAll("div")].some(({ shadowRoot }) => shadowRoot && find(selector, shadowRoot));
window.isShown = (selector) => Boolean(find(selector));
const frame = () => new Promise(requestAnimationFrame);
window.startStopwatch = (selector) => {
    delete window.elapsedMs;
    window.onInput = async ({ timeStamp }) => {
        do await frame(); while (!find(selector));
        setTimeout(() => (window.elapsedMs = performance.now() - timeStamp)); // after that frame is painted
    };
};
for (const kind of ["keydown", "pointerdown"]) {
    addEventListener(kind, (event) => { window.onInput?.(event); window.onInput = null; }, { capture: true });
}
"""


@contextlib.contextmanager
def chromium() -> Iterator[Browser]:
    if not find_chromium():
        raise EcgcoreError("This part needs Chromium. Put it on the PATH, or name it in CHROMIUM.")
    expect.set_options(timeout=TIMEOUT_MS)
    with sync_playwright() as playwright, contextlib.closing(launch_chromium(playwright)) as browser:
        yield browser


def new_visitor(browser: Browser) -> Page:
    """A browser window of its own, with nothing cached."""
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(TIMEOUT_MS)
    page.add_init_script(f"{{{_STOPWATCH}}}")
    return page


def time_ms(page: Page, action: Callable[[], object], until: str) -> float:
    """From the key or click that `action` makes, until an element that matches `until` is on the screen."""
    if page.locator(until).count():
        raise RuntimeError(f"{until} is there before the action, so it cannot mark the answer.")
    page.evaluate("selector => startStopwatch(selector)", until)
    action()
    return page.wait_for_function("window.elapsedMs", polling=50).json_value()


def menu_link(page: Page, title: str) -> Callable[[], None]:
    return page.get_by_test_id("stSidebarNav").get_by_role("link", name=title).click


def open_page(page: Page, title: str) -> None:
    """Returns once the page has run to its end, and nothing on it is still loading."""
    menu_link(page, title)()
    page.wait_for_function("title => document.title.startsWith(title)", arg=title)
    dashboard.wait_until_idle(page)
    if page.get_by_test_id("stException").count():
        raise RuntimeError(f"The {title} page failed.")


def wait_for_labels(page: Page) -> None:
    """A long recording's page has a progress bar until every beat is labelled."""
    page.get_by_test_id("stProgress").wait_for(state="detached")
    dashboard.paper(page)


def wait_until_quiet(server: Server) -> None:
    """Until the server and its workers have finished whatever they do in the background."""
    parent, before_s = psutil.Process(server.process.pid), -math.inf
    while True:
        with contextlib.suppress(psutil.NoSuchProcess):
            used_s = sum(sum(one.cpu_times()[:4]) for one in (parent, *parent.children(recursive=True)))
            if abs(used_s - before_s) < QUIET_SHARE * QUIET_S:
                return
            before_s = used_s
        time.sleep(QUIET_S)


def median_row(server: Server, work: str, trials: Iterator[float]) -> Row:
    """Runs the trials. The server's CPU time stands beside the clock's, which a busy machine stretches."""
    process = psutil.Process(server.process.pid)
    before_s = sum(process.cpu_times()[:2])
    times_ms = list(trials)
    cpu_ms = 1000 * (sum(process.cpu_times()[:2]) - before_s) / len(times_ms)
    spread = f"median of {len(times_ms)}; slowest {max(times_ms):,.0f} ms; " * (len(times_ms) > 1)
    detail = f"{spread}{cpu_ms:,.0f} ms of server CPU"
    return Row(work, statistics.median(times_ms), "ms", detail)
