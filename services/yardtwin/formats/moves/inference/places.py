"""From a site's positions and crane names to a layout's nodes."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

from yardtwin.formats.importing.ids import usable_id
from yardtwin.formats.moves.inference.slots import blocks_of, is_part_of, slot_of
from yardtwin.formats.moves.mapping import MoveMapping
from yardtwin.formats.moves.records import UnusableError
from yardtwin.formats.tables.cells import KnownIds
from yardtwin.terminal import Node
from yardtwin.terminal.checks.references import suggestion

_LONGEST_POSITION = 1000
_ON_A_CARRIER = ("V-", "T-", "R-")


class Places:
    """Blocks and cranes are taken for the `nodes` of their name. Unless `is_closed`, any other name stands for itself.

    `learn` the table's yard positions before asking for a block.
    """

    def __init__(self, mapping: MoveMapping, nodes: Sequence[Node], *, is_closed: bool) -> None:
        self._named = {name.casefold(): node for name, node in mapping.places.items()}
        self._patterns = {
            sort: [re.compile(pattern, re.IGNORECASE) for pattern in patterns] for sort, patterns in mapping.positions
        }
        self._ids = {kind: [n.id for n in nodes if n.kind == kind] for kind in ("yard_crane", "quay_crane")}
        self._alike = {kind: KnownIds(ids) for kind, ids in self._ids.items()}
        self._is_closed = is_closed
        self._blocks: dict[str, str] = {}
        self._spellings: dict[str, str] = {}
        self._has_yard_marks = False
        self._listed = lru_cache(100_000)(self._find_listed)
        self._hint = lru_cache(1000)(lambda name, kind: suggestion(name, self._ids[kind]))
        self._match = lru_cache(100_000)(self._find_match)

    def is_on(self, position: str, sort: str) -> bool:
        """Whether the position is on a `ship`, or on an external `truck`."""
        return self._match(position, sort) is not None

    def is_outside(self, position: str) -> bool:
        """Where yard positions have no mark of their own, one such as T-01-02 may well be in a block."""
        if self.is_on(position, "ship") or (self._has_yard_marks and position.startswith(_ON_A_CARRIER)):
            return True
        return self.is_on(position, "truck") and position.count("-") < 3 and "." not in position

    def carrier(self, position: str, sort: str, group: str = "") -> str:
        """The ship or the external truck that a position is on, or another group of its pattern, if it says."""
        match = self._match(position, sort)
        return (match and match.groupdict().get(group or sort)) or ""

    def note_marks(self, positions: Iterable[str]) -> None:
        self._has_yard_marks = any(position.startswith("Y-") for position in positions)

    def learn(self, positions: Iterable[str], visits: Iterable[Sequence[str]]) -> list[str]:
        """`visits` has each yard machine's positions in order of time. Returns warnings."""
        slots = {position: slot_of(position) for position in positions}
        given = {position: block for position in slots if (block := self._by_pattern(position))}
        others = {position: slot for position, slot in slots.items() if slot and position not in given}
        visited = ([others[position] for position in own if position in others] for own in visits)
        found = blocks_of(dict.fromkeys(others.values()), visited, self._is_known)
        self._blocks = {p: slot if self._is_known(slot) else found[slot] for p, slot in others.items()} | given
        if not self._patterns["yard"] or len(given) >= len(others):
            return []
        example = next(iter(others))
        return [f"the mapping's positions.yard does not fit {example!r:.60} or most others, so theirs was worked out"]

    def block(self, position: str, machine: str, column: str) -> str:
        """By the position, or else by a position or machine that is itself a node of the layout."""
        name = self._blocks.get(position) or slot_of(position)
        for tried in (name, position, machine if self._is_closed else ""):
            if tried and (node := self._listed(tried, "yard_crane")):
                return node
        if not name:
            raise UnusableError("moves without their position in the yard", column, "the position is missing")
        if not self._is_closed:
            return self._itself(name)
        detail = f"{position!r:.60} is in no block of the layout{self._hint(name, 'yard_crane')}"
        raise UnusableError("moves at blocks that the layout lacks (see places in the mapping)", column, detail)

    def are_in_one_block(self, position: str, other: str) -> bool:
        """One of them has been learned, and the other may be a lane that is named after its block."""
        if self.is_outside(position) or self.is_outside(other):
            return False
        ways = ((self._blocks.get(one), slot_of(lane)) for one, lane in ((position, other), (other, position)))
        return any(block and is_part_of(block, slot) for block, slot in ways)

    def other_block(self, text: str) -> str:
        """An alternative is written as a block, or as a position in it."""
        if text not in self._blocks and (slot := slot_of(text)):
            found = slot if self._is_known(slot) else self._by_pattern(text)
            self._blocks[text] = found or blocks_of([slot], (), self._is_known)[slot]
        return self.block(text, "", "other_blocks")

    def quay_crane(self, name: str, column: str) -> str:
        if not name:
            raise UnusableError("ships' moves without their quay crane", column, "the quay crane is missing")
        if node := self._listed(name, "quay_crane"):
            return node
        if not self._is_closed:
            return self._itself(name)
        detail = f"{name!r:.60} is no quay crane of the layout{self._hint(name, 'quay_crane')}"
        raise UnusableError("moves at quay cranes that the layout lacks (see places in the mapping)", column, detail)

    def _by_pattern(self, position: str) -> str:
        matches = (pattern.fullmatch(position[:_LONGEST_POSITION]) for pattern in self._patterns["yard"])
        names = [match["block"] for match in matches if match and match["block"]]
        # With nothing to check against, a pattern that found the bay too is the likelier.
        return min(names, key=lambda name: (not self._is_known(name), position.endswith(name)), default="")

    def _find_match(self, position: str, sort: str) -> re.Match[str] | None:
        matches = (pattern.fullmatch(position[:_LONGEST_POSITION]) for pattern in self._patterns[sort])
        return next(filter(None, matches), None)

    def _is_known(self, name: str) -> bool:
        return name.casefold() in self._named or bool(self._ids["yard_crane"] and self._listed(name, "yard_crane"))

    def _itself(self, name: str) -> str:
        node = self._named.get(name.casefold()) or usable_id(name)
        return self._spellings.setdefault(node.casefold(), node)

    def _find_listed(self, name: str, kind: str) -> str | None:
        node = self._named.get(name.casefold(), usable_id(name))
        if node is None:
            raise UnusableError("moves at places that the mapping leaves out", harmless=True)
        ids = self._ids[kind]
        alike = [node] if node in ids else [known for known in ids if known.casefold() == node.casefold()]
        meant = alike[0] if len(alike) == 1 else self._alike[kind].meant_by(node)
        return meant if meant in ids else None
