"""Whether what was understood can be a terminal. A misread export seldom fails: it gives a very odd one."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

from yardtwin.formats.faults import refusal
from yardtwin.formats.moves.records import Move, Moves
from yardtwin.formats.moves.summary import Summary

# All these bounds are assumptions, set wide of what terminals have.
_MOST_BLOCKS = 400
_MOST_QUAY_CRANES = 60
_MOST_MACHINES_IN_A_BLOCK = 6
_MOST_TRUCKS_A_CRANE = 25
_MOST_TRIPS_AN_HOUR = 70
_LONE_LEGS_AT_THE_ENDS = 50
_UNUSABLE_SHARE = 0.02
_IMPOSSIBLE_SHARE = 0.1
_PATTERN = r"say how slots are written in the mapping, as in positions: {yard: 'Y-\w+-(?P<block>\w\w).*'}"


def check_size(summary: Summary) -> None:
    """For a layout that is to be made of the table's own names. Raises InputError."""
    blocks, cranes = summary.blocks, summary.quay_cranes
    moves = sum(block.moves for block in blocks)
    if len(blocks) > _MOST_BLOCKS or len(blocks) > max(40, moves / 3):
        raise refusal(f"{_blocks_found(summary)}, which is no terminal; {_PATTERN}")
    if len(cranes) > _MOST_QUAY_CRANES:
        examples = ", ".join(list(cranes)[:3])
        cause = f"{len(cranes):,} quay cranes were found, such as {examples:.100}, which is no terminal"
        raise refusal(f"{cause}; name the right column in the mapping, as in columns: {{quay_crane: Crane}}")
    if both := [block.id for block in blocks if block.id in cranes]:
        cause = f"{both[0]!r} is both a block and a quay crane; say which it is in the mapping"
        raise refusal(f"{cause}, under machines, or leave its moves out with places: {{{both[0]}: null}}")


def doubts_about(summary: Summary, table: Moves) -> Iterator[str]:
    """Each is one sentence that ends with what to do."""
    trips = [move for move in table.moves if not move.is_at_gate]
    yield from _about_blocks(summary)
    yield from _about_trucks(summary, trips)
    yield from _about_times(trips)
    if table.unusable > _UNUSABLE_SHARE * len(table.moves):
        yield f"{table.unusable:,} rows or times could not be used, so work is missing; see what was left out"
    lone = sum(lift.kind in ("discharge", "load") for lift in table.lifts)
    if lone > max(_LONE_LEGS_AT_THE_ENDS, _IMPOSSIBLE_SHARE * len(trips)):
        yield f"{lone:,} rows of ships' moves are a lift with no trip to it; export every row of each move"
    if not summary.quay_cranes:
        yield "no ship's move was found; if there are some, give their words in the mapping, under kinds"
    elif len(summary.quay_cranes) > max(10, summary.trips / 4):
        count = f"{len(summary.quay_cranes):,} quay cranes for {summary.trips:,} trips"
        yield f"there are {count}; check columns.quay_crane in the mapping"


def _blocks_found(summary: Summary) -> str:
    blocks = summary.blocks
    examples = " and ".join(f"{b.id!r:.30} from {(b.positions or [b.id])[0]!r:.50}" for b in blocks[:2])
    return f"{len(blocks):,} blocks were found for {sum(block.moves for block in blocks):,} moves, such as {examples}"


def _about_blocks(summary: Summary) -> Iterator[str]:
    blocks = summary.blocks
    machines = {machine for block in blocks for machine in block.machines}
    has_few_moves = len(blocks) > max(8, len(machines), sum(block.moves for block in blocks) / 3)
    if has_few_moves or (machines and len(blocks) > max(40, 5 * len(machines))):
        yield f"{_blocks_found(summary)}; if those are not blocks, {_PATTERN}"
    if both := sorted(machines & summary.quay_cranes.keys()):
        yield f"{both[0]!r} is both a quay crane and a yard machine; check the mapping's columns, or its machines"
    if crowded := [block for block in blocks if (block.at_once or 0) > _MOST_MACHINES_IN_A_BLOCK]:
        yield f"{crowded[0].at_once} machines work in {crowded[0].id!r} at once; if it is several blocks, {_PATTERN}"


def _about_trucks(summary: Summary, trips: list[Move]) -> Iterator[str]:
    done = [move for move in trips if move.completed_s]
    if 2 * sum(not move.truck for move in done) > len(done):
        yield (
            "most trips name no truck, so the size of the fleet is not known; name the column in the mapping, as in "
            "columns: {truck: Tractor}. Straddle carriers are not modelled"
        )
    if len(summary.trucks) > _MOST_TRUCKS_A_CRANE * max(2, len(summary.quay_cranes)):
        count = f"{len(summary.trucks):,} trucks for {len(summary.quay_cranes):,} quay cranes"
        yield f"there are {count}; check columns.truck in the mapping"
    spans: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for move in (move for move in done if move.truck):
        spans[move.truck].append((move.time_s or 0, move.completed_s or 0))
    clashes = Counter(
        truck
        for truck, own in spans.items()
        for (_, end_s), (start_s, next_end_s) in pairwise(sorted(own))
        if start_s < end_s - 60 or abs(next_end_s - end_s) < 60
    )
    if clashes.total() > max(3, _IMPOSSIBLE_SHARE * len(done)):
        yield (
            f"{clashes.total():,} trips overlap their truck's next, most often for {clashes.most_common(1)[0][0]!r}; "
            "check the mapping's columns for truck, length, fetched and completed"
        )


def _about_times(trips: list[Move]) -> Iterator[str]:
    backwards = sum(1 for m in trips if m.fetched_s and m.completed_s and m.completed_s < m.fetched_s - 60)
    if backwards > _IMPOSSIBLE_SHARE * len(trips):
        yield f"{backwards:,} trips end before they begin; check the mapping's columns for fetched and completed"
    hourly = Counter((m.quay_crane, m.completed_s // 3600) for m in trips if m.quay_crane and m.completed_s)
    too_fast = {key: count for key, count in hourly.items() if count > _MOST_TRIPS_AN_HOUR}
    if sum(too_fast.values()) > _IMPOSSIBLE_SHARE * len(trips):
        (crane, _), count = max(too_fast.items(), key=lambda item: item[1])
        yield (
            f"{crane!r} makes {count:,} lifts in one hour, so it is several cranes or the times are not those of the "
            "lifts; check the mapping's columns for quay_crane and completed"
        )
