"""The terminal's own words: layout, work, rules, plan, snapshot and result. Imports nothing else of yardtwin."""

from yardtwin.terminal.errors import Fault, GridlockError, InputError, YardtwinError
from yardtwin.terminal.layout import Arc, GeoReference, Node, Terminal
from yardtwin.terminal.plan import Plan, PlannedMove
from yardtwin.terminal.result import Handling, MachineMove, QuayCraneFigures, Result, ShipFigures, Stop
from yardtwin.terminal.rules import BatteryRules, Chance, Headways, RoutingRules, Rules, YardRules
from yardtwin.terminal.scenario import Scenario
from yardtwin.terminal.snapshot import (
    ArcEntry,
    BatteryState,
    DoneVisit,
    EngineMemory,
    MachineState,
    Snapshot,
    TruckState,
    YardMachineState,
)
from yardtwin.terminal.work import Arrivals, Disruption, Job, Ship, Truck, TruckKind, Visit, YardMachine

__all__ = [
    "Arc",
    "ArcEntry",
    "Arrivals",
    "BatteryRules",
    "BatteryState",
    "Chance",
    "Disruption",
    "DoneVisit",
    "EngineMemory",
    "Fault",
    "GeoReference",
    "GridlockError",
    "Handling",
    "Headways",
    "InputError",
    "Job",
    "MachineMove",
    "MachineState",
    "Node",
    "Plan",
    "PlannedMove",
    "QuayCraneFigures",
    "Result",
    "RoutingRules",
    "Rules",
    "Scenario",
    "Ship",
    "ShipFigures",
    "Snapshot",
    "Stop",
    "Terminal",
    "Truck",
    "TruckKind",
    "TruckState",
    "Visit",
    "YardMachine",
    "YardMachineState",
    "YardRules",
    "YardtwinError",
]
