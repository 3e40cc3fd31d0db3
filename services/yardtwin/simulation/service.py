"""The engines behind gRPC."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from prometheus_client import Counter

from yardtwin.rpc.convert import from_message, to_message, within, word_of
from yardtwin.rpc.errors import over_limit
from yardtwin.rpc.service import Call, Service
from yardtwin.rpc.settings import Limits
from yardtwin.rpc.stores import Store
from yardtwin.simulation.batch import PlanBatch, Scores
from yardtwin.simulation.batch_faults import batch_faults
from yardtwin.simulation.evaluator import LocalEvaluator
from yardtwin.simulation.model import Model
from yardtwin.simulation.packed import pack_scores, unpack_plans
from yardtwin.simulation.requests import ModelReader, faults_placed_in_model, run_size, warm_up_model
from yardtwin.simulation.run import advance, run_model
from yardtwin.terminal import Fault, InputError, Plan
from yardtwin.terminal.errors import refuse
from yardtwin.v1 import result_pb2, snapshot_pb2
from yardtwin.v1 import simulation_pb2 as pb

_RUNS = Counter("yardtwin_runs", "Single runs, for a result or a snapshot.", ["engine"])
_EVALUATIONS = Counter("yardtwin_evaluations", "Plans evaluated in batches.")

_SIMPY_SHARE = 0.25
"""Of the largest run: the SimPy engine is far slower than the kernel."""
_LARGEST_RUNS_A_BATCH = 1_000
_SIZE_BETWEEN_CHECKS = 50_000
"""Plans times run size: some tenths of a second of the kernel, after which a cancelled call is noticed."""


class _Loaded(NamedTuple):
    digests: pb.Digests
    model: Model
    evaluator: LocalEvaluator
    size: float


class SimulationService(Service):
    descriptor = pb.DESCRIPTOR.services_by_name["SimulationService"]

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._reader = ModelReader(limits)
        self._models = Store[_Loaded]("models", limits.max_cached)

    def start(self) -> None:
        model = warm_up_model()
        plan = run_model(model).plan
        model = Model(model.scenario, advance(model.scenario, 60, plan).as_observed())
        with LocalEvaluator(model, 1) as evaluator:
            evaluator.evaluate(model.encode(plan))

    def simulate(self, request: pb.SimulateRequest | pb.StreamTraceRequest, call: Call) -> pb.SimulateResponse:
        loaded, plan, engine = self._read_run(request, call)
        with faults_placed_in_model():
            result = run_model(loaded.model, plan, engine=engine, seed=request.seed)
        call.check()
        return pb.SimulateResponse(digests=loaded.digests, result=to_message(result_pb2.Result, result))

    def stream_trace(self, request: pb.StreamTraceRequest, call: Call) -> Iterator[pb.StreamTraceResponse]:
        whole = self.simulate(request, call)
        head = pb.StreamTraceResponse(digests=whole.digests, result=whole.result)
        head.result.ClearField("trucks")
        yield head
        for truck in whole.result.trucks:
            yield pb.StreamTraceResponse(truck=truck)

    def advance(self, request: pb.AdvanceRequest, call: Call) -> pb.AdvanceResponse:
        (digests, model, *_), plan, engine = self._read_run(request, call)
        with faults_placed_in_model():
            snapshot = advance(
                model.scenario, request.time_s, plan, engine=engine, seed=request.seed, snapshot=model.snapshot
            )
        return pb.AdvanceResponse(digests=digests, snapshot=to_message(snapshot_pb2.Snapshot, snapshot))

    def evaluate_plans(self, request: pb.EvaluatePlansRequest, call: Call) -> pb.EvaluatePlansResponse:
        loaded = self._load_for_batch(request.model, len(request.plans))
        response = pb.EvaluatePlansResponse(digests=loaded.digests)
        rows = []
        for index, message in enumerate(request.plans):
            call.check()
            with within("plans", index):
                rows.append(loaded.model.encode(from_message(Plan, message)))
        if rows:
            scores = _evaluate(loaded, PlanBatch.join(rows), request.seed, call)
            for makespan_s, mean_wait_s, mean_turn_s in zip(*scores[:3], strict=True):
                response.figures.add(makespan_s=makespan_s, mean_wait_s=mean_wait_s, mean_turn_s=mean_turn_s)
        return response

    def evaluate_packed(self, request: pb.EvaluatePackedRequest, call: Call) -> pb.EvaluatePackedResponse:
        loaded = self._load_for_batch(request.model, request.plans.size)
        with within("plans"):
            plans = unpack_plans(request.plans, loaded.model)
        try:
            scores = _evaluate(loaded, plans, request.seed, call)
        except InputError:
            # The evaluator has checked already, but only this tells a fault of the plans from one of the model.
            with within("plans"):
                refuse(batch_faults(plans, loaded.model))
            raise
        return pb.EvaluatePackedResponse(digests=loaded.digests, scores=pack_scores(scores))

    def _load(self, message: pb.Model) -> _Loaded:
        if message.digest:
            if message.HasField("scenario") or message.HasField("snapshot"):
                raise InputError([Fault(("model", "digest"), "stands for the scenario and snapshot, so send it alone")])
            return self._models.recall(message.digest, "model.digest")
        digests = self._reader.digests(message)

        def load() -> _Loaded:
            model = self._reader.read(message)
            return _Loaded(digests, model, LocalEvaluator(model, self._limits.workers), run_size(model.scenario))

        return self._models.get(digests.model, load)

    def _load_for_batch(self, message: pb.Model, plans: int) -> _Loaded:
        if plans > self._limits.max_batch:
            raise over_limit("plans", plans, "plans", self._limits.max_batch, "--max-batch")
        loaded = self._load(message)
        most = _LARGEST_RUNS_A_BATCH * self._limits.max_run_size // max(1, loaded.size)
        if plans > most:
            raise over_limit("plans", plans, "plans for so large a scenario", most, "--max-run-size")
        return loaded

    def _read_run(self, request: Any, call: Call) -> tuple[_Loaded, Plan | None, Any]:
        loaded, engine, plan = self._load(request.model), word_of(request, "engine", "kernel"), None
        if engine == "simpy" and loaded.size > (most := _SIMPY_SHARE * self._limits.max_run_size):
            raise over_limit("engine", loaded.size, "trucks, jobs and visits on SimPy", most, "--max-run-size")
        if request.HasField("plan"):
            with within("plan"):
                plan = from_message(Plan, request.plan)
                loaded.model.encode_lists(plan)
        call.check()
        _RUNS.labels(engine).inc()
        return loaded, plan, engine


def _evaluate(loaded: _Loaded, plans: PlanBatch, seed: int, call: Call) -> Scores:
    workers = loaded.evaluator.workers
    step = workers * max(1, int(_SIZE_BETWEEN_CHECKS // max(1, loaded.size)))
    parts = []
    for first in range(0, max(1, plans.size), step):
        call.check()
        with faults_placed_in_model():
            parts.append(loaded.evaluator.evaluate(plans.rows(slice(first, first + step)), seed))
        _EVALUATIONS.inc(len(parts[-1].makespan_s))
    return Scores.join(parts) if len(parts) > 1 else parts[0]
