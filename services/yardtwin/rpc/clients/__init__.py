"""Typed clients. Their methods take, return and raise what the library's do, and also raise ServiceError."""

from yardtwin.rpc.clients.allocation import AllocationClient, RemoteAllocator
from yardtwin.rpc.clients.optimization import OptimizationClient
from yardtwin.rpc.clients.routing import RemoteRouter, RoutingClient
from yardtwin.rpc.clients.simulation import RemoteEvaluator, SimulationClient
from yardtwin.rpc.errors import ServiceError
from yardtwin.rpc.settings import Credentials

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
