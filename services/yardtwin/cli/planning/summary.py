"""A run as a short table for the terminal."""

from yardtwin.formats.faults import printable
from yardtwin.report.headline import headline
from yardtwin.report.replications import CONFIDENCE, Replications, estimate
from yardtwin.report.wording import dispatch_name, duration, moment, number
from yardtwin.terminal import Result, Scenario


def summary(
    scenario: Scenario,
    result: Result,
    draws: Replications | None,
    name: str,
    plan_name: str | None,
    rule: str | None = None,
) -> str:
    how = f"Plan {plan_name}" if plan_name else dispatch_name(rule or scenario.rules.dispatch)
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
    for ship, figures in result.ships.items():
        label, value, unit, note = _row(
            f"{ship} stayed", "s", draws.ships[ship]["stay_s"] if draws else [figures.stay_s]
        )
        if not draws:
            note = f"until {moment(figures.finish_s, scenario.start)}"
            note += f", {duration(figures.late_s)} late" if figures.late_s else ""
        elif late := sum(late_s > 0 for late_s in draws.ships[ship]["late_s"]):
            note += f"; late in {late:,} of {len(draws.seeds):,}"
        rows.append((label, value, unit, note))
    labels, values = (max((len(row[column]) for row in rows), default=0) for column in (0, 1))
    lines = [f"  {label:<{labels}}  {value:>{values}} {unit:<2}  {note}".rstrip() for label, value, unit, note in rows]
    return "\n".join(map(printable, [name, how, "", *(lines or ["  There are no jobs and no visits."])]))


def _row(label: str, unit: str, values: list[float]) -> tuple[str, str, str, str]:
    if len(values) == 1:
        return label, number(values[0]), unit, duration(values[0]) if unit == "s" and values[0] >= 60 else ""
    mean, low, high = estimate(values)
    return label, number(mean), unit, f"{number(low)} to {number(high)}"
