"""Where the optimization service has its plans simulated."""

import logging
import time
from typing import Self

from prometheus_client import Counter

from yardtwin.rpc.errors import Code, ServiceError
from yardtwin.rpc.service import Call
from yardtwin.simulation import LocalEvaluator, Model
from yardtwin.simulation.batch import PlanBatch, Scores
from yardtwin.simulation.client import SimulationClient

log = logging.getLogger(__name__)

_EVALUATIONS = Counter("yardtwin_search_evaluations", "Plans that searches had simulated, by where.", ["where"])
_LOCAL_FOR_S = 10


class SearchEvaluator:
    """On the replicas if there are any, and here while none answers: the scores are the same either way."""

    def __init__(self, model: Model, workers: int | None, replicas: SimulationClient | None, call: Call) -> None:
        self._local = LocalEvaluator(model, workers)
        self._remote = replicas.evaluator(model) if replicas else None
        self._call = call
        self._local_until = 0.0

    def evaluate(self, plans: PlanBatch, seed: int = 0) -> Scores:
        self._call.check()
        scores = self._remotely(plans, seed)
        _EVALUATIONS.labels("local" if scores is None else "remote").inc(plans.size)
        return self._local.evaluate(plans, seed) if scores is None else scores

    def _remotely(self, plans: PlanBatch, seed: int) -> Scores | None:
        if self._remote is None or time.monotonic() < self._local_until:
            return None
        try:
            return self._remote.evaluate(plans, seed)
        except ServiceError as error:
            if not error.retryable and error.code is not Code.DEADLINE_EXCEEDED:
                # With its own code, a refusal of this server's token would read as one of the caller's.
                raise ServiceError(Code.FAILED_PRECONDITION, f"the search cannot use {error}") from None
            log.warning("no simulation replica answers, so plans are evaluated here", extra={"detail": str(error)})
            self._local_until = time.monotonic() + _LOCAL_FOR_S
            return None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._local.close()
        if self._remote:
            self._remote.close()
