"""A field's value as a cell, and back."""

import json
import re
import unicodedata
from collections.abc import Iterable
from datetime import date, time, timedelta
from typing import Any

from yardtwin.formats.output import FORMULA
from yardtwin.formats.schema import NUMERIC, Kind
from yardtwin.formats.tables.numbers import NumberStyle, readings
from yardtwin.formats.tables.sheet import TOTAL, trimmed
from yardtwin.formats.times import parse_stamp

UNCALCULATED = object()
"""A formula that was saved without its value."""

_NOTHING = {"n/a", "na", "null", "none", "nan", "nat", "-", "\u2013", "\u2014"}
_ERRORS = re.compile(r"#(N/A|NV|REF!|BEZUG!|VALUE!|WERT!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|##+)")
_WHOLE_AS_FRACTION = re.compile(r"(-?\d+)[.,]0+")
_ROUNDED = re.compile(r"\d[.,]\d+E\+\d\d")
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')
_ITEM = re.compile(r"(?:\\[\\|]|[^|])+")


def to_cell(value: Any, kind: Kind) -> Any:
    if value is None or kind in NUMERIC or kind == "truth":
        return value
    if kind == "json":
        return json.dumps(value)
    if kind == "points":
        # The brackets keep a first minus sign from starting a formula.
        return "|".join(f"({x} {y})" for x, y in value)
    if isinstance(value, list):
        items = [_guarded(re.sub(r"([\\|])", r"\\\1", item)) for item in value]
        return "|".join(items) + "|" * (items[0].lower() == "any" and len(items) == 1)
    return _guarded(value)


def _needs_guard(text: str) -> bool:
    """Whether a spreadsheet would run the text, or reading it back would tidy it into another."""
    risky = (_WHOLE_AS_FRACTION, _ROUNDED, _ERRORS, TOTAL)
    return bool(FORMULA.match(text) or text.startswith(("'", "#")) or any(form.fullmatch(text) for form in risky))


def _guarded(text: str) -> str:
    if text != trimmed(text) or (text.endswith("'") and _needs_guard(text)):
        return f"'{text}'"
    return f"'{text}" if _needs_guard(text) else text


def _unguarded(text: str) -> str | None:
    if not text.startswith("'"):
        return None
    if text.endswith("'") and _guarded(text[1:-1]) == text:
        return text[1:-1]
    return text[1:] if _needs_guard(text[1:]) or text[1:].isdigit() else None


def from_cell(cell: Any, kind: Kind, style: NumberStyle, optional: bool) -> Any:
    """None for a cell that says it is empty. What makes no sense is passed on, for the field's own check to refuse."""
    if cell is UNCALCULATED:
        raise ValueError("the formula was saved without its value; open the workbook in a spreadsheet and save it")
    cell = trimmed(cell) if isinstance(cell, str) else cell
    if isinstance(cell, str) and _ERRORS.fullmatch(cell):
        raise ValueError(f"the cell holds the spreadsheet error {cell}")
    if kind == "id":
        return as_id(cell)
    if kind == "blocks":
        text = cell if isinstance(cell, str) else as_id(cell)
        items = (item for item in _ITEM.findall(text) if trimmed(item))
        return "any" if text.lower() == "any" else [re.sub(r"\\([\\|])", r"\1", as_id(item)) for item in items]
    if not isinstance(cell, str):
        return _from_typed_cell(cell, kind)
    if kind == "text":
        return _unguarded(cell) or cell
    if optional and says_nothing(cell):
        return None
    return _number(cell, kind, style) if kind in NUMERIC else _from_words(cell, kind, style)


def is_error(text: str) -> bool:
    return bool(_ERRORS.fullmatch(text))


def says_nothing(text: str) -> bool:
    return text.lower() in _NOTHING


def _from_typed_cell(cell: Any, kind: Kind) -> Any:
    if kind == "duration" and isinstance(cell, time | timedelta) and (stamp := parse_stamp(cell)):
        return stamp.clock_s
    if kind in ("number", "share", "duration") and isinstance(cell, date | time | timedelta):
        raise ValueError(f"should be a number, but the spreadsheet made it the date or time {cell}")
    return str(cell) if kind == "text" else cell


def _from_words(text: str, kind: Kind, style: NumberStyle) -> Any:
    if kind == "json":
        try:
            return json.loads(text)
        except (ValueError, RecursionError):
            raise ValueError("should be a list in JSON, as `yardtwin import` writes it") from None
    if kind == "points":
        points = [point.strip("() ").split() for point in text.split("|") if point.strip()]
        if any(len(point) != 2 or not all(map(readings, point)) for point in points):
            raise ValueError("should be points such as (10 20)|(30 20)")
        # A spreadsheet sees text here, and so leaves the decimal points alone whatever its language.
        return [[readings(n)["point"] if "." in n else style.read(n) for n in point] for point in points]
    if kind == "classes":
        return [word for word in re.split(r"[|,;\s]+", text.lower()) if word]
    if kind == "truth":
        return {"wahr": True, "falsch": False, "vrai": True, "faux": False}.get(text.lower(), text)
    return re.sub(r"[-\s]+", "_", text.lower())


def _number(text: str, kind: Kind, style: NumberStyle) -> Any:
    percent = kind == "share" and text.endswith("%")
    bare = text.removeprefix("'").removesuffix("%" if percent else "s" if kind in ("duration", "instant") else "")
    number = style.read(bare.strip())
    if number is not None:
        return number / 100 if percent else int(number) if number.is_integer() and abs(number) < 2**53 else number
    if kind == "duration" and text.count(":") == 2 and (stamp := parse_stamp(text)) and not stamp.days:
        return stamp.clock_s
    return text


def as_id(cell: Any) -> str:
    if isinstance(cell, date | time | timedelta):
        raise ValueError(f"the spreadsheet made this id the date or time {cell}; format the column as text")
    if isinstance(cell, bool):
        return str(cell).upper()
    text = trimmed(cell) if isinstance(cell, str) else str(cell)
    if (exact := _unguarded(text)) is not None:
        return exact
    if _ROUNDED.fullmatch(text) or (not isinstance(cell, str) and abs(cell) >= 1e15):
        raise ValueError(f"a spreadsheet rounded this id to {text}; format the column as text and enter it again")
    tidied = _KEPT_AS_TEXT.fullmatch(text) or _WHOLE_AS_FRACTION.fullmatch(text)
    return tidied[1] if tidied else text


class KnownIds:
    """A table's ids. A spreadsheet may have made 007 into 7 in one table and left it alone in another."""

    def __init__(self, ids: Iterable[object]) -> None:
        self._ids = {name for name in ids if isinstance(name, str)}
        self._by_look: dict[float | str, list[str]] = {}
        for name in self._ids:
            self._by_look.setdefault(_look_of(name), []).append(name)

    def meant_by(self, name: str) -> str | None:
        """The id itself, the only one that looks the same, or None for a word such as N/A."""
        if name in self._ids:
            return name
        alike = self._by_look.get(_look_of(name), [])
        return alike[0] if len(alike) == 1 else None if says_nothing(name) else name


def _look_of(name: str) -> float | str:
    """A number's value, or text without the differences that a screen does not show."""
    if len(name) <= 15 and re.fullmatch(r"[-+]?\d+([.,]\d+)?([eE]\+?\d\d?)?", name):
        return float(name.replace(",", "."))
    return " ".join(unicodedata.normalize("NFC", name).split())
