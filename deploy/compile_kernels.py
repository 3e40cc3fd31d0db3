"""Fill the kernel cache while the image is built, since nothing may write to it afterwards."""

from yardtwin.allocation.service import AllocationService
from yardtwin.formats import load
from yardtwin.native.cache import cache_folder
from yardtwin.optimization import optimize
from yardtwin.optimization.service import OptimizationService
from yardtwin.routing.service import RoutingService
from yardtwin.rpc.settings import Limits
from yardtwin.simulation import simulate
from yardtwin.simulation.service import SimulationService

for kind in (RoutingService, AllocationService, SimulationService, OptimizationService):
    kind(Limits()).start()
# The SimPy engine, and so the emulator, calls the kernel's single steps. Entry control has steps of its own.
for name in ("shift", "tight-loop"):
    simulate(load(name), engine="simpy")
for method in ("best", "paper"):
    optimize(load("appendix"), evaluations=300, method=method)
print(f"Compiled {len(list(cache_folder().iterdir()))} functions into {cache_folder()}")
