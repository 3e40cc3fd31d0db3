"""Named users, their roles, and the sign-in proxy."""

import io
import json
import stat
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import pytest

from tests.web.site import PASSWORD, ask, live_twin, page_of, password_file, sign_in, users_file
from yardtwin.cli.live.users import app
from yardtwin.terminal import InputError
from yardtwin.web.login import Login
from yardtwin.web.users import Users, read_users

PROXY = {"web_user_header": "X-Forwarded-User", "web_trusted_proxies": "127.0.0.1"}


@pytest.fixture(scope="module")
def twin():
    with live_twin() as running:
        yield running


def users(*arguments, password=""):
    with mock.patch("sys.stdin", io.TextIOWrapper(io.BytesIO(password.encode()))):
        app(list(map(str, arguments)), standalone_mode=False)


def me(url, **headers):
    response = ask(url, "/api/me", **headers)
    return (own := json.loads(response.text)).get("name", response.status), own.get("role")


def test_a_running_page_follows_the_file_as_users_are_added_promoted_and_removed(twin, tmp_path):
    path = tmp_path / "users.json"
    users("set", path, "Zoë", password=f"{PASSWORD}\r\n")
    assert (stat.S_IMODE(path.stat().st_mode), PASSWORD in path.read_text()) == (0o600, False)
    with page_of(twin, web_users_file=path) as url:
        assert ask(url, "/api/login", {"password": PASSWORD}).status == 403
        zoe = sign_in(url, "ZOË ")
        assert me(url, **zoe) == ("Zoë", "view")
        assert ask(url, "/api/trade-off", {"trade_off": 0.1}, **zoe).status == 403
        users("set", path, "zoë", "--role", "act", "--no-password")
        assert ask(url, "/api/trade-off", {"trade_off": 0.1}, **zoe).status == 200

        users("set", path, "zoë", password=PASSWORD)
        assert me(url, **zoe) == (401, None)
        zoe, good = sign_in(url, "zoë"), path.read_text()
        path.write_text(good[:20])
        assert me(url, **zoe) == ("Zoë", "act")
        path.write_text(good)
        users("remove", path, "zoë")
        assert me(url, **zoe) == (401, None)


def test_the_shared_password_works_beside_named_users_and_may_be_for_viewing_only(twin, tmp_path):
    settings = {"web_users_file": users_file(tmp_path), "web_password_file": password_file(tmp_path)}
    for role in ("act", "view"):
        with page_of(twin, web_password_role=role, **settings) as url:
            assert me(url, **sign_in(url)) == ("(shared password)", role)


def test_a_named_session_needs_the_key_to_outlive_a_restart_and_cannot_be_renamed(tmp_path):
    people, key = Users(users_file(tmp_path)), bytes(32)
    cookie = Login(None, users=people, session_key=key).open(PASSWORD, "a", "vic")
    restarted = Login(None, users=people, session_key=key)
    assert restarted.session_of(cookie).person == ("vic", "view")
    assert not Login(None, users=people).session_of(cookie)
    assert not any(restarted.session_of(cookie.replace(b"vic".hex(), name.hex())) for name in (b"ada", b"", b"\xff"))


def test_guesses_sent_together_are_braked_and_so_are_those_at_one_name_from_many_addresses(twin, tmp_path):
    with page_of(twin, web_users_file=users_file(tmp_path), web_trusted_proxies="127.0.0.1") as url:

        def guess(address, user="ada", password="wrong"):
            return ask(url, "/api/login", {"user": user, "password": password}, x_forwarded_for=address).status

        with ThreadPoolExecutor(8) as pool:
            assert sorted(pool.map(guess, [f"claimed {n}, first" for n in range(8)])) == [403] * 5 + [429] * 3
        assert [guess(f"other {n}") for n in range(6)] == [403] * 5 + [429]
        assert guess("another", "vic", PASSWORD) == 200


def test_the_header_counts_only_from_a_trusted_proxy_and_an_unlisted_user_may_only_view(twin, tmp_path):
    with page_of(twin, web_users_file=users_file(tmp_path), **PROXY) as url:
        assert me(url, x_forwarded_user="Ada") == ("ada", "act")
        assert me(url, x_forwarded_user="Jörg".encode()) == ("Jörg", "view")
        assert me(url) == me(url, x_forwarded_user="") == me(url, x_forwarded_user=b"\xff") == (401, None)
        assert me(url, x_forwarded_user="ada", X_Forwarded_User="vic") == (401, None)
        crossing = {"x_forwarded_user": "ada", "sec_fetch_site": "cross-site"}
        assert ask(url, "/api/trade-off", {"trade_off": 1}, **crossing).status == 403
    with page_of(twin, **PROXY | {"web_trusted_proxies": "127.0.0.2"}) as url:
        assert me(url, x_forwarded_user="ada", x_forwarded_for="127.0.0.2") == (401, None)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "the file is empty"),
        ("users:\n- name: a\n  role: admin", r"line 3, users\[0\].role"),
        ("users:\n- name: a\n- name: A", "'A' is listed twice"),
        ("users:\n- name: a\n  password_hash: my own secret", "should be an Argon2 hash"),
        ("users:\n- name: a\n  password: my own secret", "password"),
        ("version: 2\nusers: []", "version"),
    ],
)
def test_a_broken_file_is_refused_with_its_place_and_without_its_secrets(tmp_path, text, said):
    (path := tmp_path / "users.yaml").write_text(text)
    with pytest.raises(InputError, match=said) as caught:
        read_users(path)
    assert "my own secret" not in str(caught.value)


def test_a_short_password_is_refused(tmp_path):
    with pytest.raises(InputError, match="12 to 1,000 characters"):
        users("set", tmp_path / "users.json", "ada", password="short\n")
    assert not list(tmp_path.iterdir())
