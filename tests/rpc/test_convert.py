from datetime import UTC, datetime
from typing import get_args

import pytest

from tests.generated import generated, random_plan, with_equipment
from yardtwin import load
from yardtwin.formats import example_names
from yardtwin.optimization.settings import Settings
from yardtwin.rpc.convert import from_message, to_message
from yardtwin.simulation import advance, simulate
from yardtwin.terminal import GeoReference, InputError, Job, Plan, Result, Scenario, Snapshot, Terminal
from yardtwin.terminal.fields import Record
from yardtwin.terminal.front import Front
from yardtwin.v1 import optimization_pb2, plan_pb2, result_pb2, scenario_pb2, snapshot_pb2, terminal_pb2, twin_pb2

MESSAGES = {
    Scenario: scenario_pb2.Scenario,
    Plan: plan_pb2.Plan,
    Snapshot: snapshot_pb2.Snapshot,
    Result: result_pb2.Result,
    Front: optimization_pb2.Front,
    Settings: optimization_pb2.SearchSettings,
}


def over_the_wire(record):
    kind = MESSAGES[type(record)]
    return from_message(type(record), kind.FromString(to_message(kind, record).SerializeToString()))


@pytest.mark.parametrize("name", example_names())
def test_examples_come_back_equal(name):
    assert over_the_wire(load(name)) == load(name)


@pytest.mark.parametrize("seed", range(12))
def test_generated_records_come_back_equal(seed):
    scenario = generated(seed, chance=seed % 2)
    plan = random_plan(scenario, seed)
    result = simulate(scenario, plan, seed=seed)
    for record in (scenario, plan, advance(scenario, 150, plan, seed=seed), result):
        assert over_the_wire(record) == record
    assert over_the_wire(result).model_dump_json() == result.model_dump_json()


@pytest.mark.parametrize("start", [datetime(2026, 3, 4, 6), datetime(2026, 3, 4, 6, 0, 0, 5000, UTC)])
def test_rare_fields_and_zeros_that_are_not_defaults_come_back(start):
    scenario = load("appendix")
    terminal = scenario.terminal.replace(
        geo=GeoReference(latitude=0, longitude=0),
        arcs=(scenario.terminal.arcs[0].replace(bends=((0, 0), (1.5, -2)), travel_s=0),),
    )
    rules = scenario.rules.replace(yield_window_s=0, entry_control=False)
    scenario = scenario.replace(start=start, terminal=terminal, rules=rules)
    assert over_the_wire(scenario) == scenario
    assert over_the_wire(Plan(jobs={})) == Plan(jobs={})


def records_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, Record):
        yield annotation
    for inner in get_args(annotation):
        yield from records_in(inner)


def words_in(annotation):
    return {word for inner in get_args(annotation) for word in ([inner] if isinstance(inner, str) else words_in(inner))}


def assert_matches(kind, descriptor):
    for name, field in kind.model_fields.items():
        if name == "version" or (kind, name) == (Settings, "workers"):
            continue
        other = descriptor.fields_by_name[field.alias or name]
        if other.enum_type:
            prefix = other.enum_type.values[0].name.removesuffix("UNSPECIFIED")
            assert {v.name.removeprefix(prefix).lower() for v in other.enum_type.values[1:]} == words_in(
                field.annotation
            )
        elif not (other.has_presence or other.is_repeated or field.is_required()):
            assert field.default == other.default_value, f"{other.full_name} should be optional"
        for inner in records_in(field.annotation):
            message = other.message_type
            is_entry = getattr(field.annotation, "__origin__", None) is dict
            assert_matches(inner, message.fields[1].message_type if is_entry else message)


@pytest.mark.parametrize("kind", MESSAGES)
def test_every_field_of_a_record_is_in_its_message(kind):
    assert_matches(kind, MESSAGES[kind].DESCRIPTOR)


def test_missing_and_unknown_values_are_named():
    message = terminal_pb2.Terminal(nodes=[{"id": "a"}, {"id": "b", "kind": 17}], arcs=[{"from": "a", "to": "b"}])
    with pytest.raises(InputError) as caught:
        from_message(Terminal, message, "terminal")
    assert [str(fault).split(":")[0].removeprefix("terminal.") for fault in caught.value.faults] == [
        "nodes[0].kind",
        "nodes[1].kind",
        "arcs[0].travel_s",
        "arcs[0].capacity",
    ]


def test_a_repeated_entry_is_refused():
    message = plan_pb2.Plan(jobs=[{"truck": "T1", "jobs": ["J1"]}, {"truck": "T1"}])
    with pytest.raises(InputError, match=r"plan\.jobs\[1\]\.truck: 'T1' is repeated"):
        from_message(Plan, message, "plan")


def test_a_date_is_refused_outside_the_twin():
    message = to_message(scenario_pb2.Scenario, load("appendix"))
    message.jobs[0].release.FromSeconds(1_800_000_000)
    with pytest.raises(InputError, match="only the twin takes a date: give release_s"):
        from_message(Scenario, message)


def test_the_twins_view_of_a_job_has_every_field_of_a_job():
    assert set(Job.model_fields) <= set(twin_pb2.JobView.DESCRIPTOR.fields_by_name)


@pytest.mark.parametrize("seed", range(4))
def test_equipment_comes_back_equal(seed):
    scenario = with_equipment(seed)
    plan = random_plan(scenario, seed)
    for record in (scenario, plan, advance(scenario, 150, plan), simulate(scenario, plan)):
        assert over_the_wire(record) == record
