"""Typed clients. Their methods take, return and raise what the library's do, and also raise ServiceError."""

from yardtwin.allocation.client import AllocationClient, RemoteAllocator
from yardtwin.optimization.client import OptimizationClient
from yardtwin.routing.client import RemoteRouter, RoutingClient
from yardtwin.rpc.errors import ServiceError
from yardtwin.rpc.settings import Credentials
from yardtwin.simulation.client import RemoteEvaluator, SimulationClient

__all__ = [
    "AllocationClient",
    "Credentials",
    "OptimizationClient",
    "RemoteAllocator",
    "RemoteEvaluator",
    "RemoteRouter",
    "RoutingClient",
    "ServiceError",
    "SimulationClient",
]
