"""Changing a scenario's settings by name, as in `rules.priority=internal` or `ship.S1.cranes=4`."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import Any, get_args

from yardtwin.terminal.building.berth_plan import with_berthing, with_cranes
from yardtwin.terminal.checks.parsing import parse
from yardtwin.terminal.checks.references import suggestion, unknown
from yardtwin.terminal.errors import Fault, InputError, refuse
from yardtwin.terminal.fields import Record
from yardtwin.terminal.layout import NodeKind
from yardtwin.terminal.scenario import Scenario
from yardtwin.terminal.ships import ships_of
from yardtwin.terminal.work import Ship

_NODE_FIELDS = ("capacity", "slots", "service_s")
_SHIP_FIELDS = ("cranes", "berth_s", "due_s", "weight")
_OF_A_KIND = {
    "yard_crane": ("bays", "gantry_m_min", "rehandle_s", "mean_rehandles", "housekeeping_per_hour", "max_stock"),
    "charger": ("power_kw",),
}


def setting_names() -> list[str]:
    """Every name but those of single nodes and ships, which are `node.ID.FIELD` and `ship.ID.FIELD`."""
    by_kind = (f"{kind}.{field}" for kind in get_args(NodeKind) for field in (*_NODE_FIELDS, *_OF_A_KIND.get(kind, ())))
    return [*_leaves("rules", Scenario.model_fields["rules"].default), *_chance_names(), *by_kind]


def parse_settings(assignments: Iterable[str]) -> dict[str, str]:
    """From `NAME=VALUE` texts. Of two values for one name, the later counts."""
    pairs = [text.rpartition("=") for text in assignments]
    refuse(Fault((), f"should be NAME=VALUE, not {value!r}") for name, _, value in pairs if not name.strip())
    return {name.strip(): value.strip() for name, _, value in pairs}


def with_settings(scenario: Scenario, settings: Mapping[str, Any]) -> Scenario:
    """The scenario with each setting changed in turn. Values may be text. Raises InputError with every fault."""
    faults = []
    for name, value in settings.items():
        try:
            scenario = _with_setting(scenario, name, value)
        except InputError as error:
            faults += [Fault((name,), fault.cause) for fault in error.faults]
    refuse(faults)
    return scenario


def _chance_names() -> Iterator[str]:
    return _leaves("chance", Scenario.model_fields["chance"].default)


def _leaves(name: str, value: object) -> Iterator[str]:
    if isinstance(value, Record):
        for field in type(value).model_fields:
            yield from _leaves(f"{name}.{field}", getattr(value, field))
    else:
        yield name


def _with_setting(scenario: Scenario, name: str, value: Any) -> Scenario:
    group, _, rest = name.partition(".")
    nodes, (node_id, _, field) = scenario.terminal.nodes, rest.rpartition(".")
    if group == "ship":
        return _with_ship_setting(scenario, node_id, field, value)
    if group == "node" and field in (*_NODE_FIELDS, *chain(*_OF_A_KIND.values())):
        chosen = {node.id for node in nodes if node.id == node_id}
        absent = f"unknown node {node_id!r}{suggestion(node_id, [node.id for node in nodes])}"
    elif name not in setting_names():
        raise InputError([Fault((), f"unknown setting{_hint(name)}")])
    elif group in ("rules", "chance"):
        return scenario.replace(**{group: _changed(getattr(scenario, group), rest.split("."), value)})
    else:
        chosen, absent = {node.id for node in nodes if node.kind == group}, f"the terminal has no {group} node"
    if not chosen:
        raise InputError([Fault((), absent)])
    if value == "none" and field != "service_s":
        value = None
    changed = tuple(_changed(node, [field], value) if node.id in chosen else node for node in nodes)
    return scenario.replace(terminal=scenario.terminal.replace(nodes=changed))


def _with_ship_setting(scenario: Scenario, name: str, field: str, value: Any) -> Scenario:
    ships = {ship.id: ship for ship in ships_of(scenario)}
    if field not in _SHIP_FIELDS:
        raise InputError([Fault((), f"unknown setting; a ship has {', '.join(_SHIP_FIELDS)}, as in ship.ID.cranes")])
    refuse(unknown((), name, ships, "ship"))
    if field == "cranes":
        names = [crane.strip() for crane in str(value).split("|") if crane.strip()]
        count = int(value) if str(value).isdecimal() else None
        if not names or count == 0:
            raise InputError([Fault((), "should be a number of quay cranes, or their names as in Q1|Q2")])
        return with_cranes(scenario, name, count or names)
    ships[name] = parse(Ship, {**dict(ships[name]), field: value})
    if field == "berth_s":
        return with_berthing(scenario, name, ships[name].berth_s or 0)
    return scenario.replace(ships=tuple(ships.values()))


def _changed(record: Record, path: list[str], value: Any) -> Record:
    if len(path) > 1:
        value = _changed(getattr(record, path[0]), path[1:], value)
    return parse(type(record), {**dict(record), path[0]: value})


def _hint(name: str) -> str:
    names = setting_names()
    if ending_so := [known for known in names if known.endswith(f".{name}")]:
        return f"; did you mean {' or '.join(map(repr, ending_so))}?"
    return (
        suggestion(name, names) or "; a name is rules.FIELD, chance.FIELD, KIND.FIELD, node.ID.FIELD or ship.ID.FIELD"
    )
