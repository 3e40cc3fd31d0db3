"""Whether ships' forecasts hold still and hold true in a closed loop, and how soon the hub answers."""

import argparse
import time
from dataclasses import replace
from itertools import pairwise

from benchmarks.drawn_terminals import draw_site
from benchmarks.figures import show
from yardtwin import formats
from yardtwin.emulator import EmulatorSettings
from yardtwin.emulator.loop import ClosedLoop
from yardtwin.twin.commands import SetCrane, WhatIf
from yardtwin.twin.planning.what_if import Question
from yardtwin.twin.running.stepped import REPEATABLE
from yardtwin.twin.services import LocalServices
from yardtwin.twin.views import Range

EVERY_S, AHEAD_S = 600, 7200


def shown_ranges(loop: ClosedLoop) -> tuple[list[dict[str, Range]], dict[str, float]]:
    """Each ship's range as it stood every ten minutes, and its real finish."""
    shown = []
    while not loop.emulator.finished:
        for _ in range(EVERY_S):
            loop.step()
        forecast = loop.twin.planner.forecast
        shown.append({name: ship.finish_s for name, ship in forecast.ships.items()} if forecast else {})
    return shown, {name: ship.finish_s for name, ship in loop.emulator.result().ships.items()}


def steadiness(draw: int, numbers: list[int], world: str) -> None:
    steady: dict[bool, list[bool]] = {False: [], True: []}
    held = []
    for number in numbers:
        site = draw_site(draw, number, options=world != "sumo")
        feed = EmulatorSettings.model_validate({"world": world, "seed": 1, "report_s": 10})
        shown, finishes_s = shown_ranges(ClosedLoop(site.scenario, replace(REPEATABLE, seed=1), feed))
        for before, after in pairwise(shown):
            ships = before.keys() & after.keys()
            steady[site.is_rough] += [before[s].low_s <= after[s].mid_s <= before[s].high_s for s in ships]
        for ship, finish_s in finishes_s.items():
            then = int(finish_s - AHEAD_S) // EVERY_S - 1
            if then >= 0 and ship in shown[then]:
                held.append(shown[then][ship].low_s <= finish_s <= shown[then][ship].high_s)
    for is_rough, found in steady.items():
        what = (
            f"of {len(found)} forecasts on {'rough' if is_rough else 'smooth'} days, in the range of ten minutes before"
        )
        show(what, 100 * sum(found) / max(1, len(found)), "%", at_least=None if is_rough else 90)
    show(
        f"of {len(held)} real finishes, in the range of two hours before", 100 * sum(held) / len(held), "%", at_least=70
    )


def hub() -> None:
    """In processor time, five minutes into its work."""
    scenario = formats.load("hub")
    loop = ClosedLoop(scenario, replace(REPEATABLE, forecast_every_s=86_400), EmulatorSettings(report_s=30))
    for _ in range(300):
        loop.step()
    twin, began_s = loop.twin, time.process_time()
    reviews = twin.decisions.counts["reviews"]
    loop.stepped.command(SetCrane(crane=scenario.terminal.ids_of("quay_crane")[0], down=True))
    while twin.decisions.counts["reviews"] == reviews:
        loop.step()
    show("the hub: from a crane's failure to the review of the plan", time.process_time() - began_s, "s", at_most=3)
    began_s = time.process_time()
    Question(twin.facts, twin.planner, WhatIf(extra_trucks=-20)).answer(LocalServices(scenario))
    show("the hub: a what-if's first answer", time.process_time() - began_s, "s", at_most=10)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["emulator", "sumo", "hub"])
    parser.add_argument("--draw", type=int, default=20261226)
    parser.add_argument("--terminals", type=int, nargs="+", default=[0, 1, 2, 5, 6, 7])
    given = parser.parse_args()
    for part in given.parts:
        print(part)
        hub() if part == "hub" else steadiness(given.draw, given.terminals, part)


if __name__ == "__main__":
    main()
