"""Import paths of earlier releases, which keep working."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

REGROUPED = {
    "cli.common": "broker_options inputs interrupts options out_folder outputs remote settings",
    "cli.files": "check convert importing new",
    "cli.live": "demo emulate record replay shift",
    "cli.planning": "exact front_output optimize simulate study summary",
    "cli.serving": "serve twin",
    "emulator.hosting": "broker processes stack",
    "terminal.building": "blocks settings workload",
    "terminal.checks": "parsing references",
    "twin.api": "service",
    "twin.observing": "inference progress tracking",
    "twin.planning": "background forecast placing planner problem repair verdict what_if",
    "twin.running": "live metrics replay stepped",
    "twin.services": "remote",
    "twin.state": "checkpoint",
}
"""Modules that kept their names and went one folder down."""

MOVED = {
    f"{folder.split('.')[0]}.{name}": f"{folder}.{name}" for folder in REGROUPED for name in REGROUPED[folder].split()
} | {
    "emulator.office": "emulator.operating_system",
    "rpc.background_search": "optimization.background_search",
    "rpc.clients": "clients",
    "rpc.clients.allocation": "allocation.client",
    "rpc.clients.base": "rpc.client",
    "rpc.clients.optimization": "optimization.client",
    "rpc.clients.routing": "routing.client",
    "rpc.clients.simulation": "simulation.client",
    "rpc.models": "simulation.requests",
    "rpc.packed": "simulation.packed",
    "rpc.search_evaluator": "optimization.search_evaluator",
    "studies.ledger": "studies.finished_runs",
    "terminal.plan_faults": "terminal.checks.plan",
    "terminal.scenario_faults": "terminal.checks.scenario",
    "terminal.snapshot_faults": "terminal.checks.snapshot",
    "terminal.trace_faults": "terminal.checks.trace",
    "twin.desk": "twin.requests.applying",
    "twin.feed": "feed",
    "twin.feed.backlog": "feed.link.backlog",
    "twin.feed.clock": "feed.reading.clock",
    "twin.feed.matching": "feed.reading.matching",
    "twin.feed.trucks": "feed.reading.trucks",
    "twin.gate": "twin.dispatch.blocks",
    "twin.ground": "twin.state.layout",
    "twin.guide": "twin.dispatch.routes",
    "twin.learning": "twin.state.learning.learned_times",
    "twin.ledger": "twin.state.registers",
    "twin.picture": "twin.state.terminal",
    "twin.scoring": "twin.state.learning.forecast_scores",
    "twin.showing": "twin.running.describing",
}
"""A package takes its modules with it."""

RENAMED = {
    "Desk": "Requests",
    "Gate": "BlockDispatch",
    "Ground": "Layout",
    "Guide": "RouteDispatch",
    "Learning": "LearnedTimes",
    "Office": "OperatingSystem",
    "Picture": "TerminalState",
    "Scorer": "ForecastScores",
}


class _Forwarder(MetaPathFinder, Loader):
    """An old module is an empty one that looks each name up in the new."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if not name.startswith("yardtwin."):
            return None
        old = name.removeprefix("yardtwin.")
        package, _, module = old.rpartition(".")
        new = MOVED.get(old) or (package in MOVED and f"{MOVED[package]}.{module}")
        if not new:
            return None
        return ModuleSpec(name, self, loader_state=import_module(f"yardtwin.{new}"), is_package=True)

    def exec_module(self, module: Any) -> None:
        new = module.__spec__.loader_state
        module.__doc__ = new.__doc__
        module.__all__ = getattr(new, "__all__", [name for name in vars(new) if not name.startswith("_")])
        module.__getattr__ = lambda name: getattr(new, name if hasattr(new, name) else RENAMED.get(name) or name)


def forward_old_imports() -> None:
    sys.meta_path.append(_Forwarder())
