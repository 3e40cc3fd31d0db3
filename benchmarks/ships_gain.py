"""The twin in a closed loop against the best rule, over whole shifts on terminals that nothing was tuned on."""

import argparse
import math
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import fmean

from benchmarks.figures import show, show_change
from benchmarks.terminals import PROOF, TUNING
from yardtwin import formats
from yardtwin.comparing import Comparison
from yardtwin.comparing.fleet import fleet_answer, least_fleet
from yardtwin.comparing.shift import Dispatcher, Run, Shift, drive
from yardtwin.emulator import EmulatorSettings
from yardtwin.terminal.rules import DISPATCH_RULES
from yardtwin.twin.settings import TwinSettings

SITES = TUNING | PROOF
# Forecasts have no part in decisions, so they are made rarely here.
SETTINGS = TwinSettings(search_evaluations=300, forecast_every_s=86_400, draws=2)
FEED = EmulatorSettings(report_s=10)

Runs = Callable[[Dispatcher, int], list[Run]]


def runs_of(folder: Path, name: str, seeds: range, dispatch: Dispatcher, trucks: int) -> list[Run]:
    """A shift is driven only if the folder does not have it yet."""
    paths = {seed: folder / f"{name}-{dispatch}-{trucks}-{seed}.json" for seed in seeds}
    for seed, path in paths.items():
        if not path.exists():
            run = drive(Shift(SITES[name].scenario(), SETTINGS, FEED, dispatch, seed, trucks))
            formats.write_json(path, run.to_data())
    return [Run.model_validate_json(path.read_text()) for path in paths.values()]


def ship_time_s(runs: Runs, dispatch: Dispatcher, trucks: int) -> float:
    return fmean(run.ship_time_s or math.inf for run in runs(dispatch, trucks))


def report(name: str, runs: Runs, fleet: bool) -> tuple[float, float]:
    """Returns the twin's ship time and turn time, in per cent above the best rule's."""
    site, trucks = SITES[name], SITES[name].sizes["trucks"]
    driven = [run for dispatch in ("twin", *DISPATCH_RULES) for run in runs(dispatch, trucks)]
    found = Comparison(name, FEED.world, "ship_time_s", driven)
    minutes = ", ".join(f"{way} {means['ship_time_s']['mean'] / 60:.0f}" for way, means in found.means.items())
    print(f"{name}, short of {site.limit}: ship time in minutes: {minutes}")
    show("  shifts that the twin did not finish", len(found.seeds) - len(found.finished["twin"]), at_most=0)
    ship, cost, turn = (found.percent["twin"][figure] for figure in ("ship_time_s", "ship_cost_s", "mean_turn_s"))
    show_change(f"  ship time against {found.best_rule}", ship, at_most=0)
    show_change("  with the penalty on lateness", cost)
    show_change("  turn time", turn, at_most=1)
    rule, twin = (partial(ship_time_s, runs, dispatch) for dispatch in (found.best_rule, "twin"))
    if fleet and site.limit == "quay cranes":
        print(f"  {fleet_answer(trucks, rule, twin)!r}", flush=True)
    elif fleet:
        matching = least_fleet(rule, twin(trucks), trucks, 2 * trucks)
        print(f"  trucks with which the rule matches the twin's {trucks}: {matching or 'over twice'}", flush=True)
    return ship["mean"], turn["mean"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("terminals", nargs="*", default=list(PROOF))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--no-fleet", action="store_true", help="skip the shifts with other numbers of trucks")
    parser.add_argument("--keep", type=Path, help="a folder for each shift's figures, from which a later run goes on")
    arguments, short = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.terminals:
            runs = partial(runs_of, arguments.keep or Path(scratch), name, range(1, arguments.seeds + 1))
            changes = report(name, runs, not arguments.no_fleet)
            if SITES[name].limit != "quay cranes":
                short.append(changes)
    if short:
        ship, turn = map(fmean, zip(*short, strict=True))
        show("ship time below the best rule's, where trucks or yard cranes are short", -ship, "%", at_least=8)
        show("turn time against the best rule's there", turn, "%", at_most=1)


if __name__ == "__main__":
    main()
