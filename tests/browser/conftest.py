"""Fixtures for tests that drive the dashboard in Chromium."""

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.harness import Server, copy_records, find_chromium, launch_chromium
from tests.support import missing

# Generous, because a fresh server imports and analyses before its first page, perhaps on a busy machine.
TIMEOUT_MS = 90_000


@pytest.fixture(scope="module")
def browser():
    if not find_chromium():
        missing("Chromium is not on the PATH, and CHROMIUM does not name it")
    expect.set_options(timeout=TIMEOUT_MS)
    with sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        yield browser
        browser.close()


@pytest.fixture
def new_page(browser):
    """`new_page()` is another person's browser at 1366×768. None may ask for anything beyond loopback."""
    contexts, foreign = [], []

    def watch(request):
        if not request.url.startswith(("http://127.0.0.1:", "http://localhost:", "data:", "blob:")):
            foreign.append(request.url)

    def open_page(**options):
        context = browser.new_context(**{"viewport": {"width": 1366, "height": 768}} | options)
        context.set_default_timeout(TIMEOUT_MS)
        context.on("request", watch)
        contexts.append(context)
        return context.new_page()

    yield open_page
    for context in contexts:
        context.close()
    assert not foreign


@pytest.fixture
def page(new_page):
    return new_page()


@pytest.fixture(scope="module")
def start_server(browser, tmp_path_factory):
    """`start_server(*headers, **options)` serves copies of those records until the module's tests end."""
    servers = []

    def start(*headers, **options):
        folder = tmp_path_factory.mktemp("server")
        if headers:
            options["data"] = copy_records(folder / "data", *headers)
        servers.append(Server(folder, **options).start())
        return servers[-1]

    yield start
    for server in servers:
        server.stop()


@pytest.fixture(scope="module")
def server(start_server):
    """A server with only the examples, shared by a module's tests."""
    return start_server()
