"""Valid requests, damaged at random: each is answered or refused, and the process goes on serving."""

import math
import random
from collections import Counter

import grpc
import pytest
from google.protobuf.descriptor import FieldDescriptor

from tests.generated import generated, random_plan
from tests.rpc.serving import PATIENCE_S, channel_to, health, running
from yardtwin.allocation.service import AllocationService
from yardtwin.native.cache import KernelCache
from yardtwin.optimization.service import OptimizationService
from yardtwin.routing import Router
from yardtwin.routing.service import RoutingService
from yardtwin.rpc.convert import to_message
from yardtwin.rpc.settings import Limits
from yardtwin.simulation import Model, advance
from yardtwin.simulation.packed import pack_plans
from yardtwin.simulation.service import SimulationService
from yardtwin.v1 import allocation_pb2, optimization_pb2, plan_pb2, routing_pb2, scenario_pb2, snapshot_pb2
from yardtwin.v1 import simulation_pb2 as sim

ROUNDS = 25
Code = grpc.StatusCode
REFUSALS = {Code.INVALID_ARGUMENT, Code.NOT_FOUND, Code.RESOURCE_EXHAUSTED, Code.FAILED_PRECONDITION}
NUMBERS = [0, 1, -1, 2, 3, 7, 200, 10**6, 2**31 - 1, -(2**31)]
FRACTIONS = [0, -1, 1e-9, 0.5, 30, 86_400, 1e7, 1e300, math.inf, -math.inf, math.nan]


def valid_requests(seed):
    scenario = generated(seed, chance=seed % 3 == 0)
    plan = random_plan(scenario, seed)
    snapshot = advance(scenario, 60, plan)
    sent, sent_plan = to_message(scenario_pb2.Scenario, scenario), to_message(plan_pb2.Plan, plan)
    model = sim.Model(scenario=sent, snapshot=to_message(snapshot_pb2.Snapshot, snapshot))
    gate, crane = (scenario.terminal.ids_of(kind)[0] for kind in ("gate_in", "yard_crane"))
    way = Router(scenario.terminal).route("external", gate, crane).nodes
    lane = {"from": way[0], "to": way[1]}
    conditions = {"queued": [lane | {"trucks": 2}], "closed": [lane], "entered": [lane | {"truck_class": 1}]}
    roads = {"terminal": sent.terminal, "rules": sent.rules, "conditions": conditions}
    trip, truck = {"truck_class": 2, "source": gate, "target": crane}, {"truck_class": 2, "current": way}
    work = {crane: {"lifts_end_s": [5], "queued": 1, "external_due_s": [9], "internal_due_s": [3], "down_for_s": 1}}
    visit = {"id": "V", "arrival_s": 0, "deliver": {}, "collect": crane}
    blocks = scenario.terminal.ids_of("yard_crane")
    job = {"id": "J", "pickup": scenario.terminal.ids_of("quay_crane")[0], "dropoff": crane, "dropoff_choices": blocks}
    packed = pack_plans(Model(scenario, snapshot).encode(plan))
    return {
        "RoutingService/FindRoute": routing_pb2.FindRouteRequest(**roads, **trip),
        "RoutingService/Replan": routing_pb2.ReplanRequest(**roads, **truck),
        "RoutingService/BatchRoute": routing_pb2.BatchRouteRequest(**roads, routes=[trip], replans=[truck]),
        "AllocationService/RankCranes": allocation_pb2.RankCranesRequest(
            terminal=sent.terminal, visit=visit, node=gate, work=work
        ),
        "AllocationService/RankDropoffs": allocation_pb2.RankDropoffsRequest(
            terminal=sent.terminal, job=job, next_pickup=crane, work=work
        ),
        "SimulationService/Simulate": sim.SimulateRequest(model=model, plan=sent_plan),
        "SimulationService/StreamTrace": sim.StreamTraceRequest(model=model),
        "SimulationService/Advance": sim.AdvanceRequest(model=model, plan=sent_plan, time_s=90),
        "SimulationService/EvaluatePlans": sim.EvaluatePlansRequest(model=model, plans=[sent_plan]),
        "SimulationService/EvaluatePacked": sim.EvaluatePackedRequest(model=model, plans=packed),
        "OptimizationService/Optimize": optimization_pb2.OptimizeRequest(
            model=model, settings={"evaluations": 8, "seconds": 0.1}, start_from=[sent_plan]
        ),
        "OptimizationService/PlanWindow": optimization_pb2.PlanWindowRequest(
            model=model, settings={"evaluations": 8, "seconds": 0.1}, start_from=sent_plan
        ),
    }


def odd_value(field, old, names, rng):
    if field.type == FieldDescriptor.TYPE_STRING:
        return rng.choice([*rng.sample(names, 4), "", "\0", "é" * 3000])
    if field.type == FieldDescriptor.TYPE_BYTES:
        at = rng.randint(0, len(old))
        return old[:at] + bytes([rng.choice([0, 1, 127, 255])]) + old[at + rng.choice([0, 1, 1, 1]) :]
    if field.type == FieldDescriptor.TYPE_BOOL:
        return not old
    return rng.choice(FRACTIONS if field.type == FieldDescriptor.TYPE_DOUBLE else NUMBERS)


def damage(message, names, rng):
    field = rng.choice(message.DESCRIPTOR.fields)
    value = getattr(message, field.name)
    if rng.random() < 0.08:
        message.ClearField(field.name)
    elif field.message_type and field.message_type.GetOptions().map_entry:
        key, inner = rng.choice([*sorted(value), rng.choice(names)]), field.message_type.fields[1]
        if inner.message_type:
            damage(value[key], names, rng)
        else:
            value[key] = odd_value(inner, None, names, rng)
    elif not field.message_type and field.is_repeated:
        value.insert(rng.randint(0, len(value)), odd_value(field, None, names, rng))
    elif not field.message_type:
        setattr(message, field.name, odd_value(field, value, names, rng))
    elif not field.is_repeated:
        damage(value, names, rng)
    elif value and rng.random() < 0.15:
        value.add().CopyFrom(rng.choice(value))
    else:
        damage(rng.choice(value) if value else value.add(), names, rng)


def damaged(request, names, rng):
    copy = type(request).FromString(request.SerializeToString())
    for _ in range(rng.choice([1, 1, 1, 2, 4])):
        damage(copy, names, rng)
    if hasattr(copy, "settings") and not 0 < copy.settings.seconds < 0.2:
        copy.settings.seconds = rng.choice([0.05, -1, math.nan, 1e6])
    data = bytearray(copy.SerializeToString(deterministic=True))
    if data and rng.random() < 0.1:
        data[rng.randrange(len(data))] = rng.randrange(256)
    return bytes(data[: rng.randint(0, len(data))] if rng.random() < 0.03 else data)


def code_of(channel, method, data):
    try:
        list(channel.unary_stream(f"/yardtwin.v1.{method}")(data, timeout=PATIENCE_S))
    except grpc.RpcError as error:
        assert error.code() in REFUSALS, f"{method}: {error.details()}"  # noqa: PT017
        return error.code()
    return Code.OK


def try_damaged_requests(address, seed, rounds):
    rng, scenario, codes = random.Random(seed), generated(seed), Counter()
    names = [
        row.id for rows in (scenario.terminal.nodes, scenario.fleet, scenario.jobs, scenario.visits) for row in rows
    ]
    with channel_to(address) as channel:
        for method, request in valid_requests(seed).items():
            assert code_of(channel, method, request.SerializeToString()) is Code.OK
            codes.update(code_of(channel, method, damaged(request, names, rng)) for _ in range(rounds))
    return codes


@pytest.mark.parametrize("seed", range(1, 4))
def test_damaged_requests_leave_every_service_serving(served, seed):
    codes = try_damaged_requests(served.address, seed, ROUNDS)
    assert codes[Code.OK] > 20
    assert codes[Code.INVALID_ARGUMENT] > 100
    assert health(served.address) == "SERVING"


def test_a_ready_server_loads_no_more_machine_code(monkeypatch):
    requests, loaded, load = valid_requests(3), [], KernelCache.load_overload

    def spy(cache, *arguments):
        loaded.append(cache._name)
        return load(cache, *arguments)

    kinds = RoutingService, AllocationService, SimulationService, OptimizationService
    with running(*(kind(Limits()) for kind in kinds)) as address, channel_to(address) as channel:
        monkeypatch.setattr(KernelCache, "load_overload", spy)
        assert {code_of(channel, method, r.SerializeToString()) for method, r in requests.items()} == {Code.OK}
    assert loaded == []


def test_every_method_is_tried():
    modules = routing_pb2, allocation_pb2, sim, optimization_pb2
    services = [service for module in modules for service in module.DESCRIPTOR.services_by_name.values()]
    assert set(valid_requests(1)) == {f"{s.name}/{method.name}" for s in services for method in s.methods}
