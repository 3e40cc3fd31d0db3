"""What learning does for forecasts, when cranes take a quarter longer than the layout says."""

import argparse
from dataclasses import replace
from statistics import fmean

from benchmarks.figures import show
from yardtwin import formats
from yardtwin.emulator import Emulator, EmulatorSettings, eventful
from yardtwin.emulator.truth import truth_of
from yardtwin.feed.message import Message
from yardtwin.terminal import Chance, Scenario
from yardtwin.twin.running.replay import ForecastError, replay
from yardtwin.twin.settings import TwinSettings

SLOWER = EmulatorSettings(own_dispatch=True, handling_factor=1.25, wayward_share=0)
# The forecasts are of the terminal's own dispatch, so the twin's searches have no part in them.
SETTINGS = TwinSettings(search_evaluations=10, plan_once=True, forecast_every_s=120)


def recorded(scenario: Scenario, seed: int) -> list[Message]:
    messages: list[Message] = []
    settings = SLOWER.replace(seed=seed)
    emulator = Emulator(scenario, lambda topic, payload, *_: messages.append(Message(topic, payload)), None, settings)
    while not emulator.finished:
        emulator.advance(emulator.now_s + 60)
    return messages


def measure(name: str, scenario: Scenario, seeds: int, target: float | None) -> None:
    """With the true times given, what is left of the error is chance, which no learning can remove."""
    true_times = truth_of(scenario, SLOWER).terminal
    ways = {
        "layout times": (scenario, True),
        "learning": (scenario, False),
        "true times given": (scenario.replace(terminal=true_times), True),
    }
    rows: dict[str, list[ForecastError]] = {way: [] for way in ways}
    for seed in range(seeds):
        messages = recorded(scenario, seed)
        for way, (known, no_learning) in ways.items():
            errors = replay(known, messages, replace(SETTINGS, no_learning=no_learning)).forecast_errors
            rows[way] += [row for row in errors if row.horizon_s == 600]

    def mean(way: str, figure: str) -> float:
        return fmean([getattr(row, figure) for row in rows[way]], [row.count for row in rows[way]])

    for way in ways:
        more = f"bias {mean(way, 'bias_s'):+.0f} s, {mean(way, 'within_range'):.0%} in range"
        show(f"{name}, {way}: 10-minute error ({more})", mean(way, "mean_absolute_s"), "s")
    ratio = mean("learning", "mean_absolute_s") / mean("layout times", "mean_absolute_s")
    show(f"{name}: error with learning over error without", ratio, at_most=target)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=["paper-scale"])
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    for name in arguments.scenarios:
        scenario = formats.load(name)
        measure(name, scenario.replace(chance=Chance(), disruptions=()), arguments.seeds, 0.5)
        measure(f"{name} with chance", eventful(scenario).replace(disruptions=()), arguments.seeds, None)


if __name__ == "__main__":
    main()
