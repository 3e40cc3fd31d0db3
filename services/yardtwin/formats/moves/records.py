"""What a table of moves comes to: trips and hauliers' moves, lifts with no truck, and the rows that gave neither."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime, tzinfo

from yardtwin.formats.importing.network import Account
from yardtwin.formats.moves.mapping import MoveKind
from yardtwin.terminal import Fault
from yardtwin.terminal.errors import MAX_FAULTS


@dataclass(slots=True)
class Move:
    """One trip of an internal truck, or one lift for an external truck. Times are Unix seconds.

    `source` and `target` are nodes, and empty on an external truck. `truck` is the internal truck, or for a move
    through the gate the external one, whose times at the gate are `entered_s` and `left_s`. `fetched_s` is when the
    last box was on the truck, and `completed_s` when the last was off it. `other_box_s` is when the yard lifted the
    first box of a pair. `machine` is the yard machine.
    """

    kind: MoveKind
    source: str
    target: str
    row: int = 0
    id: str = ""
    container: str = ""
    truck: str = ""
    ship: str = ""
    queue: str = ""
    sequence: float | None = None
    fetched_s: float | None = None
    completed_s: float | None = None
    planned_s: float | None = None
    entered_s: float | None = None
    left_s: float | None = None
    boxes: int = 1
    second_container: str = ""
    other_box_s: float | None = None
    machine: str = ""
    other_blocks: tuple[str, ...] = ()
    swap_group: str = ""

    @property
    def is_at_gate(self) -> bool:
        return self.kind in ("receive", "deliver")

    @property
    def quay_crane(self) -> str:
        return self.source if self.kind == "discharge" else self.target if self.kind == "load" else ""

    @property
    def time_s(self) -> float | None:
        """The first time that it has."""
        if self.fetched_s is not None:
            return self.fetched_s
        return self.planned_s if self.completed_s is None else self.completed_s

    @property
    def quay_time_s(self) -> float | None:
        """When the quay crane was done with it."""
        return self.fetched_s if self.kind == "discharge" else self.completed_s


@dataclass(slots=True)
class Lift:
    """A lift by one machine at the node `crane`, which is a block or a quay crane."""

    crane: str
    machine: str
    kind: MoveKind
    start_s: float | None
    end_s: float | None


@dataclass
class Moves:
    """`lifts` are those with no truck, and `yard_lifts` all in the yard whose machine is named.

    `faults` are the rows that should have given a move and did not. The account counts them too, and `unusable` is
    their number. `positions` has a few of each block's, and `columns` the header under which each column was found.
    """

    moves: list[Move] = field(default_factory=list)
    zone: tzinfo | None = None
    account: Account = field(default_factory=Account)
    faults: list[Fault] = field(default_factory=list)
    unusable: int = 0
    lifts: list[Lift] = field(default_factory=list)
    yard_lifts: list[Lift] = field(default_factory=list)
    positions: dict[str, list[str]] = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def moment(self, time_s: float) -> datetime:
        return datetime.fromtimestamp(time_s, self.zone or UTC).replace(tzinfo=self.zone)


class UnusableError(Exception):
    """Why a row gives no move: `kind` is the same for many rows, and `detail` is this one's."""

    def __init__(self, kind: str, column: str = "", detail: str = "", *, harmless: bool = False) -> None:
        self.kind = kind
        self.column = column
        self.detail = detail
        self.harmless = harmless


class Omissions:
    """The rows that are passed over. `place` gives the place of a row's column in its file."""

    def __init__(self, place: Callable[[int, str], str]) -> None:
        self.counts: Counter[str] = Counter()
        self.examples: dict[str, str] = {}
        self._faults: list[tuple[int, Fault]] = []
        self._first_rows: dict[str, int] = {}
        self._place = place

    def add(self, row: int, error: UnusableError) -> None:
        self.counts[error.kind] += 1
        self._first_rows.setdefault(error.kind, row)
        if not error.harmless and (len(self._faults) < MAX_FAULTS or error.kind not in self.examples):
            fault = Fault((), error.detail, self._place(row, error.column))
            self._faults.append((row, fault))
            self.examples.setdefault(error.kind, str(fault))

    def enter_in(self, table: Moves) -> None:
        table.faults = [fault for _, fault in sorted(self._faults, key=lambda entry: entry[0])]
        table.unusable = sum(self.counts[kind] for kind in self.examples)
        for kind, count in sorted(self.counts.items(), key=lambda item: self._first_rows.get(item[0], math.inf)):
            table.account.left_out[f"{kind} [{self.examples[kind]}]" if kind in self.examples else kind] += count
