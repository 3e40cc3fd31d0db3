"""YAML to plain data, and back. The data is built from the parser's events, so that limits hold while it is read."""

import re
from collections.abc import Callable, Iterator
from typing import Any

import yaml

from yardtwin.formats.faults import refusal
from yardtwin.formats.limits import MAX_ALIASED_VALUES, MAX_DEPTH, MAX_FILE_BYTES, MAX_VALUES
from yardtwin.terminal.errors import InputError, Path

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_STANDARD_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "map", "seq")}
_NULLS = {"", "~", "null", "Null", "NULL"}
_TRUTHS = {"true": True, "True": True, "TRUE": True, "false": False, "False": False, "FALSE": False}
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,30}")
_FRACTION = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?")
_PLAIN_WORD = re.compile(r"[A-Za-z][\w.-]*( [\w.-]+)*", re.ASCII)
_KEYWORDS = {"y", "n", "yes", "no", "on", "off", "true", "false", "null"}


def parse_yaml(text: str, typed: bool) -> tuple[Any, Callable[[Path], int]]:
    """The data, and a way to find the line of a value in it.

    Unless `typed`, numbers and truth values stay text, for a schema to settle: an id 1.10 is not 1.1. Even if `typed`,
    `NO`, `007` and `12:30` are text, and so is every key.
    """
    if max(text.count(","), text.count("\n")) > MAX_VALUES:
        raise refusal(f"holds more than the limit of {MAX_VALUES:,} values or lines")
    builder = _Builder(yaml.parse(text, _LOADER), typed)
    try:
        return builder.document(), builder.line_of
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        place = f"line {mark.line + 1}, column {mark.column + 1}" if mark else ""
        tabbed = mark and "\t" in "".join(text.split("\n")[mark.line : mark.line + 1])
        raise refusal(f"not valid YAML: {error.problem}{'; indent with spaces' if tabbed else ''}", place) from None
    except yaml.YAMLError as error:
        raise refusal(f"not valid YAML: {str(error).splitlines()[0]}") from None


class _Builder:
    def __init__(self, events: Iterator[Any], typed: bool) -> None:
        self._events = events
        self._typed = typed
        self._anchors: dict[str, tuple[Any, int, int, int]] = {}
        self._lines: dict[int, tuple[object, dict[str | int, int]]] = {}
        self._values = self._aliased_values = self._letters = self._deepest = 0
        self._root: Any = None

    def document(self) -> Any:
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                value = self._value(event, 0)
                if value is not None and self._root is not None:
                    raise _refusal_at(event, "a second document begins here; a file holds one")
                self._root = self._root if value is None else value
        return self._root

    def line_of(self, path: Path) -> int:
        line, value = 1, self._root
        for step in path:
            lines = self._lines.get(id(value), (None, {}))[1]
            if step not in lines:
                break
            # The caller may have dropped a key since.
            line, value = lines[step], value.get(step) if isinstance(value, dict) else value[step]
        return line

    def _value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self._aliased(event, depth)
        if event.tag is not None and event.tag not in _STANDARD_TAGS:
            raise _refusal_at(event, f"the tag {event.tag!r} is not plain data")
        values, letters, deepest = self._values, self._letters, self._deepest
        self._deepest = depth
        if isinstance(event, yaml.ScalarEvent):
            self._spend(event, 1, len(event.value), depth)
            value = self._scalar(event)
        else:
            self._spend(event, 1, 0, depth + 1)
            value = self._mapping(depth + 1) if isinstance(event, yaml.MappingStartEvent) else self._list(depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - values, self._letters - letters, self._deepest - depth
        self._deepest = max(deepest, self._deepest)
        return value

    def _aliased(self, event: Any, depth: int) -> Any:
        if event.anchor not in self._anchors:
            raise _refusal_at(event, f"the alias *{event.anchor} names no anchor that ends before it")
        value, values, letters, height = self._anchors[event.anchor]
        self._aliased_values += values
        if self._aliased_values > MAX_ALIASED_VALUES:
            raise _refusal_at(event, f"the aliases stand for more than the limit of {MAX_ALIASED_VALUES:,} values")
        self._spend(event, values, letters, depth + height)
        return value

    def _spend(self, event: Any, values: int, letters: int, depth: int) -> None:
        self._values += values
        self._letters += letters
        self._deepest = max(self._deepest, depth)
        if depth > MAX_DEPTH:
            raise _refusal_at(event, f"nested deeper than the limit of {MAX_DEPTH} levels")
        if self._values > MAX_VALUES or self._letters > MAX_FILE_BYTES:
            limit = f"{MAX_VALUES:,} values or {MAX_FILE_BYTES // 2**20} MiB"
            raise _refusal_at(event, f"with its aliases written out, the file is over the limit of {limit}")

    def _scalar(self, event: Any) -> Any:
        text = event.value
        if event.style or (event.tag or "").endswith(":str"):
            return text
        if text in _NULLS:
            return None
        if not self._typed:
            return text
        if _INTEGER.fullmatch(text):
            return int(text)
        return float(text) if _FRACTION.fullmatch(text) else _TRUTHS.get(text, text)

    def _list(self, depth: int) -> list[Any]:
        items: list[Any] = []
        lines: dict[str | int, int] = {}
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            lines[len(items)] = event.start_mark.line + 1
            items.append(self._value(event, depth))
        self._lines[id(items)] = items, lines
        return items

    def _mapping(self, depth: int) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        lines: dict[str | int, int] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            key = self._key(event, depth)
            value = self._value(next(self._events), depth)
            if key == "<<" and not getattr(event, "style", None):
                for merged in value if isinstance(value, list) else [value]:
                    if not isinstance(merged, dict):
                        raise _refusal_at(event, "only mappings can be merged with <<")
                    mapping.update({name: item for name, item in merged.items() if name not in mapping})
            elif key in lines:
                raise _refusal_at(event, f"the key {key!r} is repeated: it is also on line {lines[key]}")
            else:
                mapping[key], lines[key] = value, event.start_mark.line + 1
        self._lines[id(mapping)] = mapping, lines
        return mapping

    def _key(self, event: Any, depth: int) -> str:
        if isinstance(event, yaml.ScalarEvent) and not event.anchor:
            return str(event.value)
        key = self._value(event, depth)
        if isinstance(key, dict | list):
            raise _refusal_at(event, "a key should be text")
        return str(key)


def _refusal_at(event: Any, cause: str) -> InputError:
    return refusal(cause, f"line {event.start_mark.line + 1}")


class _Dumper(yaml.SafeDumper):
    """Writes each row of a table on one line, and quotes any text that some YAML reader would take for more."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_str(self, data: str) -> yaml.ScalarNode:
        plain = _PLAIN_WORD.fullmatch(data) and data.lower() not in _KEYWORDS
        return self.represent_scalar("tag:yaml.org,2002:str", data, None if plain else '"')

    def represent_list(self, data: Any) -> yaml.SequenceNode:
        node = self.represent_sequence("tag:yaml.org,2002:seq", data, not any(isinstance(row, dict) for row in data))
        for row in node.value:
            if isinstance(row, yaml.MappingNode):
                row.flow_style = True
                for key, _ in row.value:
                    key.style = None
        return node


_Dumper.add_representer(str, _Dumper.represent_str)
_Dumper.add_representer(list, _Dumper.represent_list)


def yaml_text(data: Any) -> str:
    return yaml.dump(data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=2**30)
