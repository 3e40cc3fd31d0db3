"""A run as a short table for the terminal."""

from yardtwin.formats.faults import printable
from yardtwin.report.headline import headline, ship_ends_s
from yardtwin.report.replications import CONFIDENCE, Replications, estimate
from yardtwin.report.wording import duration, moment, number
from yardtwin.terminal import Result, Scenario


def summary(scenario: Scenario, result: Result, draws: Replications | None, name: str, plan_name: str | None) -> str:
    how = f"Plan {plan_name}" if plan_name else "Plain dispatch"
    if draws and not scenario.is_random:
        how += "; the scenario has no chance, so all replications are the same"
    elif draws:
        how += f"; means of {len(draws.seeds):,} seeds from {result.seed}, with {CONFIDENCE:.0%} confidence intervals"
    elif scenario.is_random:
        how += f"; one draw, seed {result.seed}"
    rows = [
        _row(figure.label, figure.unit, draws.figures[figure.name] if draws else [figure.value])
        for figure in headline(scenario, result)
    ]
    for ship, end_s in ship_ends_s(scenario, result).items():
        label, value, unit, note = _row(f"{ship} finished", "s", draws.ship_ends_s[ship] if draws else [end_s])
        rows.append(
            (label, value, unit, f"at {moment(end_s, scenario.start)}" if scenario.start and not draws else note)
        )
    labels, values = (max((len(row[column]) for row in rows), default=0) for column in (0, 1))
    lines = [f"  {label:<{labels}}  {value:>{values}} {unit:<2}  {note}".rstrip() for label, value, unit, note in rows]
    return "\n".join(map(printable, [name, how, "", *(lines or ["  There are no jobs and no visits."])]))


def _row(label: str, unit: str, values: list[float]) -> tuple[str, str, str, str]:
    if len(values) == 1:
        return label, number(values[0]), unit, duration(values[0]) if unit == "s" and values[0] >= 60 else ""
    mean, low, high = estimate(values)
    return label, number(mean), unit, f"{number(low)} to {number(high)}"
