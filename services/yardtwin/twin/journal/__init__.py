"""The store that lets the twin outlive its process."""

from yardtwin.twin.journal.sqlite import Journal, back_up

__all__ = ["Journal", "back_up"]
