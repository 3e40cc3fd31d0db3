"""Which yard crane serves an arriving truck."""

from yardtwin.allocation.allocator import Allocator, Candidate, CraneWork

__all__ = ["Allocator", "Candidate", "CraneWork"]
