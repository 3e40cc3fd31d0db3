"""The simulation service's client."""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Self

from yardtwin.rpc.client import Client, SentModel, checked_seed
from yardtwin.rpc.connection import Connection
from yardtwin.rpc.convert import from_message, number_of, to_message
from yardtwin.rpc.errors import Code, ServiceError
from yardtwin.simulation.batch import PlanBatch, Scores
from yardtwin.simulation.model import Model
from yardtwin.simulation.packed import pack_plans, unpack_scores
from yardtwin.simulation.run import EngineName, with_rule
from yardtwin.terminal import Plan, Result, Scenario, Snapshot
from yardtwin.terminal.rules import Dispatch
from yardtwin.v1 import plan_pb2
from yardtwin.v1 import simulation_pb2 as pb

_MAX_REPLICAS = 64
_MAX_PART_BYTES = 2**21


class SimulationClient(Client):
    """`simulate` and `advance` are those of `yardtwin.simulation`."""

    descriptor = pb.DESCRIPTOR.services_by_name["SimulationService"]
    default_timeout_s = 300

    def simulate(
        self,
        scenario: Scenario,
        plan: Plan | None = None,
        *,
        engine: EngineName = "kernel",
        seed: int = 0,
        snapshot: Snapshot | None = None,
        dispatch: Dispatch | None = None,
    ) -> Result:
        request = pb.SimulateRequest(**_run_fields(with_rule(plan, dispatch), engine, seed))
        response = self.connection.call("Simulate", *SentModel(scenario, snapshot).fill(request))
        return from_message(Result, response.result)

    def advance(
        self,
        scenario: Scenario,
        time_s: float,
        plan: Plan | None = None,
        *,
        engine: EngineName = "kernel",
        seed: int = 0,
        snapshot: Snapshot | None = None,
    ) -> Snapshot:
        request = pb.AdvanceRequest(time_s=time_s, **_run_fields(plan, engine, seed))
        response = self.connection.call("Advance", *SentModel(scenario, snapshot).fill(request))
        return from_message(Snapshot, response.snapshot)

    def evaluator(self, model: Model) -> "RemoteEvaluator":
        return RemoteEvaluator(self.connection, model)


class RemoteEvaluator:
    """An Evaluator that shares each batch out among the replicas. A part whose replica dies goes to another."""

    def __init__(self, connection: Connection, model: Model) -> None:
        self.model = model
        self._connection = connection
        self._sent = SentModel(model.scenario, model.snapshot)
        self._pool = ThreadPoolExecutor(_MAX_REPLICAS, "evaluate")
        self._max_rows = math.inf

    def evaluate(self, plans: PlanBatch, seed: int = 0) -> Scores:
        replicas = self._connection.replicas.count_usable(self._connection.timeout_s)
        for_size = max(sum(column.nbytes for column in plans) / _MAX_PART_BYTES, plans.size / self._max_rows)
        count = min(plans.size, max(replicas, math.ceil(for_size)))
        if count <= 1:
            return self._evaluate_part(plans, seed)
        parts = [plans.rows(slice(plans.size * i // count, plans.size * (i + 1) // count)) for i in range(count)]
        scores: list[Scores] = []
        # No more parts at once than replicas, or a large batch would fill a server's places for calls.
        for first in range(0, count, wave := max(1, replicas)):
            own, *others = parts[first : first + wave]
            sent = [self._pool.submit(self._evaluate_part, part, seed) for part in others]
            scores += [self._evaluate_part(own, seed), *(future.result() for future in sent)]
        return Scores.join(scores)

    def close(self) -> None:
        self._pool.shutdown(wait=False)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _evaluate_part(self, plans: PlanBatch, seed: int) -> Scores:
        request = pb.EvaluatePackedRequest(plans=pack_plans(plans), seed=checked_seed(seed))
        try:
            response = self._connection.call("EvaluatePacked", *self._sent.fill_again(request))
        except ServiceError as error:
            if error.code is not Code.RESOURCE_EXHAUSTED or error.retryable or plans.size < 2:
                raise
            # The server's limit on a batch is lower than this one.
            half = (plans.size + 1) // 2
            self._max_rows = min(self._max_rows, half)
            halves = plans.rows(slice(half)), plans.rows(slice(half, None))
            return Scores.join([self._evaluate_part(part, seed) for part in halves])
        return unpack_scores(response.scores, plans)


def _run_fields(plan: Plan | None, engine: str, seed: int) -> dict[str, Any]:
    return {
        "plan": plan and to_message(plan_pb2.Plan, plan),
        "engine": number_of(pb.Engine.DESCRIPTOR, engine),
        "seed": checked_seed(seed),
    }
