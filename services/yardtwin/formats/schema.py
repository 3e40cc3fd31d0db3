"""A scenario seen as tables and settings. It is derived from the records, so a new field needs no work here."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal, get_args, get_origin

from yardtwin.terminal import (
    Arc,
    Arrivals,
    Disruption,
    Job,
    Node,
    Scenario,
    Ship,
    Terminal,
    Truck,
    TruckKind,
    Visit,
    YardMachine,
)
from yardtwin.terminal.errors import Path
from yardtwin.terminal.fields import Record

Kind = Literal[
    "id", "text", "word", "truth", "number", "share", "duration", "instant", "classes", "blocks", "points", "json"
]
NUMERIC: tuple[Kind, ...] = ("number", "share", "duration", "instant")

_KINDS: dict[str, Kind] = {
    **dict.fromkeys(("arrival_s", "release_s", "start_s", "end_s", "berth_s", "due_s"), "instant"),
    "allow": "classes",
    "deliver": "blocks",
    "dropoff_choices": "blocks",
    "blocks": "blocks",
    "bends": "points",
    "vehicle_map": "json",
    "name": "text",
    "start": "text",
    "version": "number",
}
REFERS_TO = {
    **dict.fromkeys(
        ("from", "to", "home", "pickup", "dropoff", "deliver", "collect", "gate_in", "gate_out", "crane"), "nodes"
    ),
    **dict.fromkeys(("dropoff_choices", "block", "blocks"), "nodes"),
    "after": "jobs",
    "truck": "fleet",
}


@dataclass(frozen=True)
class Table:
    """`aliases` are other headers for a column, and `path` is where the rows stand in a scenario."""

    name: str
    columns: dict[str, Kind]
    required: tuple[str, ...]
    path: Path = ()
    aliases: tuple[tuple[str, str], ...] = ()
    max_rows: int = 0
    record: type[Record] = Record

    def rows_in(self, data: Any) -> list[Any]:
        """The rows of plain data that has not been checked yet."""
        for step in self.path:
            data = data.get(step) if isinstance(data, dict) else None
        return data if isinstance(data, list) else []


def _leaves(annotation: Any) -> Iterator[Any]:
    origin, inner = get_origin(annotation), get_args(annotation)
    if origin in (None, Literal, tuple):
        yield origin or annotation
    else:
        for argument in inner[:1] if origin is Annotated else inner:
            yield from _leaves(argument)


def _kind(name: str, annotation: Any) -> Kind:
    leaves = set(_leaves(annotation))
    if name in _KINDS:
        return _KINDS[name]
    if leaves & {int, float}:
        return "duration" if name.endswith("_s") else "share" if name.endswith(("_share", "_cv")) else "number"
    return "truth" if bool in leaves else "word" if Literal in leaves else "id"


def _table(record: type[Record], *path: str) -> Table:
    fields = {field.alias or name: field for name, field in record.model_fields.items()}
    columns = {name: _kind(name, field.annotation) for name, field in fields.items()}
    aliases = [("source", "from"), ("target", "to"), ("x_m", "x"), ("y_m", "y")]
    aliases += [(f"container_{word}", "container") for word in ("id", "no", "number")]
    for name, kind in columns.items():
        stem = name.removesuffix("_s")
        aliases += [(f"{stem}_{unit}", name) for unit in ("sec", "seconds", "time_s") if stem != name]
        # A column of clock times is seldom headed with a unit.
        aliases += [(f"{stem}{ending}", name) for ending in ("", "_time") if kind == "instant"]
    required = tuple(name for name, field in fields.items() if field.is_required())
    limits = (Terminal if len(path) > 1 else Scenario).model_fields[path[-1]].metadata
    max_rows = next(limit.max_length for limit in limits if hasattr(limit, "max_length"))
    fitting = tuple(pair for pair in aliases if pair[1] in columns)
    return Table(path[-1], columns, required, path, fitting, max_rows, record)


def _settings(record: type[Record], prefix: str = "") -> Iterator[tuple[str, Kind]]:
    for name, field in record.model_fields.items():
        leaves = list(_leaves(field.annotation))
        inner = next((leaf for leaf in leaves if isinstance(leaf, type) and issubclass(leaf, Record)), None)
        if inner:
            yield from _settings(inner, f"{prefix}{name}.")
        elif tuple not in leaves:
            yield prefix + name, _kind(name, field.annotation)


TABLES = (
    _table(Node, "terminal", "nodes"),
    _table(Arc, "terminal", "arcs"),
    _table(Truck, "fleet"),
    _table(TruckKind, "truck_kinds"),
    _table(YardMachine, "yard_machines"),
    _table(Ship, "ships"),
    _table(Job, "jobs"),
    _table(Visit, "visits"),
    _table(Arrivals, "arrivals"),
    _table(Disruption, "disruptions"),
)
SETTINGS = dict(_settings(Scenario))
SETTINGS_TABLE = Table("settings", {"setting": "text", "value": "text"}, ("setting", "value"))
TABLE_NAMES = (*(table.name for table in TABLES), SETTINGS_TABLE.name)
