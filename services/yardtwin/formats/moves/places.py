"""From a site's positions and crane names to a layout's nodes."""

import re
from functools import lru_cache

from yardtwin.formats.importing.ids import usable_id
from yardtwin.formats.moves.mapping import MoveMapping
from yardtwin.formats.tables.cells import KnownIds
from yardtwin.terminal import Terminal
from yardtwin.terminal.checks.references import suggestion

_LONGEST_POSITION = 1000


class UnusableError(Exception):
    """Why a row gives no move: `kind` is the same for many rows, and `detail` is this one's."""

    def __init__(self, kind: str, column: str = "", detail: str = "", *, harmless: bool = False) -> None:
        self.kind, self.column, self.detail, self.harmless = kind, column, detail, harmless


class Places:
    """Without a layout, every block and crane is taken by its name."""

    def __init__(self, mapping: MoveMapping, terminal: Terminal | None) -> None:
        self._named = {name.casefold(): node for name, node in mapping.places.items()}
        self._patterns = {
            sort: [re.compile(pattern, re.IGNORECASE) for pattern in patterns] for sort, patterns in mapping.positions
        }
        self._nodes = {kind: terminal.ids_of(kind) for kind in ("yard_crane", "quay_crane")} if terminal else None
        self._node = lru_cache(10_000)(self._find)
        self._hint = lru_cache(1000)(lambda name, kind: suggestion(name, (self._nodes or {}).get(kind, ())))

    def block(self, position: str, crane: str, column: str) -> str:
        """By the first pattern that gives a known block, or else by a position or crane that is itself one."""
        names = []
        for pattern in self._patterns["yard"]:
            if (match := pattern.fullmatch(position[:_LONGEST_POSITION])) and match["block"]:
                names.append(match["block"])
        if self._nodes is None and names:
            # With nothing to check against, a pattern that found the bay too is the likelier.
            names.sort(key=position.endswith)
        for name in (*names, position, *([crane] if self._nodes else [])):
            if name and (node := self._node(name, "yard_crane")):
                return node
        if not position:
            raise UnusableError("moves without their position in the yard", column, "the position is missing")
        name = names[0] if names else position
        detail = f"{position!r:.60} is in no block of the layout{self._hint(name, 'yard_crane')}"
        raise UnusableError("moves at blocks that the layout lacks (see places in the mapping)", column, detail)

    def quay_crane(self, name: str, column: str) -> str:
        if not name:
            raise UnusableError("ships' moves without their quay crane", column, "the quay crane is missing")
        if node := self._node(name, "quay_crane"):
            return node
        detail = f"{name!r:.60} is no quay crane of the layout{self._hint(name, 'quay_crane')}"
        raise UnusableError("moves at quay cranes that the layout lacks (see places in the mapping)", column, detail)

    def carrier(self, position: str, sort: str) -> str:
        """The ship or the external truck that a position is on, if it says."""
        matches = (pattern.fullmatch(position[:_LONGEST_POSITION]) for pattern in self._patterns[sort])
        match = next(filter(None, matches), None)
        return (match and match.groupdict().get(sort)) or ""

    def _find(self, name: str, kind: str) -> str | None:
        node = self._named.get(name.casefold(), usable_id(name))
        if node is None:
            raise UnusableError("moves at places that the mapping leaves out", harmless=True)
        if self._nodes is None or node in self._nodes[kind]:
            return node
        alike = [known for known in self._nodes[kind] if known.casefold() == node.casefold()]
        meant = alike[0] if len(alike) == 1 else KnownIds(self._nodes[kind]).meant_by(node)
        return meant if meant in self._nodes[kind] else None
