"""What a search shows and leaves: its progress, its table and its files."""

import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from yardtwin import formats
from yardtwin.cli.common.out_folder import set_aside
from yardtwin.formats.faults import printable
from yardtwin.terminal import Scenario
from yardtwin.terminal.front import LIMITED_FROM, TURN_ALLOWANCE, Figures, Front

_FILES = "front.json", "front.csv", "plan.json", "result.json", "trace.csv", "report.html"


def hand_over(front: Front, scenario: Scenario, as_json: bool, out: Path | None) -> None:
    try:
        print(json.dumps(front.to_data()) if as_json else summary(front, scenario), flush=True)
    finally:
        # Neither a closed pipe nor a full disk may lose the search.
        if out is not None:
            _write(out, scenario, front)


def summary(front: Front, scenario: Scenario) -> str:
    chosen, lines = front.pick(), _table(front)
    plans = f"{len(front.front)} plan{'s' * (len(front.front) != 1)}"
    ending = ", stopped early" if front.stopped_by == "request" else ""
    lines += ["", f"{plans} on the front, from {front.evaluations:,} simulations in {front.search_s:.1f} s{ending}."]
    if front.lower_bound_s:
        on_average = " on average" if scenario.is_random else ""
        lines.append(f"The gap is to a lower bound: no plan ends before {int(front.lower_bound_s):,} s{on_average}.")
    lines += _cautions(front)
    if chosen.plan.priority:
        lines.append(
            f"The recommended plan gives {chosen.plan.priority} trucks the priority; --no-vary-rules forbids that."
        )
    if len(front.seeds) > 1:
        lines.append(f"Figures are means over seeds {front.seeds[0]} to {front.seeds[-1]}, which the search never saw.")
    elif scenario.is_random:
        lines.append(f"The plans are fitted to the luck of seed {front.seed}. For figures to rely on, use --draws 8.")
    return "\n".join(lines)


def _best_rule(front: Front) -> tuple[str, Figures] | None:
    rules = [(name.replace("_", " "), row) for name, row in front.baselines.items() if name == front.best_rule]
    return min([*rules, *front.rules.items()], key=lambda rule: rule[1].goal_s(), default=None)


def _table(front: Front) -> list[str]:
    chosen, for_ships = front.pick(), front.goal == "ships"
    rows: dict[str, Figures | None] = {
        "Recommended plan": chosen,
        "Least ship cost" if for_ships else "Earliest finish": front.front[0] if front.front[0] is not chosen else None,
        f"Least {front.objective} time": front.front[-1] if front.front[-1] is not chosen else None,
        "Plain dispatch": front.baselines.get("plain_dispatch"),
    }
    if rule := _best_rule(front):
        rows[f"Best simple rule ({rule[0]})"] = rule[1]
    ships = f"{'Ship cost':>12}{'Ship time':>12}" * for_ships
    lines = [f"{'':<31}{ships}{'Makespan':>12}{'Gap':>8}{'Mean wait':>12}{'Mean turn':>12}"]
    for name, row in rows.items():
        if row is not None:
            gap = f"{max(0, row.makespan_s / front.lower_bound_s - 1):.1%}" if front.lower_bound_s else "-"
            ships = f"{row.ship_cost_s:>10,.0f} s{row.ship_time_s:>10,.0f} s" if for_ships else ""
            external = f"{row.mean_wait_s:>10,.1f} s{row.mean_turn_s:>10,.1f} s"
            lines.append(f"{name:<31}{ships}{row.makespan_s:>10,.0f} s{gap:>8}{external}")
    return lines


def _cautions(front: Front) -> Iterator[str]:
    chosen, rule = front.pick(), _best_rule(front)
    if front.turn_limit_s and front.trade_off >= LIMITED_FROM and chosen.mean_turn_s > front.turn_limit_s:
        yield f"No plan that was found keeps the mean turn time within {TURN_ALLOWANCE:.0%} of plain dispatch's."
    if rule and rule[0] in front.rules and rule[1].goal_s() < front.front[0].goal_s():
        yield f"The {rule[0]} rule does better than these plans: it reacts to what happens, and lists do not."


@contextmanager
def progress() -> Iterator[Callable[[Front], None]]:
    """One line that is written over on a terminal, and elsewhere a line every few seconds."""
    in_place, next_at = sys.stderr.isatty(), 0.0

    def show(front: Front) -> None:
        nonlocal next_at
        if time.monotonic() < next_at:
            return
        next_at = time.monotonic() + (0 if in_place else 2)
        goal = "ship cost" if front.goal == "ships" else "makespan"
        line = (
            f"{front.search_s:5.1f} s, {front.evaluations:,} simulations: {goal} {front.front[0].goal_s():,.0f} s,"
            f" mean {front.objective} {front.front[-1].external_s(front.objective):,.1f} s"
        )
        print(f"\r{line}\x1b[K" if in_place else line, end="" if in_place else "\n", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if in_place:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def _write(folder: Path, scenario: Scenario, front: Front) -> None:
    from yardtwin.report import write_report, write_trace_csv
    from yardtwin.simulation import simulate

    result = simulate(scenario, front.pick().plan, seed=front.seeds[0])
    set_aside(folder, _FILES)
    formats.write_json(folder / "front.json", front.to_data())
    names = [name for name in Figures.model_fields if getattr(front.pick(), name) is not None]
    rows = [
        (index, *(getattr(point, name) for name in names), int(index == front.recommended))
        for index, point in enumerate(front.front)
    ]
    formats.write_csv(folder / "front.csv", ("plan", *names, "recommended"), rows)
    formats.write_json(folder / "plan.json", front.pick().plan.to_data())
    formats.write_json(folder / "result.json", result.to_data())
    write_trace_csv(folder / "trace.csv", result)
    write_report(folder / "report.html", scenario, result, front)
    print(printable(f"Wrote {', '.join(_FILES)} in {folder}"), file=sys.stderr)
