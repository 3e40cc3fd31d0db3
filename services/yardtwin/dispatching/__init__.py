"""The dispatch rules that terminals run. They see only the present, and are written once for every world."""

from yardtwin.dispatching.dispatcher import Dispatcher, Sighting

__all__ = ["Dispatcher", "Sighting"]
