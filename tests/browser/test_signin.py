"""Sign-in against a local OpenID Connect provider."""

import re

import pytest
from oidc_provider_mock import User, run_server_in_thread
from playwright.sync_api import expect

from ecgcore.io.simulator import simulate
from ecgcore.io.writers import write_record
from ecgcore.store.library import id_of
from ecgcore.ui.gate import REFUSAL
from tests.browser.dashboard import click_beat, paper, visible_beats, wait_until_idle
from tests.browser.harness import PAGES, free_port
from tests.support import eventually

PATIENT = "Okonkwo"
ALLOWED = "reader@example.org"
SECRETS = """
[auth]
redirect_uri = "http://127.0.0.1:{port}/oauth2callback"
cookie_secret = "a secret that is for tests alone!"
client_id = "ecgcore"
client_secret = "any"
server_metadata_url = "{provider}/.well-known/openid-configuration"

[ecgcore]
allowed_users = ["{allowed}"]
"""


@pytest.fixture(scope="module")
def provider():
    users = [
        User(sub="reader", claims={"email": ALLOWED, "email_verified": True}),
        User(sub="stranger", claims={"email": "stranger@example.org", "email_verified": True}),
    ]
    with run_server_in_thread(user_claims=users) as server:

        @server.app.after_request
        def without_remote_style_sheet(response):
            response.data = re.sub(rb"<link[^>]*>", b"", response.data)
            return response

        yield f"http://localhost:{server.server_port}"


@pytest.fixture(scope="module")
def start(start_server, provider, tmp_path_factory):
    """Starts a server that needs sign-in, and gives it with the query of a link to its patient."""

    def start_guarded(settings="", **options):
        header = write_record(tmp_path_factory.mktemp("ward").resolve() / PATIENT, simulate()[0])
        port = free_port()
        secrets = SECRETS.format(port=port, provider=provider, allowed=ALLOWED) + settings
        server = start_server(data=header.parent, port=port, secrets=secrets, **options)
        return server, f"?record={id_of(header)}"

    return start_guarded


@pytest.fixture(scope="module")
def guarded(start):
    return start()


def received_by(page):
    """All that the server sends to a page from now on, whether or not it is drawn."""
    frames = []
    page.on("websocket", lambda socket: socket.on("framereceived", lambda frame: frames.append(frame)))
    return frames


def holds_data(frames):
    return any(word in frame for frame in frames for word in (PATIENT.encode(), b"ecg-header", b'base64":'))


def sign_in(page, server, user):
    page.goto(server.url)
    page.get_by_role("button", name="Sign in").click()
    page.get_by_role("button", name=user, exact=True).first.click()
    page.get_by_role("button", name="Sign out").wait_for()


def assert_asks_for_sign_in(page, url):
    frames = received_by(page)
    page.goto(url)
    page.get_by_role("button", name="Sign in").wait_for()
    wait_until_idle(page)
    assert frames
    assert not holds_data(frames)


def test_no_deep_link_shows_data_before_sign_in(guarded, page):
    server, query = guarded
    for name in PAGES:
        assert_asks_for_sign_in(page, f"{server.url}/{name}{query}")


def test_nor_does_the_first_deep_link_to_plain_streamlit(start, page):
    server, query = start(plain=True)
    assert_asks_for_sign_in(page, f"{server.url}/ecg{query}")
    assert_files_are_refused(page, server, f"{server.url}/media/any.csv")
    server.stop()


def assert_files_are_refused(page, server, link):
    for response in (
        page.request.get(link),
        page.request.put(f"{server.url}/_stcore/upload_file/a/b", data="1"),
    ):
        assert (response.status, response.text()) == (403, REFUSAL)


def test_download_links_and_uploads_work_only_for_a_listed_user(guarded, new_page, samples_dir):
    (server, query), reader, other = guarded, new_page(), new_page()
    sign_in(reader, server, "reader")
    reader.get_by_role("button", name="Upload").first.click()
    reader.locator("input[type=file]").set_input_files(samples_dir / "apple_watch_en.csv")
    eventually(lambda: reader.wait_for_timeout(100) or list(server.home.rglob("apple_watch_en.csv")))
    reader.goto(f"{server.url}/report{query}")
    with reader.expect_download() as started:
        reader.get_by_role("button", name="CSV").click()
    assert started.value.path().read_text().startswith("sample,")
    assert_files_are_refused(other, server, started.value.url)
    sign_in(other, server, "stranger")
    assert_files_are_refused(other, server, started.value.url)


def test_a_sign_in_ends_on_a_page_that_is_left_open(start, page):
    server, query = start(f"sign_in_hours = {20 / 3600}")
    sign_in(page, server, "reader")
    expect(page.get_by_text("Your sign-in has ended")).to_be_visible()
    expect(page.locator(".ecg-header")).to_have_count(0)
    assert_files_are_refused(page, server, f"{server.url}/media/any.csv")
    assert_asks_for_sign_in(page, f"{server.url}/ecg{query}")
    page.get_by_role("button", name="Sign in").click()
    page.get_by_role("button", name="reader", exact=True).first.click()
    page.get_by_role("button", name="Sign out").wait_for()
    server.stop()


def test_an_account_that_is_not_listed_sees_no_data(guarded, page):
    server, query = guarded
    frames = received_by(page)
    sign_in(page, server, "stranger")
    page.goto(f"{server.url}/ecg{query}")
    expect(page.get_by_text("not among the allowed users")).to_be_visible()
    wait_until_idle(page)
    assert not holds_data(frames)


def test_a_listed_user_signs_in_corrects_under_their_own_name_and_signs_out(guarded, page):
    server, query = guarded
    frames = received_by(page)
    sign_in(page, server, "reader")
    page.goto(f"{server.url}/review{query}")
    card = click_beat(page, visible_beats(page)[2][0])
    page.keyboard.press("f")
    paper(page)
    expect(card).to_contain_text(f"Corrected by the reviewer, {ALLOWED}")
    assert holds_data(frames)

    wait_until_idle(page)
    with page.expect_navigation():
        page.get_by_role("button", name="Sign out").click()
    assert_asks_for_sign_in(page, f"{server.url}/ecg{query}")
