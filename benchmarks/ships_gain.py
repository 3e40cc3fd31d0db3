"""The twin in a closed loop against the best rule, over whole shifts on terminals that nothing was tuned on."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from statistics import fmean

from benchmarks.figures import show
from benchmarks.terminals import PROOF
from yardtwin.comparing import Comparison, compare
from yardtwin.emulator import EmulatorSettings
from yardtwin.twin.settings import TwinSettings

# Forecasts have no part in decisions, so they are made rarely here.
SETTINGS = TwinSettings(search_evaluations=400, forecast_every_s=86_400, draws=2)
FEED = EmulatorSettings(report_s=10)


def compared(name: str) -> Comparison:
    return compare(PROOF[name].scenario(), seeds=(1, 2, 3), twin=SETTINGS, terminal=FEED)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("terminals", nargs="*", default=list(PROOF))
    parser.add_argument("--workers", type=int, default=2)
    arguments, gains, turns = parser.parse_args(), [], []
    with ProcessPoolExecutor(arguments.workers) as pool:
        for name, found in zip(arguments.terminals, pool.map(compared, arguments.terminals), strict=True):
            ship, turn = (found.percent["twin"][figure] for figure in ("ship_time_s", "mean_turn_s"))
            minutes = ", ".join(f"{way} {means['ship_time_s']['mean'] / 60:.0f}" for way, means in found.means.items())
            print(f"{name}, short of {PROOF[name].limit}: ship time in minutes: {minutes}")
            show(
                f"  ship time against {found.best_rule} [{ship['low']:.1f}, {ship['high']:.1f}]",
                ship["mean"],
                "%",
                at_most=0,
            )
            show(f"  turn time [{turn['low']:.1f}, {turn['high']:.1f}]", turn["mean"], "%", at_most=1)
            print(f"  {found.fleet!r}", flush=True)
            if PROOF[name].limit != "quay cranes":
                gains.append(-ship["mean"])
                turns.append(turn["mean"])
    if gains:
        show("ship time below the best rule's, where trucks or yard cranes are short", fmean(gains), "%", at_least=8)
        show("turn time against the best rule's there", fmean(turns), "%", at_most=1)


if __name__ == "__main__":
    main()
