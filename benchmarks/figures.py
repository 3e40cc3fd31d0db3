"""How every benchmark times and reports."""

import statistics
import time
from collections.abc import Callable
from typing import Any


def median_times(*tasks: Callable[[], object], rounds: int) -> list[float]:
    """Median seconds of each task. They take turns, so that a change in the machine's speed hits all alike."""
    times: list[list[float]] = [[] for _ in tasks]
    for _ in range(rounds):
        for task, taken in zip(tasks, times, strict=True):
            start = time.perf_counter()
            task()
            taken.append(time.perf_counter() - start)
    return [statistics.median(taken) for taken in times]


def show(
    name: str, value: float, unit: str = "", *, at_most: float | None = None, at_least: float | None = None
) -> None:
    """Print one figure, and whether it meets its target if it has one."""
    verdict = ""
    if at_most is not None:
        verdict = f"target at most {at_most:g}: {'met' if value <= at_most else 'MISSED'}"
    if at_least is not None:
        verdict = f"target at least {at_least:g}: {'met' if value >= at_least else 'MISSED'}"
    print(f"{name:<72} {value:>10.5g} {unit:<4} {verdict}".rstrip(), flush=True)


def show_change(name: str, change: dict[str, Any], *, at_most: float | None = None) -> None:
    """A comparison's paired difference in per cent, with its confidence interval if there were several seeds."""
    interval = "" if change["low"] is None else f" [{change['low']:.1f}, {change['high']:.1f}]"
    show(name + interval, change["mean"], "%", at_most=at_most)
