"""Whole shifts of seeded work: ships that come and go, and hauliers by the hour. Every figure is an assumption."""

import math
import random
from collections.abc import Iterator, Sequence
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from yardtwin.terminal.building.blocks import Blocks, block_terminal
from yardtwin.terminal.building.workload import connected_cranes, fleet_at, visited_cranes
from yardtwin.terminal.checks.parsing import parse
from yardtwin.terminal.checks.scenario import scenario_faults
from yardtwin.terminal.errors import Fault, InputError, refuse
from yardtwin.terminal.fields import MAX_FLEET, MAX_ROWS, MAX_SHIPS, MAX_WORK, Number, Record, Share
from yardtwin.terminal.layout import Node
from yardtwin.terminal.reach import Reach, reach_of
from yardtwin.terminal.rules import Chance
from yardtwin.terminal.scenario import Scenario
from yardtwin.terminal.work import Arrivals, Job, Ship, Visit

USUAL_CHANCE = Chance(handling_cv=0.25, internal_driving_cv=0.05, external_driving_cv=0.15)
_HOURS_A_CALL = 5.5
PLANNED_MOVES_AN_HOUR = 24
_MOVES_IN_A_RUN = (15, 35)
_BLOCKS_NEAR_A_BERTH = 16
_BLOCKS_OF_A_SHIP = 4
_BLOCKS_OF_A_RUN = 3
USUAL_DAY = (6, 9, 12, 14, 12, 10, 9, 9, 10, 11, 9, 7, 6, 5, 4, 3, 2, 2, 2, 2, 2, 2, 3, 4)
"""Each yard crane's visits by the hour, over a day that begins with the morning shift at `FIRST_HOUR`."""
FIRST_HOUR = 6


class Shift(Record):
    """Left out, there are five trucks a quay crane, and each berth has a ship every five or six hours.

    `jobs` is by default 24 for each hour that a crane is planned to work. `visits` is the number expected.
    """

    hours: Annotated[Number, Field(ge=0.1, le=2000)] = 8
    ships: Annotated[int, Field(ge=1, le=MAX_SHIPS)] | None = None
    cranes_per_ship: Annotated[int, Field(ge=1, le=20)] = 3
    trucks: Annotated[int, Field(ge=1, le=MAX_FLEET)] | None = None
    jobs: Annotated[int, Field(ge=1, le=MAX_WORK)] | None = None
    visits: Annotated[int, Field(ge=0, le=MAX_WORK)] | None = None
    discharge_share: Share = 0.5
    collect_share: Share = 0.45
    both_share: Share = 0.15


class _Call(NamedTuple):
    """A ship's place in the berth plan."""

    berth_s: float
    end_s: float
    cranes: tuple[str, ...]


def shift_scenario(seed: int = 0, **sizes: Any) -> Scenario:
    """A block terminal with ships. `sizes` are the fields of `Blocks` and `Shift`; the same seed gives the same."""
    blocks = parse(Blocks, {name: size for name, size in sizes.items() if name in Blocks.model_fields})
    shift = parse(Shift, {name: size for name, size in sizes.items() if name not in Blocks.model_fields})
    scenario = with_shift(Scenario(terminal=block_terminal(blocks, seed)), shift, seed)
    refuse(scenario_faults(scenario))
    work = f"{len(scenario.ships)} ships, {len(scenario.jobs):,} jobs, {len(scenario.fleet)} internal trucks"
    return scenario.replace(
        name=f"{shift.hours:g} hour{'s' * (shift.hours != 1)} on {blocks.rows}x{blocks.columns} blocks: {work}"
    )


def with_shift(scenario: Scenario, shift: Shift, seed: int = 0) -> Scenario:
    """The scenario with a new fleet, ships, jobs and arrivals. It keeps its own chance, if it has any."""
    reach, nodes = reach_of(scenario.terminal), {node.id: node for node in scenario.terminal.nodes}
    quay, yard = connected_cranes(scenario.terminal, reach)
    if not quay or not yard:
        cause = "ships need a quay crane and a yard crane, with a way there and back for internal trucks"
        raise InputError([Fault(("terminal",), cause)])
    luck = random.Random(f"{seed} ships")
    calls = sorted(_berth_plan(along_the_quay([nodes[crane] for crane in quay]), shift, luck))
    ships = tuple(
        Ship(id=f"S{n}", berth_s=call.berth_s, due_s=call.end_s + _minutes(0.1 * (call.end_s - call.berth_s)))
        for n, call in enumerate(calls, 1)
    )
    planned: list[tuple[float, Job]] = []
    last: dict[str, str] = {}
    for ship, call, moves in zip(ships, calls, _moves(calls, shift.jobs, luck), strict=True):
        near = _nearest([nodes[crane] for crane in yard], nodes[call.cranes[len(call.cranes) // 2]], luck)
        imports, exports = (luck.sample(near, min(len(near), _BLOCKS_OF_A_SHIP)) for _ in range(2))
        for crane, count in zip(call.cranes, moves, strict=True):
            runs = _runs(crane, imports, exports, shift.discharge_share, luck)
            for n, (pickup, dropoff) in zip(range(count), runs, strict=False):
                name = f"{ship.id}-{crane[:180]}-{n + 1}"
                job = Job(
                    id=name, pickup=pickup, dropoff=dropoff, release_s=call.berth_s, after=last.get(crane), ship=ship.id
                )
                planned.append((call.berth_s + n / count * (call.end_s - call.berth_s), job))
                last[crane] = name
    return scenario.replace(
        fleet=fleet_at(quay, shift.trucks or 5 * len(quay)),
        ships=ships,
        jobs=tuple(job for _, job in sorted(planned, key=lambda pair: pair[0])),
        visits=(),
        arrivals=hourly_arrivals(reach, shift),
        chance=USUAL_CHANCE if scenario.chance == Chance() else scenario.chance,
    )


def _minutes(time_s: float) -> int:
    return 60 * round(time_s / 60)


def along_the_quay(cranes: list[Node]) -> list[str]:
    xs, ys = [crane.x or 0 for crane in cranes], [crane.y or 0 for crane in cranes]
    along = xs if max(xs) - min(xs) >= max(ys) - min(ys) else ys
    return [cranes[n].id for n in sorted(range(len(cranes)), key=along.__getitem__)]


def _berth_plan(quay: list[str], shift: Shift, luck: random.Random) -> Iterator[_Call]:
    """Neighbouring cranes form a berth, whose ships follow each other with a short gap."""
    berths = math.ceil(len(quay) / shift.cranes_per_ship)
    ships = shift.ships or min(MAX_SHIPS, max(berths, round(berths * shift.hours / _HOURS_A_CALL)))
    span_s = 3600 * shift.hours
    for turn, berth in enumerate(luck.sample(range(berths), min(berths, ships))):
        cranes = tuple(quay[berth * len(quay) // berths : (berth + 1) * len(quay) // berths])
        lengths = [luck.uniform(0.6, 1.4) for _ in range(turn, ships, berths)]
        # Every other berth is already at work when the shift begins.
        time_s = turn % 2 * luck.uniform(0.05, 0.25) * min(span_s, 8 * 3600)
        unit_s = (span_s - time_s) / sum(lengths)
        for length in lengths:
            end_s = time_s + luck.uniform(0.85, 0.95) * length * unit_s
            yield _Call(_minutes(time_s), max(_minutes(end_s), _minutes(time_s) + 60), cranes)
            time_s += length * unit_s


def _moves(calls: Sequence[_Call], total: int | None, luck: random.Random) -> list[list[int]]:
    """For each call, the moves of each of its cranes. A ship's cranes never have quite the same amount of work."""
    hours = [[luck.uniform(0.85, 1.15) * (c.end_s - c.berth_s) / 3600 for _ in c.cranes] for c in calls]
    all_hours, shares = sum(map(sum, hours)), sum(map(len, hours))
    total = max(shares, round(PLANNED_MOVES_AN_HOUR * all_hours)) if total is None else total
    if total > MAX_WORK:
        raise InputError([Fault(("hours",), f"would bring {total:,} jobs, and the limit is {MAX_WORK:,}")])
    if total < shares:
        raise InputError([Fault(("jobs",), f"{len(calls)} ships need at least {shares}, one for each of their cranes")])
    moves: list[list[int]] = []
    reached, given = 0.0, 0
    for own in hours:
        moves.append([])
        for worked in own:
            reached += worked
            extra = round((total - shares) * reached / all_hours) - given
            moves[-1].append(1 + extra)
            given += extra
    return moves


def _nearest(yard: list[Node], crane: Node, luck: random.Random) -> list[str]:
    """A ship's containers are stacked near its berth. Without positions, any blocks will do."""
    shuffled, here = luck.sample(yard, len(yard)), (crane.x or 0, crane.y or 0)
    shuffled.sort(key=lambda block: math.dist((block.x or 0, block.y or 0), here))
    return [block.id for block in shuffled[: max(_BLOCKS_NEAR_A_BERTH, len(yard) // 3)]]


def _runs(
    crane: str, imports: list[str], exports: list[str], discharge_share: float, luck: random.Random
) -> Iterator[tuple[str, str]]:
    """Pickups and drop-offs without end: a bay is discharged, a bay is loaded, and so on."""
    discharging = luck.random() < discharge_share
    while True:
        blocks, share = (imports, discharge_share) if discharging else (exports, 1 - discharge_share)
        blocks = luck.sample(blocks, min(len(blocks), _BLOCKS_OF_A_RUN))
        for _ in range(round(2 * share * luck.randint(*_MOVES_IN_A_RUN))):
            yield (crane, luck.choice(blocks)) if discharging else (luck.choice(blocks), crane)
        discharging = not discharging


def hourly_arrivals(reach: Reach, shift: Shift, day: Sequence[float] = USUAL_DAY) -> tuple[Arrivals, ...]:
    """Each gate has an equal share. Left to choose, most trucks would queue at the one nearest to a block."""
    if shift.collect_share + shift.both_share > 1 + 1e-9:
        raise InputError([Fault(("collect_share",), "with both_share it adds up to more than 1")])
    anywhere = Visit(id="V", arrival_s=0)
    periods = [(hour, min(hour + 1, shift.hours), day[hour % 24]) for hour in range(math.ceil(shift.hours))]
    usual = sum((end - start) * rate for start, end, rate in periods)
    cranes = len(visited_cranes(reach, needed=bool(shift.visits)))
    scale = cranes if shift.visits is None else shift.visits / (usual or 1)
    gates = [gate for gate in reach.gates_in(anywhere) if reach.blocks(anywhere.replace(gate_in=gate))]
    if len(periods) * len(gates) > MAX_ROWS:
        raise InputError([Fault(("hours",), f"{len(gates)} gates would need over {MAX_ROWS:,} rows of arrivals")])
    rows = (
        {"start_s": 3600 * start, "end_s": round(3600 * end, 3), "per_hour": round(scale * rate / len(gates), 2)}
        | {"collect_share": shift.collect_share, "both_share": shift.both_share}
        | ({"gate_in": gate} if len(gates) > 1 else {})
        for start, end, rate in periods
        for gate in gates
    )
    return tuple(parse(Arrivals, row) for row in rows if row["per_hour"] and row["end_s"] != row["start_s"])
