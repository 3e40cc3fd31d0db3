"""Faults of ids: unknown, repeated, or naming the wrong kind of node."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import Protocol

from yardtwin.terminal.errors import Fault, Path


class _Identified(Protocol):
    @property
    def id(self) -> str: ...


def suggestion(word: str, known: Collection[str]) -> str:
    # Matching is linear in the table's size, and a broken file can ask once for each row.
    close = get_close_matches(word, list(known), n=1, cutoff=0.7) if len(known) <= 500 else []
    return f"; did you mean {close[0]!r}?" if close else ""


def unknown(path: Path, name: str | None, known: Collection[str], what: str) -> Iterator[Fault]:
    if name is not None and name not in known:
        yield Fault(path, f"unknown {what} {name!r}{suggestion(name, known)}")


def wrong_node(path: Path, name: str | None, kinds: Mapping[str, str], allowed: Sequence[str]) -> Iterator[Fault]:
    yield from unknown(path, name, kinds, "node")
    if name is not None and name in kinds and kinds[name] not in allowed:
        yield Fault(path, f"{name!r} is a {kinds[name]} node, not a {' or '.join(allowed)}")


def repeated(table: Path, rows: Iterable[_Identified]) -> Iterator[Fault]:
    seen: set[str] = set()
    for index, row in enumerate(rows):
        if row.id in seen:
            yield Fault((*table, index, "id"), f"the id {row.id!r} is repeated")
        seen.add(row.id)
