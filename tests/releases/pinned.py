"""The pinned releases, and what it means to keep one."""

import json
from pathlib import Path

import pytest

HERE = Path(__file__).parent
RELEASES = sorted(path.parent for path in HERE.glob("*/surface"))
every_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name, scope="module")


def releases_with(name):
    """For what the earliest releases did not have."""
    found = [release for release in RELEASES if (release / name).exists()]
    return pytest.mark.parametrize("release", found, ids=lambda path: path.name, scope="module")


def read(path):
    return json.loads(path.read_text("utf-8"))


def write(path, data):
    """A line for each entry that fits on one, so that the file is short and a person can search it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(_text(data, "") + "\n", "utf-8")


def losses(pinned, today, path=""):
    """What is gone or changed. An object may have gained keys, but a list keeps its length and order."""
    if isinstance(pinned, dict) and isinstance(today, dict):
        gone = [f"{path}/{key} is gone" for key in pinned if key not in today]
        return gone + [x for key in pinned if key in today for x in losses(pinned[key], today[key], f"{path}/{key}")]
    if isinstance(pinned, list) and isinstance(today, list) and len(pinned) == len(today):
        return [x for n, pair in enumerate(zip(pinned, today, strict=True)) for x in losses(*pair, f"{path}/{n}")]
    return [] if pinned == today else [f"{path} was {pinned!r:.200}, and is {today!r:.200}"]


def assert_kept(pinned, today):
    found = losses(pinned, json.loads(json.dumps(today)))
    assert not found, "\n".join(found)


def as_keys(names):
    """A set, in the form that `losses` lets grow."""
    return dict.fromkeys(sorted(names), True)


def _text(data, indent):
    line = json.dumps(data, ensure_ascii=False)
    if len(line) <= 160 or not isinstance(data, dict | list):
        return line
    inner = indent + " "
    if isinstance(data, list):
        return "[\n" + ",\n".join(inner + _text(item, inner) for item in data) + f"\n{indent}]"
    entries = (f"{inner}{json.dumps(key, ensure_ascii=False)}: {_text(item, inner)}" for key, item in data.items())
    return "{\n" + ",\n".join(entries) + f"\n{indent}}}"
