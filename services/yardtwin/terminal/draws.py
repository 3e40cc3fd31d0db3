"""One draw of a scenario's random arrivals, bays and rehandles."""

import hashlib
import random
from collections.abc import Iterator
from functools import lru_cache

from yardtwin.terminal.fields import MAX_TIME_S
from yardtwin.terminal.reach import Reach, reach_of
from yardtwin.terminal.scenario import Scenario
from yardtwin.terminal.work import Arrivals, Visit
from yardtwin.terminal.yard.machines import with_bays

DRAWN_PREFIX = "~"
_MOST_VISITS_KEPT_A_ROW = 300


def key_of(table: str, name: str) -> int:
    """The number of a random stream. It comes from an id, so that adding or removing other rows leaves it alone."""
    return int.from_bytes(hashlib.blake2b(f"{table} {name}".encode(), digest_size=7).digest())


def realise(scenario: Scenario, seed: int) -> Scenario:
    """The scenario with every visit listed, and every arrival and bay fixed. Drawn visits follow the listed ones.

    Each job, listed visit and row of `arrivals` has its own random stream, so changing one leaves the others alone.
    """
    scenario = _with_arrivals(scenario, seed)
    return with_bays(scenario, seed) if scenario.draws_bays else scenario


def _with_arrivals(scenario: Scenario, seed: int) -> Scenario:
    spread_s = scenario.chance.arrival_sd_s
    if not scenario.arrivals and not spread_s:
        return scenario
    visits = [_moved(visit, spread_s, seed) if spread_s else visit for visit in scenario.visits]
    reach = reach_of(scenario.terminal)
    for row, arrivals in enumerate(scenario.arrivals, 1):
        is_small = arrivals.per_hour * (arrivals.end_s - arrivals.start_s) / 3600 <= _MOST_VISITS_KEPT_A_ROW
        visits += (_kept if is_small else _drawn)(
            arrivals, f"{DRAWN_PREFIX}{row}", seed, collectable_cranes(arrivals, reach), scenario.chance.keyed_by_id
        )
    return scenario.replace(visits=tuple(visits), arrivals=(), chance=scenario.chance.replace(arrival_sd_s=0))


def collectable_cranes(arrivals: Arrivals, reach: Reach) -> tuple[str, ...]:
    return reach.blocks(Visit(id=DRAWN_PREFIX, arrival_s=0, gate_in=arrivals.gate_in))


def _moved(visit: Visit, spread_s: float, seed: int) -> Visit:
    arrival_s = random.Random(f"{seed} {visit.id}").gauss(visit.arrival_s, spread_s)
    return visit.replace(arrival_s=round(min(max(arrival_s, 0), MAX_TIME_S), 3))


@lru_cache(maxsize=64)
def _kept(arrivals: Arrivals, name: str, seed: int, cranes: tuple[str, ...], by_id: bool) -> tuple[Visit, ...]:
    """A run, a search and a check each ask for the same draw several times."""
    return tuple(_drawn(arrivals, name, seed, cranes, by_id))


def _drawn(arrivals: Arrivals, name: str, seed: int, cranes: tuple[str, ...], by_id: bool) -> Iterator[Visit]:
    if not arrivals.per_hour:
        return
    luck = random.Random(f"{seed} {name}")
    time_s, count = arrivals.start_s, 0
    while (time_s := time_s + luck.expovariate(arrivals.per_hour / 3600)) < arrivals.end_s:
        count += 1
        kind = luck.random()
        collects = kind < arrivals.collect_share + arrivals.both_share
        crane = None if by_id else luck.choice(cranes)
        if by_id and collects:
            crane = _crane_by_id(f"{seed} {name}.{count}", cranes)
        yield Visit(
            id=f"{name}.{count}",
            arrival_s=round(time_s, 3),
            deliver=None if kind < arrivals.collect_share else "any",
            collect=crane if collects else None,
            gate_in=arrivals.gate_in,
        )


def _crane_by_id(visit: str, cranes: tuple[str, ...]) -> str:
    """Rendezvous hashing: a further crane takes its share of the visits, and all the others keep theirs."""
    return max(cranes, key=lambda crane: key_of(visit, crane))
