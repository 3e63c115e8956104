"""Who may see the data: the rules for addresses and sign-in, free of any page."""

import ipaddress
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

from ecgcore.errors import EcgcoreError

LOCAL_HOSTS = ("localhost", "127.0.0.1", "::1")
_PROVIDER_KEYS = ("redirect_uri", "cookie_secret", "client_id", "client_secret", "server_metadata_url")
MIN_SECRET_LENGTH = 32  # whoever guesses the cookie secret can sign in as anyone
DEFAULT_HOURS = 8.0  # one shift; the provider is then asked again, and refuses whoever it has removed
MAX_HOURS = 720.0  # Streamlit's cookie lasts no longer

HOW_TO_SET_UP = """\
Register the dashboard with your OpenID Connect provider, and write this to ~/.streamlit/secrets.toml:

    [auth]
    redirect_uri = "https://ecg.example.org/oauth2callback"
    cookie_secret = "<32 or more random characters>"
    client_id = "<from the provider>"
    client_secret = "<from the provider>"
    server_metadata_url = "https://<provider>/.well-known/openid-configuration"

    [ecgcore]
    allowed_users = ["name@example.org"]

docs/privacy.md has the details."""


class SignInError(EcgcoreError):
    """Sign-in is needed, but is not set up whole."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"{cause} {HOW_TO_SET_UP}")


@dataclass(frozen=True)
class SignIn:
    """`url` is where users reach the dashboard; `allowed_users` are e-mail addresses in lower case."""

    url: str
    allowed_users: frozenset[str]
    hours: float = DEFAULT_HOURS

    def remaining_s(self, claims: Mapping[str, Any]) -> float:
        """How long a sign-in still lasts, from the time at which the provider issued it."""
        issued = claims.get("iat")
        if not claims.get("is_logged_in") or not isinstance(issued, int | float):
            return 0.0
        return max(issued + 3600 * self.hours - time.time(), 0.0)

    def admits(self, claims: Mapping[str, Any]) -> bool:
        # Some providers let people enter any address, and mark it as unverified; some send the mark as text.
        verified = str(claims.get("email_verified", True)).lower() == "true"
        return verified and str(claims.get("email", "")).lower() in self.allowed_users


def read_sign_in(secrets: Mapping[str, Any]) -> SignIn | None:
    """The sign-in that Streamlit's secrets set up. Half a set-up is refused, never taken for none."""
    if "ecgcore" not in secrets and "auth" not in secrets:
        return None
    auth, own = (
        section if isinstance(section := secrets.get(name), Mapping) else {} for name in ("auth", "ecgcore")
    )
    if absent := [key for key in _PROVIDER_KEYS if not auth.get(key)]:
        raise SignInError(f"Sign-in is not set up whole: [auth] lacks {', '.join(absent)}.")
    if len(str(auth["cookie_secret"])) < MIN_SECRET_LENGTH:
        raise SignInError(f"The sign-in's cookie_secret has fewer than {MIN_SECRET_LENGTH} characters.")
    url = str(auth["redirect_uri"])
    if not url.startswith(("http://", "https://")) or not url.endswith("/oauth2callback"):
        raise SignInError("The sign-in's redirect_uri must be the dashboard's address plus /oauth2callback.")
    users = own.get("allowed_users")
    if not isinstance(users, list) or not users or not all("@" in str(user) for user in users):
        raise SignInError("Sign-in needs allowed_users: a list of the e-mail addresses that may enter.")
    hours = own.get("sign_in_hours", DEFAULT_HOURS)
    if type(hours) not in (int, float) or not 0 < hours <= MAX_HOURS:
        raise SignInError(f"sign_in_hours must be a number above 0 and at most {MAX_HOURS:g}.")
    allowed = frozenset(str(user).strip().lower() for user in users)
    return SignIn(url.removesuffix("/oauth2callback"), allowed, hours)


def is_loopback(host: str | None) -> bool:
    """Whether only this computer can reach an address. Names other than localhost could point anywhere."""
    try:
        return (host or "").lower() == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


def host_name(address: str) -> str:
    """The host in a URL or a Host header, without port or brackets; empty if it is malformed."""
    try:
        return (urlsplit(address if "://" in address else f"//{address}").hostname or "").rstrip(".")
    except ValueError:
        return ""
