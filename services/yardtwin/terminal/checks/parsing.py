"""From plain data to checked records. A file and a request both come through here."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from yardtwin.terminal.checks.plan import plan_faults
from yardtwin.terminal.checks.references import suggestion
from yardtwin.terminal.checks.scenario import scenario_faults
from yardtwin.terminal.checks.snapshot import snapshot_faults
from yardtwin.terminal.errors import Fault, InputError, Path, first_faults, refuse
from yardtwin.terminal.fields import Record
from yardtwin.terminal.plan import Plan
from yardtwin.terminal.scenario import Scenario
from yardtwin.terminal.snapshot import Snapshot

R = TypeVar("R", bound=Record)

_STAND_INS = {"travel_s": 1, "capacity": 1, "arrival_s": 0, "start_s": 0, "per_hour": 0}
_NEVER_A_FAULT_ELSEWHERE = {
    *("x", "y", "slots", "service_s", "release_s", "bends", "vehicle_map", "name", "start", "allow"),
    *("ship", "container", "weight", "berth_s", "due_s"),
    *("swap_group", "pace", "driving_cv", "manned", "move_s"),
}
_SETTINGS = {"rules", "chance"}


def parse(kind: type[R], data: Any) -> R:
    """Check each field of any record. Raises InputError with all faults."""
    try:
        return kind.model_validate(data)
    except ValidationError as error:
        raise InputError(first_faults(_field_faults(kind, error))) from None


def parse_scenario(data: Any) -> Scenario:
    """Check a scenario's fields, and its ids and routes as far as its faulty fields allow."""
    try:
        scenario = parse(Scenario, data)
    except InputError as error:
        raise InputError([*error.faults, *_further_faults(data, error.faults)]) from None
    refuse(scenario_faults(scenario))
    return scenario


def parse_plan(data: Any, scenario: Scenario, snapshot: Snapshot | None = None) -> Plan:
    plan = parse(Plan, data)
    refuse(plan_faults(plan, scenario, snapshot))
    return plan


def parse_snapshot(data: Any, scenario: Scenario) -> Snapshot:
    snapshot = parse(Snapshot, data)
    refuse(snapshot_faults(snapshot, scenario))
    return snapshot


def _field_faults(kind: type[Record], error: ValidationError) -> Iterator[Fault]:
    details = [detail for detail in error.errors() if not _is_an_echo(detail)]
    for detail in details:
        # Pydantic names the branch of a union, or says that a key is meant, with a step in brackets.
        path = tuple(step for step in detail["loc"] if not (isinstance(step, str) and step.endswith("]")))
        yield Fault(path, _cause(kind, path, detail))


def _is_an_echo(detail: ErrorDetails) -> bool:
    """A list is not too short because its items are faulty, and a faulty list is not also a faulty "any"."""
    if detail["type"] == "too_short":
        return bool(detail["input"])
    return detail["type"] == "literal_error" and str(detail["loc"][-1]).startswith("literal[")


def _cause(kind: type[Record], path: Path, detail: ErrorDetails) -> str:
    value = detail["input"]
    if detail["type"] == "extra_forbidden":
        return f"unknown field{suggestion(str(path[-1]), _fields_at(kind, path[:-1]))}"
    if detail["type"] == "missing":
        return "is missing"
    if path == ("version",):
        return f"version {value!r:.20} is not known; this yardtwin reads version 1"
    if detail["type"] in ("model_type", "dict_type"):
        cause = "should be an object with named fields"
    else:
        cause = detail["msg"].removeprefix("Value error, ").removeprefix("Input ").replace("valid tuple", "list")
        cause = cause.replace("Tuple should", "should").replace(" after validation", "")
    return cause if isinstance(value, dict | list | tuple) else f"{cause}, not {value!r:.60}"


def _fields_at(kind: type[Record], path: Path) -> list[str]:
    for step in path:
        if step in kind.model_fields:
            kind = next(_records_in(kind.model_fields[str(step)].annotation), kind)
    return [field.alias or name for name, field in kind.model_fields.items()]


def _records_in(annotation: Any) -> Iterator[type[Record]]:
    if isinstance(annotation, type) and issubclass(annotation, Record):
        yield annotation
    for inner in get_args(annotation):
        yield from _records_in(inner)


def _further_faults(data: Any, faults: tuple[Fault, ...]) -> list[Fault]:
    """Faults of ids and routes, found on a copy with the faulty fields mended, so that one run lists them all.

    A row that cannot be mended is blanked. Faults elsewhere could then be its echoes, so only those that cannot be
    are kept.
    """
    broken_rows: set[Path] = set()
    try:
        mended = _plain_copy(data, depth=5)
        for fault in faults:
            broken_rows.update(_mend(mended, fault))
        kept = {table: _drop_rows(mended, table, broken_rows) for table in {row[:-1] for row in broken_rows}}
        found = first_faults(scenario_faults(Scenario.model_validate(mended)))
    except (ValidationError, LookupError, TypeError, AttributeError):
        return []
    lost_ids = {f"{_at(data, row).get('id')!s}" for row in broken_rows if isinstance(_at(data, row), Mapping)}
    layout_broken = any(table[0] == "terminal" or table == ("fleet",) for table in kept)
    return [
        _renumbered(fault, kept)
        for fault in found
        if not any(repr(name) in fault.cause for name in lost_ids)
        and not (("fleet",) in kept and fault.path[-1:] == ("truck_kind",))
        and not (("yard_machines",) in kept and fault.path == ("yard_machines",))
        and not (("truck_kinds",) in kept and fault.path[-1:] == ("kind",))
        and not (layout_broken and not fault.cause.startswith(("unknown", "the id", "the arc")))
    ]


def _plain_copy(data: Any, depth: int) -> Any:
    if depth and isinstance(data, Mapping):
        return {key: _plain_copy(value, depth - 1) for key, value in data.items()}
    if depth and isinstance(data, list | tuple):
        return [_plain_copy(value, depth - 1) for value in data]
    return data


def _at(data: Any, path: Path) -> Any:
    for step in path:
        data = data[step]
    return data


def _mend(data: Any, fault: Fault) -> list[Path]:
    """Put a harmless value in the faulty field, or return its row as beyond mending."""
    path = fault.path
    row_end = next((i + 1 for i, step in enumerate(path) if isinstance(step, int)), 0)
    if not row_end:
        top = path[:2] if path[0] == "terminal" else path[:1]
        if top[0] in _SETTINGS or top[-1] not in ("nodes", "arcs", "fleet", "jobs"):
            _at(data, top[:-1]).pop(top[-1], None)
        return []
    field = path[row_end] if len(path) > row_end else None
    if field in _STAND_INS:
        _at(data, path[:row_end])[field] = _STAND_INS[str(field)]
    elif field in _NEVER_A_FAULT_ELSEWHERE or fault.cause.startswith("unknown field"):
        _at(data, path[:row_end]).pop(field, None)
    else:
        return [path[:row_end]]
    return []


def _drop_rows(data: Any, table: Path, broken_rows: set[Path]) -> list[int]:
    rows = _at(data, table)
    kept = [index for index in range(len(rows)) if (*table, index) not in broken_rows]
    rows[:] = [rows[index] for index in kept]
    return kept


def _renumbered(fault: Fault, kept: dict[Path, list[int]]) -> Fault:
    for table, indices in kept.items():
        if fault.path[: len(table)] == table and len(fault.path) > len(table):
            return Fault((*table, indices[int(fault.path[len(table)])], *fault.path[len(table) + 1 :]), fault.cause)
    return fault
