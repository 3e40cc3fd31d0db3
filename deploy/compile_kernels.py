"""Fill the kernel cache while the image is built, since nothing may write to it afterwards."""

import gc
import sys

from numba.core.dispatcher import Dispatcher

from yardtwin.allocation.service import AllocationService
from yardtwin.formats import load
from yardtwin.native.cache import KernelCache, cache_folder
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
scenario = load("appendix")
for method in ("best", "paper"):
    optimize(scenario, evaluations=300, method=method)

functions = [found for found in gc.get_objects() if issubclass(type(found), Dispatcher)]
wanted = {f"{f.__module__}.{f.__qualname__}" for f in functions if isinstance(f._cache, KernelCache)}
if missing := wanted - {file.name.rpartition("-")[0] for file in cache_folder().iterdir()}:
    sys.exit(f"Nothing above calls {', '.join(sorted(missing))}, so every container would compile it")
print(f"Compiled {len(wanted)} functions into {cache_folder()}")
