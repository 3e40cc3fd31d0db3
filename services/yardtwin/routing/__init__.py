"""Which way a truck drives, and whether to change it."""

from yardtwin.routing.router import Conditions, Replan, Route, Router

__all__ = ["Conditions", "Replan", "Route", "Router"]
