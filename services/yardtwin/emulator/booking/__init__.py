"""Hauliers who ask the twin when to come."""

from yardtwin.emulator.booking.takers import SlotTakers, with_visit

__all__ = ["SlotTakers", "with_visit"]
