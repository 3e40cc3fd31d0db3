"""When hauliers had best come: the turn time in each coming slot, and quotas for each hour and block."""

from yardtwin.twin.slots.advising import SlotAdviser

__all__ = ["SlotAdviser"]
