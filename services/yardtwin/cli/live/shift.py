"""What `emulate` and `demo` share: options, the line of progress, and the outcome."""

import json
import math
import sys
import time
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from yardtwin import formats
from yardtwin.formats.faults import printable
from yardtwin.rpc.settings import bad_setting
from yardtwin.terminal import GridlockError, Result, Scenario

if TYPE_CHECKING:
    from yardtwin.emulator import EmulatorSettings
    from yardtwin.emulator.worlds import StandIn

FILES = ("result.json", "scenario.json", "trace.csv", "report.html")
Calm = Annotated[bool, typer.Option("--calm", help="No chance, disruptions, GPS noise or wayward drivers.")]
World = Annotated[
    Literal["emulator", "sumo"], typer.Option(help="What moves the trucks: our own traffic model, or SUMO's.")
]
Seed = Annotated[int, typer.Option(min=0, max=2**63 - 1, help="Picks the shift's luck.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help=f"Write {', '.join(FILES)} there.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the shift's result as one JSON document.")]
_FIGURES = {
    "ship_time_s": "Ship time",
    "makespan_s": "Last job done",
    "mean_turn_s": "Mean turn time",
    "p95_turn_s": "95th percentile of turn time",
    "mean_wait_s": "Mean waiting time",
    "empty_driving_s": "Empty driving",
}


def say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def check_speed(speed: float | None) -> None:
    if speed is not None and not (math.isfinite(speed) and speed >= 0.01):
        raise bad_setting("--speed", f"should be a number from 0.01 up, not {speed:g}")


class Progress:
    """One line that is written over on a terminal, and elsewhere a line every ten seconds."""

    def __init__(self, start: datetime | None = None) -> None:
        self._start, self._in_place, self._next_s = start, sys.stderr.isatty(), 0.0

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        self._clear()

    def _clear(self) -> None:
        if self._in_place:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)

    def tell(self, lines: list[str]) -> None:
        """Lines that stay, above the one that is written over."""
        for line in lines:
            self._clear()
            say(line)

    def show(self, emulator: "StandIn") -> None:
        if time.monotonic() >= self._next_s:
            from yardtwin.report.wording import moment

            self._next_s = time.monotonic() + (0.2 if self._in_place else 10)
            total = len(emulator.truth.jobs) + len(emulator.truth.visits)
            line = f"{moment(emulator.now_s, self._start)}  {total - emulator.work_left:,} of {total:,}"
            line += " jobs and visits done"
            print(f"\r{line}\x1b[K" if self._in_place else f"{line}\n", end="", file=sys.stderr, flush=True)


def best_rule(scenario: Scenario, settings: "EmulatorSettings") -> tuple[str, Result] | None:
    """By ship time, or by the last job where there are no ships. None if all lock up, as without entry control."""
    from yardtwin.comparing.baseline import BASELINES, with_best_options
    from yardtwin.emulator.worlds import own_shift
    from yardtwin.policies import BuiltIn
    from yardtwin.twin.settings import TwinSettings

    shifts = {}
    for rule in BASELINES:
        with suppress(GridlockError):
            fair = with_best_options(scenario, BuiltIn(rule), TwinSettings(), [settings.seed])
            shifts[str(rule)] = own_shift(fair, settings)
    return min(shifts.items(), key=lambda pair: (pair[1].ship_time_s or 0, pair[1].makespan_s), default=None)


def conclude(scenario: Scenario, emulator: "StandIn", result: Result, as_json: bool, out: Path | None) -> None:
    title = "With the twin" if emulator.settings.takes_instructions else "As driven"
    table = _table(title, result, best_rule(scenario, emulator.settings))
    if result.teleports is not None:
        table += f"\nTrucks that SUMO teleported out of a jam or a collision: {result.teleports:,}."
    print(table, file=sys.stderr if as_json else sys.stdout, flush=True)
    if as_json:
        print(json.dumps(result.to_data()), flush=True)
    if out is not None:
        from yardtwin.report import write_report, write_trace_csv

        formats.write_json(out / "result.json", result.to_data())
        formats.write_json(out / "scenario.json", emulator.truth.to_data())
        write_trace_csv(out / "trace.csv", result)
        write_report(out / "report.html", emulator.truth, result, compare=False)
        say(f"Wrote {', '.join(FILES)} in {out}")


def _figures(result: Result) -> list[tuple[str, float]]:
    """With each ship's stay under their sum."""
    total, *rest = ((label, getattr(result, name) or 0) for name, label in _FIGURES.items())
    stays = [(printable(f"  {name} stayed"), ship.stay_s) for name, ship in (result.ships or {}).items()]
    return [total, *stays, *rest]


def _table(title: str, result: Result, best: tuple[str, Result] | None) -> str:
    lines = [f"{'':<30}{title:>14}" + (f"{'Best rule':>17}{'Change':>10}" if best else "")]
    others = dict(_figures(best[1])) if best else {}
    for label, own in _figures(result):
        if (other := others.get(label, 0)) or own:
            beside = f"{other:>15,.0f} s{f'{own / other - 1:+.1%}' if other else '':>10}" if best else ""
            lines.append(f"{label:<30}{own:>12,.0f} s{beside}")
    if len(lines) == 1:
        return "The scenario has no jobs and no visits."
    if best is None:
        return "\n".join([*lines, "", "Every dispatch rule locks up on this shift."])
    ending = f"The best dispatch rule was {best[0]}, with the same random numbers. Another --seed gives other figures."
    return "\n".join([*lines, "", ending])
