"""What can be wrong with a result, judged from its trace alone and sharing no code with the engines.

Right of way and the choice of routes, gates, yard cranes and machines' moves are not judged: a trace does not show what
was known.
"""

from collections.abc import Iterator

from yardtwin.terminal.checks.trace.batteries import battery_faults
from yardtwin.terminal.checks.trace.claims import figure_faults, plan_mismatches
from yardtwin.terminal.checks.trace.cranes import crane_faults
from yardtwin.terminal.checks.trace.jobs import job_faults
from yardtwin.terminal.checks.trace.machine_moves import machine_move_faults
from yardtwin.terminal.checks.trace.roads import arc_faults, node_faults
from yardtwin.terminal.checks.trace.run import Run
from yardtwin.terminal.checks.trace.ships import ship_faults
from yardtwin.terminal.checks.trace.stops import naming_faults, stop_faults
from yardtwin.terminal.checks.trace.visits import visit_faults
from yardtwin.terminal.errors import Fault
from yardtwin.terminal.result import Result
from yardtwin.terminal.scenario import Scenario

__all__ = ["trace_faults"]

_CHECKS = (
    stop_faults,
    arc_faults,
    node_faults,
    crane_faults,
    machine_move_faults,
    job_faults,
    visit_faults,
    plan_mismatches,
    figure_faults,
    ship_faults,
    battery_faults,
)


def trace_faults(result: Result, scenario: Scenario) -> Iterator[Fault]:
    """Each broken rule, with its path in the result. `scenario` must itself be free of faults.

    Random arrivals are drawn again from the result's seed. Durations that chance varies are not checked, and neither
    is what happened before `start_s`.
    """
    run = Run(result, scenario)
    yield from naming_faults(run)
    for check in _CHECKS:
        yield from check(run)
