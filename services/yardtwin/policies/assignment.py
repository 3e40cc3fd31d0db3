"""The assignment problem, by shortest augmenting paths. SciPy's solver cannot be called from compiled code."""

from yardtwin.native import Bundle, Ints, Records, compiled, inlined, ints, records
from yardtwin.native.lists import NONE

_FAR = 1 << 60


class Matching(Bundle):
    """Working room for one decision. `rows` has a truck for each row, and each column has a `job`."""

    changing = False
    rows: Ints
    columns: Records
    costs_ms: Ints
    duals_ms: Ints


def new_matching(rows: int, columns: int) -> Matching:
    return Matching(
        rows=ints(rows),
        columns=records(columns, job=0, rank=0, row=0, dual_ms=0, slack_ms=0, before=0, seen=0),
        costs_ms=ints((rows, columns)),
        duals_ms=ints(rows),
    )


@inlined
def add_row(matching: Matching, count: int, most: int, t: int, free_ms: int) -> int:
    """Keep the rows after the first in the order in which their trucks are free. Returns how many there now are."""
    rows, times_ms = matching.rows, matching.duals_ms
    at = count
    while at > 1 and times_ms[at - 1] > free_ms:
        if at < most:
            rows[at], times_ms[at] = rows[at - 1], times_ms[at - 1]
        at -= 1
    if at < most:
        rows[at], times_ms[at] = t, free_ms
    return min(count + 1, most)


@inlined
def column_of_first_row(matching: Matching) -> int:
    c = 0
    while matching.columns[c].row != 0:
        c += 1
    return c


@compiled
def assign(matching: Matching, rows: int, columns: int) -> None:
    """Give each row a column at the least sum of `costs_ms`, as `columns[c].row`. There must be enough columns."""
    table = matching.columns
    for c in range(columns):
        table[c].row, table[c].dual_ms = NONE, 0
    for row in range(rows):
        matching.duals_ms[row] = 0
        c = _nearest_free_column(matching, row, columns)
        while c != NONE:
            before = table[c].before
            table[c].row = row if before == NONE else table[before].row
            c = before


@inlined
def _nearest_free_column(matching: Matching, row: int, columns: int) -> int:
    table, duals_ms = matching.columns, matching.duals_ms
    for c in range(columns):
        table[c].slack_ms, table[c].seen = _FAR, 0
    at, came_by = row, NONE
    while at != NONE:
        nearest, step_ms = NONE, _FAR
        for c in range(columns):
            column = table[c]
            if not column.seen:
                slack_ms = matching.costs_ms[at, c] - duals_ms[at] - column.dual_ms
                if slack_ms < column.slack_ms:
                    column.slack_ms, column.before = slack_ms, came_by
                if column.slack_ms < step_ms:
                    nearest, step_ms = c, column.slack_ms
        duals_ms[row] += step_ms
        for c in range(columns):
            column = table[c]
            if column.seen:
                duals_ms[column.row] += step_ms
                column.dual_ms -= step_ms
            else:
                column.slack_ms -= step_ms
        table[nearest].seen = 1
        at, came_by = table[nearest].row, nearest
    return came_by
