"""The mapping file: where a site's columns, kinds of move, places or machines are not as they would be taken."""

import re
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field

from yardtwin.formats.documents import open_document
from yardtwin.formats.faults import FileName
from yardtwin.formats.options import DateOrder
from yardtwin.formats.tables.sheet import squeezed
from yardtwin.terminal.checks.parsing import parse
from yardtwin.terminal.fields import Id, Record

Column = Literal[
    "id", "kind", "container", "from", "to", "fetch_crane", "truck", "put_crane", "quay_crane", "ship", "queue",
    "sequence", "fetched", "completed", "planned", "entered", "left", "length", "inbound_ship", "outbound_ship",
    "twin_with", "other_blocks", "swap_group",
]  # fmt: skip
MoveKind = Literal[
    "discharge", "load", "receive", "deliver", "yard", "shift", "on_board", "rail_discharge", "rail_load", "other"
]
Role = Literal["quay_crane", "truck", "yard_machine"]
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
    machines: dict[Role, _Words] = Field(default_factory=dict)
    places: dict[Annotated[str, BeforeValidator(str)], Id | None] = Field(default_factory=dict)
    date_order: DateOrder | None = None
    time_format: Id | None = None
    time_zone: Annotated[Id, AfterValidator(_zone)] | None = None
    end_row: Id | None = None


@cache
def preset() -> MoveMapping:
    return _read(Path(__file__).with_name(f"{_PRESET}.yaml"), None)


def load_mapping(source: FileName | None = None, encoding: str | None = None) -> MoveMapping:
    """The preset, in which each column, kind and sort of position that a file sets replaces the preset's own.

    A file with `preset: null` stands alone.
    """
    base = preset()
    if source is None or (str(source) == _PRESET and not Path(source).is_file()):
        return base
    own = _read(source, encoding)
    if own.preset is None and "preset" in own.model_fields_set:
        return own
    positions = base.positions.replace(**own.positions.model_dump(exclude_unset=True))
    return own.replace(
        columns=_overridden(base.columns, own.columns), kinds=_overridden(base.kinds, own.kinds), positions=positions
    )


def _overridden(base: dict[Any, tuple[str, ...]], own: dict[Any, tuple[str, ...]]) -> dict[Any, tuple[str, ...]]:
    """A word that the file uses means only what the file says."""
    taken = {squeezed(word) for words in own.values() for word in words}
    return {key: tuple(word for word in words if squeezed(word) not in taken) for key, words in base.items()} | own


def _read(source: FileName, encoding: str | None) -> MoveMapping:
    # Untyped, so that a block named 010 or NO stays as it is written.
    with open_document(source, encoding=encoding, typed=False) as data:
        is_first = isinstance(data, dict) and data.get("version") == "1"
        return parse(MoveMapping, data | {"version": 1} if is_first else data)
