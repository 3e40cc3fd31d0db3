"""What each machine is. A column does not say: N4 names a yard crane as the carrier of a lift that needs no truck."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

from yardtwin.formats.moves.mapping import MoveMapping, Role
from yardtwin.formats.moves.table.entries import Entry

_SURE = 1
_LIKELY = 1e-7
"""Such a row decides only for a machine of which no row is sure."""
_SECOND_ROLE_SHARE = 0.1
_WORDS = {"quay_crane": "a quay crane", "truck": "a truck", "yard_machine": "a yard machine"}

Vote = tuple[str, Role, float]


class Roles:
    """Each machine has the role that most of its rows show, unless the mapping gives it one."""

    def __init__(self, entries: Sequence[Entry], mapping: MoveMapping, is_on_ship: Callable[[str], bool]) -> None:
        self._votes: dict[str, dict[Role, float]] = defaultdict(lambda: defaultdict(float))
        for entry in entries:
            for name, role, weight in _votes(entry, is_on_ship):
                self._votes[name][role] += weight
        self._votes.pop("", None)
        self._given = {name.casefold(): role for role, names in mapping.machines.items() for name in names}
        self._roles = {
            name: self._given.get(name.casefold()) or max(votes, key=votes.__getitem__)
            for name, votes in self._votes.items()
        }
        ends = ((e.fetch if e.kind == "discharge" else e.put, e.crane) for e in entries if e.is_for_a_ship)
        self._aliases = aliases((self.only("quay_crane", name), self.only("quay_crane", crane)) for name, crane in ends)

    def only(self, role: Role, *names: str) -> str:
        """The first of the machines that has this role, or nothing."""
        for name in names:
            if self._roles.get(name) == role:
                return name
        return ""

    def quay_crane(self, *names: str) -> str:
        """A crane may have one name as a machine and another as a point of work, which is the one used."""
        name = self.only("quay_crane", *names)
        return self._aliases.get(name, name)

    def is_one_lift(self, leg: Entry) -> bool:
        """Whether the same yard machine both took the box up and set it down, or is named as its carrier."""
        machine = leg.fetch or leg.carry
        return bool(self.only("yard_machine", machine)) and leg.fetch == leg.put and leg.carry in (machine, "")

    def warnings(self) -> Iterator[str]:
        doubtful = []
        for name, votes in self._votes.items():
            first, *others = sorted(votes, key=votes.__getitem__, reverse=True)
            least = max(_SURE, _SECOND_ROLE_SHARE * votes[first])
            if others and votes[others[0]] >= least and name.casefold() not in self._given:
                doubtful.append((name, first, others[0]))
        if doubtful:
            name, first, second = doubtful[0]
            more = f", and {len(doubtful) - 1:,} more machines have two roles" if doubtful[1:] else ""
            yield (
                f"{name!r} works both as {_WORDS[first]} and as {_WORDS[second]}{more}. It is taken for the first; "
                f"check the columns, or put in the mapping: machines: {{{second}: [{name}]}}"
            )
        seen = {name.casefold() for name in self._roles}
        if absent := [name for name in self._given if name not in seen]:
            yield f"the mapping's machines has {absent[0]!r}, which no row names"


def aliases(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    """From rows that name one thing twice: the usual second name for each first name that is never a second one."""
    counts = Counter(pair for pair in pairs if all(pair))
    seconds = {second for _, second in counts}
    return {first: second for (first, second), _ in reversed(counts.most_common()) if first not in seconds}


def _votes(entry: Entry, is_on_ship: Callable[[str], bool]) -> Iterator[Vote]:
    if entry.is_for_a_ship:
        yield from _votes_at_a_ship(entry, is_on_ship)
    elif entry.kind == "on_board":
        yield from ((name, "quay_crane", _LIKELY) for name in (entry.crane, entry.fetch, entry.put))
    elif entry.kind in ("receive", "deliver"):
        yield entry.put if entry.kind == "receive" else entry.fetch, "yard_machine", _SURE
        yield from ((name, "yard_machine", _LIKELY) for name in (entry.fetch, entry.put))
    elif entry.kind != "other":
        if entry.carry not in (entry.fetch, entry.put):
            yield entry.carry, "truck", _SURE if entry.fetch or entry.put else _LIKELY
        for name in (entry.fetch, entry.put):
            yield name, "yard_machine", _LIKELY if name == entry.carry else _SURE


def _votes_at_a_ship(entry: Entry, is_on_ship: Callable[[str], bool]) -> Iterator[Vote]:
    """The row may be the whole move, or only the leg of one machine."""
    if entry.kind == "discharge":
        at_quay, in_yard, position = entry.fetch, entry.put, entry.source
    else:
        at_quay, in_yard, position = entry.put, entry.fetch, entry.target
    on_ship = is_on_ship(position)
    yield entry.crane, "quay_crane", _SURE if on_ship or entry.crane != in_yard else _LIKELY
    if position and not (on_ship or entry.crane or at_quay or in_yard):
        yield entry.carry, "yard_machine", _LIKELY
    elif entry.carry not in (at_quay, in_yard):
        yield entry.carry, "truck", _SURE
    if at_quay == in_yard:
        yield at_quay, ("truck" if entry.crane else "quay_crane") if on_ship else "yard_machine", 2 * _LIKELY
        return
    if at_quay == entry.carry:
        yield at_quay, "truck", 3 * _LIKELY
    elif at_quay != entry.crane:
        is_sure = not entry.crane and (on_ship or entry.carry or not position)
        yield at_quay, "quay_crane", _SURE if is_sure else _LIKELY / 2
    if in_yard == entry.carry:
        yield in_yard, "truck", _LIKELY
    elif in_yard != entry.crane:
        yield in_yard, "yard_machine", _SURE
