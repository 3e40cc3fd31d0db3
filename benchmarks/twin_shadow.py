"""What learning does for forecasts, when cranes take a quarter longer than the layout says."""

import argparse
from dataclasses import replace

from benchmarks.figures import show
from yardtwin import formats
from yardtwin.emulator import Emulator, EmulatorSettings, eventful
from yardtwin.terminal import Chance, Scenario
from yardtwin.twin.feed.message import Message
from yardtwin.twin.replay import replay
from yardtwin.twin.settings import TwinSettings

# The forecasts are of the terminal's own dispatch, so the twin's searches have no part in them.
SETTINGS = TwinSettings(search_evaluations=10, plan_once=True, forecast_every_s=120)


def recorded(scenario: Scenario, seed: int) -> list[Message]:
    messages: list[Message] = []
    settings = EmulatorSettings(seed=seed, own_dispatch=True, handling_factor=1.25, wayward_share=0)
    emulator = Emulator(scenario, lambda topic, payload, *_: messages.append(Message(topic, payload)), None, settings)
    while not emulator.finished:
        emulator.advance(emulator.now_s + 60)
    return messages


def measure(name: str, scenario: Scenario, seeds: int, target: float | None) -> None:
    sums = {learns: [0.0, 0.0, 0.0, 0.0] for learns in (False, True)}
    for seed in range(seeds):
        messages = recorded(scenario, seed)
        for learns, totals in sums.items():
            errors = replay(scenario, messages, replace(SETTINGS, no_learning=not learns)).forecast_errors
            row = next(row for row in errors if row.horizon_s == 600)
            for index, value in enumerate((1, row.mean_absolute_s, row.bias_s, row.within_range)):
                totals[index] += row.count * value
    for learns, (count, error_s, bias_s, within) in sums.items():
        label = f"{name}, {'learning' if learns else 'layout times'}"
        show(
            f"{label}: 10-minute error (bias {bias_s / count:+.0f} s, {within / count:.0%} in range)",
            error_s / count,
            "s",
        )
    ratio = sums[True][1] / sums[True][0] / (sums[False][1] / sums[False][0])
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
