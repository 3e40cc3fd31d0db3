import pytest

from tests.releases.pinned import losses
from tests.releases.signatures import still_takes


def test_a_release_may_add_fields_but_not_drop_or_change_them():
    pinned = {"a": [{"b": 1}], "c": 2}
    assert losses(pinned, {"a": [{"b": 1, "new": 0}], "c": 2, "new": 0}) == []
    assert losses(pinned, {"a": [{"b": 3}]}) == ["/c is gone", "/a/0/b was 1, and is 3"]
    assert losses([1], [1, 2]) == [" was [1], and is [1, 2]"]


@pytest.mark.parametrize("today", ["a, b=, *, c=", "a=, b=, c=", "a, b=, d=, *, e=, c=, **"])
def test_a_signature_may_take_more(today):
    assert still_takes("a, b=, *, c=", today)


@pytest.mark.parametrize("today", ["a, b=", "a, b, *, c=", "a, d=, b=, *, c=", "a, *, b=, c=", "a, b=, *, c=, d"])
def test_a_signature_may_not_refuse_an_old_call(today):
    assert not still_takes("a, b=, *, c=", today)
