"""A comparison in words, for the terminal."""

from typing import Any

from yardtwin.comparing.comparison import Comparison
from yardtwin.comparing.fleet import TOLERANCE, FleetAnswer
from yardtwin.formats.faults import printable
from yardtwin.report.wording import counted

_COLUMNS = {
    "ship_time_s": ("Ship time (min)", 60),
    "makespan_s": ("Makespan (min)", 60),
    "mean_wait_s": ("Mean wait (s)", 1),
    "mean_turn_s": ("Mean turn (s)", 1),
}
_NOUNS = {"ship_time_s": "ship time", "makespan_s": "makespan", "mean_turn_s": "mean turn time"}


def summary(comparison: Comparison) -> str:
    shown = [name for name in _COLUMNS if name != "ship_time_s" or comparison.measure == name]
    rows = [["", *(_COLUMNS[name][0] for name in shown)]]
    for dispatch, means in comparison.means.items():
        rows.append([dispatch, *(f"{means[n]['mean'] / _COLUMNS[n][1]:,.1f}" if n in means else "-" for n in shown)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        comparison.name,
        f"Means of {counted(len(comparison.seeds), 'seed')}, each with the same random numbers for all",
        "",
    ]
    lines += ["  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]) for name, *cells in rows]
    lines += ["", *verdict(comparison)]
    lines += [f"Not finished: {run.dispatch}, seed {run.seed}. {run.failure}" for run in comparison.runs if run.failure]
    if teleports := sum(run.teleports or 0 for run in comparison.runs):
        lines.append(f"SUMO moved {counted(teleports, 'truck')} out of jams or collisions in these runs.")
    return "\n".join(map(printable, lines)).strip("\n")


def verdict(comparison: Comparison) -> list[str]:
    """How the twin stands against the best rule, in a few sentences."""
    if comparison.best_rule is None:
        return ["No rule finished every shift, so there is no best rule."]
    percent = comparison.percent["twin"]
    lines = [f"The best rule is {comparison.best_rule}."]
    lines += [_difference(name, percent[name]) for name in (comparison.measure, "mean_turn_s") if name in percent]
    return lines + (_trucks(comparison.fleet, _NOUNS[comparison.measure]) if comparison.fleet else [])


def _difference(name: str, found: dict[str, Any]) -> str:
    text = f"The twin changes its {_NOUNS[name]} by {found['mean']:+z.1f}%"
    if found["low"] is None:
        return f"{text}; one seed gives no interval."
    doubt = ", so the difference may be chance" if found["low"] < 0 < found["high"] else ""
    return f"{text} (95% interval {found['low']:+z.1f} to {found['high']:+z.1f}%{doubt})."


def _trucks(answer: FleetAnswer, noun: str) -> list[str]:
    more = answer.more_trucks
    if more is None:
        lines = [f"No fleet that was tried, up to {answer.most_tried} trucks, lets the rule match the twin's {noun}."]
    elif more > 0:
        lines = [f"To match the twin's {noun}, the rule needs {counted(more, 'more truck')} than its {answer.trucks}."]
    else:
        lines = [f"The rule needs no more trucks: it matches the twin with {answer.trucks + more} of {answer.trucks}."]
    if answer.cranes_limit:
        lines.append("More trucks hardly help here: the cranes or the roads are the limit.")
        least = counted(answer.rule_needs or 0, "truck")
        needs = f"To stay within {TOLERANCE:.0%} of the rule's {noun}, the rule needs {least}"
        if answer.twin_needs is None:
            lines.append(f"{needs}; the twin does not get there with all {answer.trucks}.")
        else:
            saved = answer.trucks_saved or 0
            lines.append(
                f"{needs} and the twin {answer.twin_needs}, so the twin saves {saved if saved > 0 else 'none'}."
            )
    return lines
