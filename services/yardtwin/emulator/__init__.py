"""A stand-in terminal that speaks the feed."""

from yardtwin.emulator.emulator import Emulator
from yardtwin.emulator.settings import EmulatorSettings
from yardtwin.emulator.truth import briefing, eventful

__all__ = ["Emulator", "EmulatorSettings", "briefing", "eventful"]
