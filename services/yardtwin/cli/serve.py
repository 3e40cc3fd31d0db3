"""`yardtwin serve NAME`: one service, or the four compute services together."""

from typing import TYPE_CHECKING

import typer

from yardtwin.cli.options import with_flags
from yardtwin.rpc.settings import Limits, ServerSettings

if TYPE_CHECKING:
    from yardtwin.rpc.service import Service

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Run a gRPC service until SIGTERM.")


@app.command()
@with_flags(server=ServerSettings, limits=Limits)
def routing(server: ServerSettings, limits: Limits) -> None:
    """Routes, and whether to change them."""
    from yardtwin.routing.service import RoutingService

    _serve("routing", server, RoutingService(limits))


@app.command()
@with_flags(server=ServerSettings, limits=Limits)
def allocation(server: ServerSettings, limits: Limits) -> None:
    """The yard crane for an arriving truck."""
    from yardtwin.allocation.service import AllocationService

    _serve("allocation", server, AllocationService(limits))


@app.command()
@with_flags(server=ServerSettings, limits=Limits)
def simulation(server: ServerSettings, limits: Limits) -> None:
    """Runs of a plan, and the figures of many."""
    from yardtwin.simulation.service import SimulationService

    _serve("simulation", server, SimulationService(limits))


@app.command("all")
@with_flags(server=ServerSettings, limits=Limits)
def together(server: ServerSettings, limits: Limits) -> None:
    """Routing, allocation, simulation and optimization in one process, on one port."""
    from yardtwin.allocation.service import AllocationService
    from yardtwin.routing.service import RoutingService
    from yardtwin.simulation.service import SimulationService

    _serve("all", server, RoutingService(limits), AllocationService(limits), SimulationService(limits))


def _serve(name: str, settings: ServerSettings, *services: "Service") -> None:
    from yardtwin.rpc.server import serve

    serve(name, services, settings)
