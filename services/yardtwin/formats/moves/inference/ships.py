"""Which call each move at the quay belongs to, where the table does not say, or has one name for several calls."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from yardtwin.formats.importing.ids import usable_id
from yardtwin.formats.importing.network import Account
from yardtwin.formats.moves.records import Move

_NEXT_SHIP_S = 2 * 3600
"""A quay crane that stands for this long has finished a ship. An assumption, as is the next."""
_NEXT_CALL_S = 48 * 3600


def name_ships(moves: Sequence[Move], account: Account) -> None:
    """Work with no ship would be tied to the times at which it was done, and no dispatch could make it faster."""
    at_quay = sorted((move for move in moves if move.quay_crane and move.time_s), key=lambda move: move.time_s or 0)
    by_crane: dict[str, list[Move]] = defaultdict(list)
    for move in at_quay:
        by_crane[move.quay_crane].append(move)
    unnamed = sum(not move.ship for move in at_quay)
    invented = 0
    for crane, own in by_crane.items():
        for number, run in enumerate(_runs(own, _NEXT_SHIP_S), 1):
            ship = next((move.ship for move in run if move.ship), "")
            invented += 0 if ship else len(run)
            for move in run:
                ship = move.ship = move.ship or ship or usable_id(f"work {number} at {crane}")
    if invented:
        account.assumed.append(
            f"no ship is named for {invented:,} moves, so each quay crane's unbroken work counts as one ship, "
            "and is free to go faster (see columns.ship in the mapping)"
        )
    if unnamed > invented:
        account.assumed.append(f"moves with no ship are for that of their crane's other moves: {unnamed - invented:,}")
    _tell_calls_apart(at_quay, account)


def _tell_calls_apart(moves: Sequence[Move], account: Account) -> None:
    by_ship: dict[str, list[Move]] = defaultdict(list)
    for move in moves:
        by_ship[move.ship].append(move)
    later = [(n, run) for own in by_ship.values() for n, run in enumerate(_runs(own, _NEXT_CALL_S), 1) if n > 1]
    for number, run in later:
        name = usable_id(f"{run[0].ship} ({number})")
        for move in run:
            move.ship = name
    if later:
        account.assumed.append(f"a ship that is not worked for two days has called again: {len(later):,}")


def _runs(moves: Sequence[Move], pause_s: float) -> Iterator[list[Move]]:
    run: list[Move] = []
    for move in moves:
        if run and (move.time_s or 0) - (run[-1].time_s or 0) >= pause_s:
            yield run
            run = []
        run.append(move)
    yield run
