"""All that yardtwin asks of Numba: compiler settings, the cache, and named state for compiled code."""

from yardtwin.native.bundle import Bundle, Ints, Records, ints, records
from yardtwin.native.jit import compiled, inlined

__all__ = ["Bundle", "Ints", "Records", "compiled", "inlined", "ints", "records"]
