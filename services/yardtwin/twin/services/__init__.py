"""What the twin asks of the four compute services."""

from yardtwin.twin.services.local import LocalServices, Services, Trip, Way

__all__ = ["LocalServices", "Services", "Trip", "Way"]
