"""Joining the rows of one move. N4 may write a row for each machine's leg, such as from the stack to the lane."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from yardtwin.formats.moves.inference.roles import Roles
from yardtwin.formats.moves.table.entries import Entry

_LONGEST_PAUSE_S = {"discharge": 12 * 3600, "load": 12 * 3600, "receive": 3600, "deliver": 3600, "yard": 1800}
"""Between two legs of one move. Assumptions."""


def moves_by_leg(entries: Sequence[Entry], roles: Roles, is_outside: Callable[[str], bool]) -> list[list[Entry]]:
    """Each move's legs in the order in which the box made them. `is_outside` tells a position on a ship or a truck."""
    by_box: dict[object, list[Entry]] = defaultdict(list)
    for entry in entries:
        has_legs = entry.container and entry.kind in _LONGEST_PAUSE_S
        by_box[(entry.container, entry.kind) if has_legs else entry.row].append(entry)
    moves: list[list[Entry]] = []
    for rows in by_box.values():
        if len(rows) > 1 and all(row.time_s for row in rows):
            rows.sort(key=lambda row: row.time_s or 0)
        legs = rows[:1]
        for row in rows[1:]:
            if not _join(legs, row, roles, is_outside):
                moves.append(legs)
                legs = [row]
        moves.append(legs)
    return sorted(moves, key=lambda legs: min(leg.row for leg in legs))


def _join(legs: list[Entry], row: Entry, roles: Roles, is_outside: Callable[[str], bool]) -> bool:
    last = legs[-1]
    if row.ship and last.ship and row.ship != last.ship:
        return False
    if row.time_s and last.time_s and abs(row.time_s - last.time_s) > _LONGEST_PAUSE_S[row.kind]:
        return False
    on_trucks = sum(bool(roles.only("truck", leg.carry)) for leg in (*legs, row))
    has_own_lift = any(leg.fetch == leg.put != "" for leg in (last, row))
    if row.kind == "yard" and (on_trucks > 1 or not has_own_lift):
        return False
    if last.target and last.target == row.source and not is_outside(row.source):
        legs.append(row)
    elif row.target and row.target == legs[0].source and not is_outside(row.target):
        legs.insert(0, row)
    elif on_trucks > 1 or row.kind == "yard":
        return False
    # Where the positions do not meet, one of the two must be a lift within the yard. Its kind says where it belongs.
    elif _is_within_the_yard(row, roles, is_outside):
        legs.insert(0 if row.kind in ("load", "deliver") else len(legs), row)
    elif all(_is_within_the_yard(leg, roles, is_outside) for leg in legs):
        legs.insert(len(legs) if row.kind in ("load", "deliver") else 0, row)
    else:
        return False
    return True


def _is_within_the_yard(leg: Entry, roles: Roles, is_outside: Callable[[str], bool]) -> bool:
    if is_outside(leg.source) or is_outside(leg.target):
        return False
    return roles.is_one_lift(leg)
