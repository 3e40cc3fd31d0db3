"""`yardtwin serve NAME`: one service, or the four compute services together."""

from contextlib import nullcontext
from typing import TYPE_CHECKING, Annotated

import typer

from yardtwin.cli.common.options import with_flags
from yardtwin.cli.common.remote import addresses
from yardtwin.cli.serving import twin
from yardtwin.rpc.settings import Credentials, Limits, ServerSettings

if TYPE_CHECKING:
    from yardtwin.rpc.service import Service

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Run a gRPC service until SIGTERM.")

_Replicas = Annotated[
    str | None,
    typer.Option(
        envvar="YARDTWIN_SIMULATION",
        callback=addresses,
        metavar="HOST:PORT,...",
        help="Evaluate plans on these simulation replicas. A host stands for all of its addresses.",
    ),
]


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


@app.command()
@with_flags(server=ServerSettings, limits=Limits, remote=Credentials)
def optimization(server: ServerSettings, limits: Limits, remote: Credentials, simulation: _Replicas = None) -> None:
    """Searches for plans, evaluated here or in the simulation service."""
    from yardtwin.clients import SimulationClient
    from yardtwin.optimization.service import OptimizationService

    with SimulationClient(simulation, remote, retry_s=1) if simulation else nullcontext() as client:
        _serve("optimization", server, OptimizationService(limits, client))


app.command()(twin.twin)


@app.command("all")
@with_flags(server=ServerSettings, limits=Limits)
def together(server: ServerSettings, limits: Limits) -> None:
    """Routing, allocation, simulation and optimization in one process, on one port."""
    from yardtwin.allocation.service import AllocationService
    from yardtwin.optimization.service import OptimizationService
    from yardtwin.routing.service import RoutingService
    from yardtwin.simulation.service import SimulationService

    kinds = RoutingService, AllocationService, SimulationService, OptimizationService
    _serve("all", server, *(kind(limits) for kind in kinds))


def _serve(name: str, settings: ServerSettings, *services: "Service") -> None:
    from yardtwin.rpc.server import serve

    serve(name, services, settings)
