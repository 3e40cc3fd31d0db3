"""JSON to plain data, and back in a layout that people can edit."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from yardtwin.formats.faults import path_text, refusal
from yardtwin.formats.limits import MAX_DEPTH, MAX_VALUES
from yardtwin.terminal.errors import Path

_GAP = re.compile(r"[\s,:]*")
_TOO_DEEP = f"nested deeper than the limit of {MAX_DEPTH} levels"


def parse_json(text: str) -> tuple[Any, Callable[[Path], int]]:
    """The data, and a way to find the line of a value in it."""
    if sum(map(text.count, ",[{")) > MAX_VALUES:
        raise refusal(f"holds more than the limit of {MAX_VALUES:,} values")
    repeats: dict[int, tuple[str, object]] = {}

    def as_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        data = dict(pairs)
        if len(data) < len(pairs):
            repeats[id(data)] = Counter(key for key, _ in pairs).most_common(1)[0][0], data
        return data

    try:
        data = json.loads(text, object_pairs_hook=as_object)
    except json.JSONDecodeError as error:
        raise refusal(_syntax_cause(error), f"line {error.lineno}, column {error.colno}") from None
    except RecursionError:
        raise refusal(_TOO_DEEP) from None
    except ValueError:
        raise refusal("holds a number with thousands of digits") from None
    line_of = _line_finder(text)
    for path, container in _containers(data, ()):
        if id(container) in repeats:
            key = repeats[id(container)][0]
            raise refusal("the key is repeated", f"line {line_of((*path, key))}, {path_text((*path, key))}")
    return data, line_of


def _syntax_cause(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos : error.pos + 200].lstrip()
    if not after:
        return "not valid JSON: the file ends too early"
    if before.endswith(",") and after[0] in "]}":
        return f"not valid JSON: a comma cannot stand before {after[0]}"
    if after.startswith(("//", "/*", "#")):
        return "not valid JSON: it allows no comments, though YAML does"
    return f"not valid JSON: {error.msg[0].lower()}{error.msg[1:].removesuffix(' at')}"


def _containers(value: Any, path: Path) -> Iterator[tuple[Path, Any]]:
    if not isinstance(value, dict | list):
        return
    if len(path) >= MAX_DEPTH:
        raise refusal(_TOO_DEEP)
    yield path, value
    for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
        if inner and type(inner) in (dict, list):
            yield from _containers(inner, (*path, key))


def _line_finder(text: str) -> Callable[[Path], int]:
    """The text is scanned again only along the paths that are asked for, so a sound file pays nothing."""
    decoder = json.JSONDecoder()

    def skip(offset: int) -> int:
        gap = _GAP.match(text, offset)
        return gap.end() if gap else offset

    @cache
    def offsets_within(start: int) -> dict[str | int, int]:
        offsets: dict[str | int, int] = {}
        at = skip(start + 1)
        while text[start] in "[{" and text[at] not in "]}":
            key, at = decoder.raw_decode(text, at) if text[start] == "{" else (len(offsets), at)
            offsets[key] = skip(at)
            at = skip(decoder.raw_decode(text, offsets[key])[1])
        return offsets

    def line_of(path: Path) -> int:
        at = skip(0)
        for step in path:
            if step not in offsets_within(at):
                break
            at = offsets_within(at)[step]
        return text.count("\n", 0, at) + 1

    return line_of


def json_text(value: Any, indent: str = "") -> str:
    """Each row of a table takes one line, so that a file is short and its differences can be read."""
    inner = indent + "  "
    if isinstance(value, dict) and any(isinstance(item, dict | list | tuple) for item in value.values()):
        lines = (f"{inner}{_one_line(str(key))}: {json_text(item, inner)}" for key, item in value.items())
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list | tuple) and any(isinstance(item, dict) for item in value):
        return "[\n" + ",\n".join(inner + _one_line(item) for item in value) + f"\n{indent}]"
    return _one_line(value)


def _one_line(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)
