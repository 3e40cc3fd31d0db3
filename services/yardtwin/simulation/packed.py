"""Batches of plans, and their scores, as the bytes of their arrays."""

import math
from typing import Any

import numpy as np
from google.protobuf.message import Message
from numpy.typing import NDArray

from yardtwin.simulation.batch import PlanBatch, Scores
from yardtwin.simulation.model import Model
from yardtwin.terminal import Fault, InputError
from yardtwin.v1 import simulation_pb2 as pb

_PLAN_TYPES = ("<i4", "<i4", "<i4", "<i8", "i1", "i1")
_SCORE_TYPES = (*["<f8"] * 7, "<i4", "<f8")


def pack_plans(plans: PlanBatch) -> pb.PackedPlans:
    return pb.PackedPlans(size=plans.size, **_packed(plans, _PLAN_TYPES))


def unpack_plans(message: pb.PackedPlans, model: Model) -> PlanBatch:
    """Checks only the sizes. The evaluator checks the values."""
    if message.size < 0:
        raise InputError([Fault(("size",), "cannot be negative")])
    scenario, size = model.scenario, message.size
    widths = len(model.open_jobs), len(scenario.fleet), len(scenario.visits), len(scenario.jobs)
    shapes = [*((size, width) for width in widths), (size,), (size,)]
    return PlanBatch._make(
        _array(message, *column) for column in zip(PlanBatch._fields, _PLAN_TYPES, shapes, strict=True)
    )


def pack_scores(scores: Scores) -> pb.PackedScores:
    return pb.PackedScores(**_packed(scores, _SCORE_TYPES))


def unpack_scores(message: pb.PackedScores, plans: PlanBatch) -> Scores:
    shapes = [*[(plans.size,)] * 3, *[plans.not_before_ms.shape] * 2, *[plans.blocks.shape] * 3]
    shapes.append(plans.not_before_ms.shape)
    # A replica of the first release leaves this out.
    message.job_quay_s = message.job_quay_s or bytes(8 * plans.not_before_ms.size)
    return Scores._make(_array(message, *column) for column in zip(Scores._fields, _SCORE_TYPES, shapes, strict=True))


def _packed(columns: PlanBatch | Scores, types: tuple[str, ...]) -> dict[str, bytes]:
    return {
        name: np.asarray(column, kind).tobytes()
        for name, column, kind in zip(columns._fields, columns, types, strict=True)
    }


def _array(message: Message, name: str, kind: str, shape: tuple[int, ...]) -> NDArray[Any]:
    data, wanted = getattr(message, name), np.dtype(kind)
    if len(data) != (size := math.prod(shape) * wanted.itemsize):
        cause = f"should be {size:,} bytes ({' by '.join(map(str, shape))} of {wanted.name}), not {len(data):,}"
        raise InputError([Fault((name,), cause)])
    # A copy, since an array over bytes is read-only, and for compiled code that is another type.
    return np.frombuffer(data, wanted).reshape(shape).astype(wanted.newbyteorder("="))
