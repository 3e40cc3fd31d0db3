import pytest

from tests.web.site import PASSWORD
from yardtwin.web.login import SESSION_S, Login


class Clock:
    now_s = 1e9

    def __call__(self):
        return self.now_s


@pytest.fixture
def clock():
    return Clock()


def test_a_session_outlives_a_restart_but_not_a_new_password_or_a_changed_cookie(clock):
    cookie = Login(PASSWORD, clock).open(PASSWORD, "a")
    restarted = Login(PASSWORD, clock)
    assert restarted.session_of(cookie)
    assert not Login(PASSWORD + "!", clock).session_of(cookie)
    changed = [cookie[:i] + ("1" if cookie[i] == "0" else "0") + cookie[i + 1 :] for i in range(len(cookie))]
    assert not any(map(restarted.session_of, [*changed, "", ".", "..", "é.é.é", cookie[:-1]]))


def test_a_session_lasts_while_it_is_used_and_ends_with_all_its_cookies(clock):
    login = Login(PASSWORD, clock)
    first = login.open(PASSWORD, "a")
    assert login.renewed(login.session_of(first)) is None
    clock.now_s += SESSION_S - 1
    second = login.renewed(login.session_of(first))
    clock.now_s += 1000
    assert not login.session_of(first)
    third = login.renewed(login.session_of(second))
    login.end(login.session_of(third))
    assert not login.session_of(second)
    assert not login.session_of(third)


def test_guessing_is_braked_for_one_address_and_then_for_all(clock):
    login = Login(PASSWORD, clock)
    for _ in range(5):
        assert login.wait_s("a") == 0
        assert login.open("guess", "a") is None
    assert (login.wait_s("a"), login.wait_s("b")) == (60, 0)
    for client in range(45):
        login.open("guess", str(client))
    assert login.wait_s("b") == 60
    clock.now_s += 60
    assert (login.wait_s("a"), login.wait_s("b")) == (0, 0)
