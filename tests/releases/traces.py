"""The traces of the four rules, which must never change. Digests stand for them."""

import gzip
import hashlib
import json

import yardtwin
from tests.releases.running import run

RULES = ("plain", "gangs", "nearest", "pooled")
_SMALL = "--rows 2 --columns 3 --hours 1.5 --ships 2"
_MADE = {
    "ships": f"{_SMALL} --seed 1",
    "few-trucks": f"{_SMALL} --seed 2 --trucks 6 --yard-slots 1",
    "bays-and-choices": f"{_SMALL} --seed 3 --bays 20 --choices 3",
    "batteries": f"{_SMALL} --seed 4 --battery-kwh 30 --charger-slots 2",
}


def write_scenarios(stored):
    """They are stored, since the generator is free to change. Gives the digests."""
    folder = stored / "traced"
    folder.mkdir()
    for name, flags in _MADE.items():
        run("new", made := folder / f"{name}.json", *flags.split())
        made.with_suffix(".json.gz").write_bytes(gzip.compress(made.read_bytes(), mtime=0))
        made.unlink()
    names = ["scenario.json", *(f"traced/{name}.json.gz" for name in _MADE)]
    return {name: digests(stored / name) for name in names}


def digests(path):
    scenario = yardtwin.load(path)
    return {rule: _digest(yardtwin.simulate(scenario, dispatch=rule, seed=5)) for rule in RULES}


def _digest(result):
    """Of the fields that a stop had when this was written, so that it may gain others."""
    trace = {
        truck: [
            [
                stop.node,
                [float(stop.enter_s), float(stop.leave_s)],
                [[lift.ref, float(lift.start_s), float(lift.end_s), lift.machine] for lift in stop.handling or ()],
                stop.off_road,
                stop.charging or (),
            ]
            for stop in stops
        ]
        for truck, stops in result.trucks.items()
    }
    digest = hashlib.sha256(json.dumps(trace, sort_keys=True).encode()).hexdigest()[:16]
    return {"makespan_s": result.makespan_s, "mean_turn_s": result.mean_turn_s, "trace": digest}
