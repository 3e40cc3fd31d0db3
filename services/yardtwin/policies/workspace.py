"""What the compiled policies share: their numbers, their parameters and their working room."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from yardtwin.native import Bundle, Records
from yardtwin.policies.assignment import Matching, new_matching
from yardtwin.policies.parameters import TUNED_RULE, LookaheadParameters, RuleParameters
from yardtwin.terminal.fields import Record
from yardtwin.terminal.rules import DISPATCHES, Dispatch
from yardtwin.timing.board import Backlog
from yardtwin.timing.projection import Projection, new_projection

NO_RULE, PLAIN, GANGS, NEAREST, POOLED, TUNED, LOOKAHEAD, IN_PYTHON = range(8)
ASK_AGAIN_MS = 20_000
MOST_JOBS_A_QUEUE = 6
MOST_ROWS = 32


class Workspace(Bundle):
    """`rule_parameters` has a row for the released rules and one for `tuned`. `parameters` is the look-ahead's.

    The look-ahead multiplies each ship's weight by its entry in `priorities`. Without `for_ships`, it aims at the end
    of the last job. A policy in Python is called at `address`.
    """

    changing = False
    rule_parameters: Records
    parameters: Records
    priorities: NDArray[np.float64]
    for_ships: int
    address: int
    matching: Matching
    projection: Projection
    ships: Records
    work_lists: Records
    offers: Records
    tolls_ms: NDArray[np.float64]


def number_of(rule: Dispatch | None) -> int:
    return NO_RULE if rule is None else PLAIN + DISPATCHES.index(rule)


def new_workspace(backlog: Backlog, trucks: int, trade_off: float) -> Workspace:
    columns = MOST_JOBS_A_QUEUE * len(backlog.queues) + MOST_ROWS
    return Workspace(
        rule_parameters=as_rows(RuleParameters(), TUNED_RULE).copy(),
        parameters=as_rows(LookaheadParameters().with_trade_off(trade_off)).copy(),
        priorities=np.ones(len(backlog.ships)),
        for_ships=1,
        address=0,
        matching=new_matching(MOST_ROWS, columns),
        projection=new_projection(backlog, trucks),
        ships=_floats(
            len(backlog.ships), "finish_ms work_ms critical_cranes weight urgency cranes rank emphasis is_served"
        ),
        work_lists=_floats(len(backlog.work_lists), "finish_ms criticality prize_ms"),
        offers=_floats(MOST_ROWS, "at_crane_ms cost_ms"),
        tolls_ms=np.zeros(len(backlog.nodes)),
    )


@lru_cache(maxsize=16)
def as_rows(*parameters: Record) -> Records:
    """For compiled code, in which a field in seconds is one in milliseconds."""
    names = " ".join(f"{name[:-2]}_ms" if name.endswith("_s") else name for name in type(parameters[0]).model_fields)
    rows = _floats(len(parameters), names)
    rows[:] = [tuple(1000 * value if name.endswith("_s") else value for name, value in row) for row in parameters]
    return rows


def _floats(count: int, names: str) -> Records:
    return np.zeros(count, np.dtype([(name, np.float64) for name in names.split()], align=True))
