"""The mapping file: what a site calls its columns, kinds of move and places."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field

from yardtwin.formats.documents import open_document
from yardtwin.formats.faults import FileName
from yardtwin.formats.options import DateOrder
from yardtwin.terminal.checks.parsing import parse
from yardtwin.terminal.fields import Id, Record

Column = Literal[
    "id", "kind", "container", "from", "to", "fetch_crane", "truck", "put_crane", "quay_crane", "ship", "queue",
    "sequence", "fetched", "completed", "planned", "entered", "left",
]  # fmt: skip
MoveKind = Literal["discharge", "load", "receive", "deliver", "yard", "shift", "other"]
_PRESET = "n4"


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _pattern(text: str) -> str:
    try:
        groups = re.compile(text).groupindex
    except (re.error, OverflowError, RecursionError) as error:
        raise ValueError(f"is no regular expression: {error}") from None
    if unknown := groups.keys() - {"block", "bay", "ship", "truck"}:
        raise ValueError(f"the group {min(unknown)!r} should be named block, bay, ship or truck")
    return text


def _with_block(text: str) -> str:
    if "block" not in re.compile(text).groupindex:
        raise ValueError("needs a group for the block, as in (?P<block>[A-Z]+)")
    return text


def _zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"unknown time zone {name!r}; write it as Europe/Berlin or UTC") from None
    return name


_Words = Annotated[tuple[Id, ...], BeforeValidator(_listed)]
_Pattern = Annotated[str, AfterValidator(_pattern)]


class Positions(Record):
    """Regular expressions for a whole position, tried in order."""

    yard: Annotated[tuple[Annotated[_Pattern, AfterValidator(_with_block)], ...], BeforeValidator(_listed)] = ()
    ship: Annotated[tuple[_Pattern, ...], BeforeValidator(_listed)] = ()
    truck: Annotated[tuple[_Pattern, ...], BeforeValidator(_listed)] = ()


class MoveMapping(Record):
    """`places` gives the node of a block or crane, or nothing for one whose moves are none of the twin's business.

    With `end_row`, a file is whole only if its last row holds that word alone.
    """

    version: Literal[1] = 1
    preset: Literal["n4"] | None = None
    columns: dict[Column, _Words] = Field(default_factory=dict)
    kinds: dict[MoveKind, _Words] = Field(default_factory=dict)
    positions: Positions = Positions()
    places: dict[Annotated[str, BeforeValidator(str)], Id | None] = Field(default_factory=dict)
    date_order: DateOrder | None = None
    time_format: Id | None = None
    time_zone: Annotated[Id, AfterValidator(_zone)] | None = None
    end_row: Id | None = None


def load_mapping(source: FileName | None = None, encoding: str | None = None) -> MoveMapping:
    """A file, or the preset. Each column, kind and sort of position that a file sets replaces its preset's."""
    if source is None or (str(source) == _PRESET and not Path(source).is_file()):
        source = Path(__file__).with_name(f"{_PRESET}.yaml")
    # Untyped, so that a block named 010 or NO stays as it is written.
    with open_document(source, encoding=encoding, typed=False) as data:
        own = parse(
            MoveMapping, data | {"version": 1} if isinstance(data, dict) and data.get("version") == "1" else data
        )
    if own.preset is None:
        return own
    base = load_mapping()
    positions = base.positions.replace(**own.positions.model_dump(exclude_unset=True))
    return own.replace(columns=base.columns | own.columns, kinds=base.kinds | own.kinds, positions=positions)
