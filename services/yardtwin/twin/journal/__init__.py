"""The store that lets the twin outlive its process: a SQLite file, or a PostgreSQL database that a standby shares."""

from yardtwin.twin.journal.address import DatabaseAddress, Place, place_of
from yardtwin.twin.journal.backup import back_up
from yardtwin.twin.journal.reading import JournalReader, LogRow
from yardtwin.twin.journal.writing import Journal

__all__ = ["DatabaseAddress", "Journal", "JournalReader", "LogRow", "Place", "back_up", "place_of"]
