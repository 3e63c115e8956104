"""How long a sign-in lasts."""

import time

import pytest

from ecgcore.ui.signin import SignInError, read_sign_in

AUTH = {
    **dict.fromkeys(("cookie_secret", "client_id", "client_secret", "server_metadata_url"), "x" * 32),
    "redirect_uri": "https://ecg.example.org/oauth2callback",
}


def sign_in(**settings):
    return read_sign_in({"auth": AUTH, "ecgcore": {"allowed_users": ["a@example.org"], **settings}})


@pytest.mark.parametrize(
    ("settings", "age_h", "left_h"), [({}, 1, 7), ({}, 9, 0), ({"sign_in_hours": 12}, 9, 3)]
)
def test_a_sign_in_lasts_a_shift_unless_it_is_set_otherwise(settings, age_h, left_h):
    claims = {"is_logged_in": True, "iat": time.time() - 3600 * age_h}
    assert sign_in(**settings).remaining_s(claims) == pytest.approx(3600 * left_h, abs=60)


def test_a_sign_in_of_unknown_age_has_ended():
    assert sign_in().remaining_s({"is_logged_in": True}) == 0


@pytest.mark.parametrize("hours", [0, -1, "8", True, 10_000, float("nan")])
def test_an_impossible_life_is_refused_by_name(hours):
    with pytest.raises(SignInError, match="sign_in_hours must be"):
        sign_in(sign_in_hours=hours)
