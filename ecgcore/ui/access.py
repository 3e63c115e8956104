"""The gate at the top of app.py and of every page."""

import getpass
import logging
import os
import traceback
from typing import NoReturn

import streamlit as st
from streamlit.errors import StreamlitSecretNotFoundError
from streamlit.runtime.pages_manager import PagesManager

from ecgcore.ui import gate
from ecgcore.ui.signin import SignIn, SignInError, is_loopback, read_sign_in

WATCH_S = 600.0  # between an idle page's checks that its sign-in still lasts


def guard() -> None:
    """Stop the script unless this visitor may see the data. It draws nothing for one who may."""
    if not os.environ.get("ECGCORE_DEBUG"):
        logging.getLogger("streamlit.error_util").addFilter(_without_message)
    if route_through_app():
        st.rerun()
    # Streamlit's AppTest runs the script with no server at all.
    address = "localhost" if st.get_option("global.appTest") else st.get_option("server.address")
    try:
        sign_in = required_sign_in(address)
    except SignInError as error:
        _refuse(str(error))
    if sign_in is None:
        return
    gate.close_running_server(sign_in)
    if not sign_in.remaining_s(st.user):
        st.title("ecgcore")
        ended = "Your sign-in has ended, and your work is saved. " if st.user.get("is_logged_in") else ""
        st.write(f"{ended}Sign in to see the recordings.")
        st.button("Sign in", type="primary", on_click=st.login)
        st.stop()
    if not sign_in.admits(st.user):
        st.button("Sign out", on_click=st.logout)
        _refuse(
            "This account is not among the allowed users, or its e-mail address is not verified. "
            "Ask whoever runs this server to add it, or sign out and use another."
        )


def current_user() -> str:
    """Whose name goes on a correction: the signed-in address, or else the computer's account."""
    if st.user.get("is_logged_in"):
        return str(st.user.get("email"))
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container may run under a user id that has no name
        return "local user"


def show_account() -> None:
    """Who is signed in, and the way out. It draws nothing where there is no sign-in."""
    if st.user.get("is_logged_in"):
        st.text(current_user())
        st.button("Sign out", on_click=st.logout)
        if sign_in := read_sign_in(st.secrets.to_dict()):
            st.fragment(_leave_at_the_end, run_every=min(sign_in.remaining_s(st.user) + 1, WATCH_S))(sign_in)


def _leave_at_the_end(sign_in: SignIn) -> None:
    """Takes the recording off a screen that was left open."""
    if not sign_in.remaining_s(st.user):
        st.rerun()


def route_through_app() -> bool:
    """Make every request run app.py, and say whether that is a change.

    Until st.navigation has run once, Streamlit serves a deep link straight from the pages folder.
    """
    skipped = bool(PagesManager.uses_pages_directory)
    PagesManager.uses_pages_directory = False
    return skipped


def required_sign_in(address: str | None) -> SignIn | None:
    """The sign-in of a server that listens on `address`. Only one on loopback may go without."""
    try:
        secrets = st.secrets.to_dict()
    except StreamlitSecretNotFoundError as error:
        if error.error_id != "no-secrets-found":
            raise SignInError("secrets.toml cannot be read as TOML, so sign-in cannot be checked.") from error
        secrets = {}
    sign_in = read_sign_in(secrets)
    if sign_in is None and not is_loopback(address):
        raise SignInError(f"Serving on {address or 'every address'} needs sign-in, which is not set up.")
    return sign_in


def _without_message(record: logging.LogRecord) -> bool:
    """Log where a page failed, but not the error's own words, which may quote a file or patient name."""
    if record.exc_info and (error := record.exc_info[1]):
        frames = "".join(traceback.format_tb(error.__traceback__))
        record.msg = f"A page failed with {type(error).__name__} (ECGCORE_DEBUG=1 logs why):\n{frames}"
        record.args, record.exc_info = (), None
    return True


def _refuse(message: str) -> NoReturn:
    st.error(message)
    st.stop()
