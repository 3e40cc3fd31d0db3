"""A request's scenario and snapshot as a checked Model, within the server's limits."""

from collections.abc import Iterator
from contextlib import contextmanager

from yardtwin.rpc.convert import from_message, to_data, within
from yardtwin.rpc.errors import over_limit
from yardtwin.rpc.settings import Limits
from yardtwin.rpc.stores import Layouts, digest_of
from yardtwin.simulation import Model
from yardtwin.terminal import Fault, InputError, Scenario, Snapshot
from yardtwin.terminal.building.blocks import block_scenario
from yardtwin.terminal.checks.parsing import parse
from yardtwin.terminal.errors import Path
from yardtwin.terminal.fields import Record
from yardtwin.v1 import simulation_pb2 as pb


def run_size(scenario: Scenario) -> float:
    """What the work of one run grows with: trucks, jobs and visits, the expected random ones included."""
    drawn = sum(max(0, row.end_s - row.start_s) * row.per_hour / 3600 for row in scenario.arrivals)
    return len(scenario.fleet) + len(scenario.jobs) + len(scenario.visits) + drawn


def warm_up_model() -> Model:
    return Model(block_scenario(0))


class ModelReader:
    def __init__(self, limits: Limits) -> None:
        self._layouts = Layouts(limits.max_cached)
        self._max_size = limits.max_run_size

    def digests(self, message: pb.Model) -> pb.Digests:
        """Also puts the layout's digest in its place, so that a model has one digest however its layout came."""
        if not message.HasField("scenario"):
            raise InputError([Fault(("model", "scenario"), "is missing")])
        with within("model", "scenario"):
            message.scenario.terminal_digest = self._layouts.of(message.scenario).digest
        return pb.Digests(terminal=message.scenario.terminal_digest, model=digest_of(message))

    def read(self, message: pb.Model) -> Model:
        given = message.scenario
        self._within_limit(len(given.fleet) + len(given.jobs) + len(given.visits))
        with within("model", "scenario"):
            data = to_data(given) | {"terminal": self._layouts.of(given).terminal}
            data.pop("terminal_digest", None)
            scenario = parse(Scenario, data)
        self._within_limit(run_size(scenario))
        snapshot = from_message(Snapshot, message.snapshot, "model", "snapshot")
        with faults_placed_in_model():
            return Model(scenario, snapshot)

    def _within_limit(self, size: float) -> None:
        if size > self._max_size:
            raise over_limit("model.scenario", size, "trucks, jobs and visits", self._max_size, "--max-run-size")


@contextmanager
def faults_placed_in_model(**others: type[Record]) -> Iterator[None]:
    """The library places a fault within one of its arguments, without saying which. Their fields tell them apart."""
    homes: dict[object, Path] = {name: (field,) for field, kind in others.items() for name in kind.model_fields}
    homes |= dict.fromkeys(Snapshot.model_fields.keys() - {"time_s"}, ("model", "snapshot"))
    homes |= dict.fromkeys([None, *Scenario.model_fields], ("model", "scenario"))
    try:
        yield
    except InputError as error:
        raise InputError(
            Fault((*homes.get(next(iter(fault.path), None), ()), *fault.path), fault.cause, fault.place)
            for fault in error.faults
        ) from None
