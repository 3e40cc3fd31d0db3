"""The store for a place."""

from types import ModuleType

from yardtwin.terminal import YardtwinError
from yardtwin.twin.journal.address import DatabaseAddress, Place
from yardtwin.twin.journal.sqlite import SqliteStore
from yardtwin.twin.journal.store import Store


def open_store(place: Place | None, read_only: bool = False) -> Store:
    if isinstance(place, DatabaseAddress):
        return postgres().open_to_read(place) if read_only else postgres().open_to_write(place)
    return SqliteStore(place, read_only)


def postgres() -> ModuleType:
    try:
        import yardtwin.twin.journal.postgres as module
    except ImportError:
        raise YardtwinError("a journal in PostgreSQL needs psycopg: install yardtwin[postgres]") from None
    return module
