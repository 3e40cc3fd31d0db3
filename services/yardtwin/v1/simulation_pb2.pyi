from yardtwin.v1 import plan_pb2 as _plan_pb2
from yardtwin.v1 import result_pb2 as _result_pb2
from yardtwin.v1 import scenario_pb2 as _scenario_pb2
from yardtwin.v1 import snapshot_pb2 as _snapshot_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Engine(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    ENGINE_UNSPECIFIED: _ClassVar[Engine]
    ENGINE_KERNEL: _ClassVar[Engine]
    ENGINE_SIMPY: _ClassVar[Engine]
ENGINE_UNSPECIFIED: Engine
ENGINE_KERNEL: Engine
ENGINE_SIMPY: Engine

class Model(_message.Message):
    __slots__ = ("scenario", "snapshot", "digest")
    SCENARIO_FIELD_NUMBER: _ClassVar[int]
    SNAPSHOT_FIELD_NUMBER: _ClassVar[int]
    DIGEST_FIELD_NUMBER: _ClassVar[int]
    scenario: _scenario_pb2.Scenario
    snapshot: _snapshot_pb2.Snapshot
    digest: str
    def __init__(self, scenario: _Optional[_Union[_scenario_pb2.Scenario, _Mapping]] = ..., snapshot: _Optional[_Union[_snapshot_pb2.Snapshot, _Mapping]] = ..., digest: _Optional[str] = ...) -> None: ...

class Digests(_message.Message):
    __slots__ = ("terminal", "model")
    TERMINAL_FIELD_NUMBER: _ClassVar[int]
    MODEL_FIELD_NUMBER: _ClassVar[int]
    terminal: str
    model: str
    def __init__(self, terminal: _Optional[str] = ..., model: _Optional[str] = ...) -> None: ...

class SimulateRequest(_message.Message):
    __slots__ = ("model", "plan", "seed", "engine")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    PLAN_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    ENGINE_FIELD_NUMBER: _ClassVar[int]
    model: Model
    plan: _plan_pb2.Plan
    seed: int
    engine: Engine
    def __init__(self, model: _Optional[_Union[Model, _Mapping]] = ..., plan: _Optional[_Union[_plan_pb2.Plan, _Mapping]] = ..., seed: _Optional[int] = ..., engine: _Optional[_Union[Engine, str]] = ...) -> None: ...

class SimulateResponse(_message.Message):
    __slots__ = ("digests", "result")
    DIGESTS_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    digests: Digests
    result: _result_pb2.Result
    def __init__(self, digests: _Optional[_Union[Digests, _Mapping]] = ..., result: _Optional[_Union[_result_pb2.Result, _Mapping]] = ...) -> None: ...

class StreamTraceRequest(_message.Message):
    __slots__ = ("model", "plan", "seed", "engine")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    PLAN_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    ENGINE_FIELD_NUMBER: _ClassVar[int]
    model: Model
    plan: _plan_pb2.Plan
    seed: int
    engine: Engine
    def __init__(self, model: _Optional[_Union[Model, _Mapping]] = ..., plan: _Optional[_Union[_plan_pb2.Plan, _Mapping]] = ..., seed: _Optional[int] = ..., engine: _Optional[_Union[Engine, str]] = ...) -> None: ...

class StreamTraceResponse(_message.Message):
    __slots__ = ("digests", "result", "truck")
    DIGESTS_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    TRUCK_FIELD_NUMBER: _ClassVar[int]
    digests: Digests
    result: _result_pb2.Result
    truck: _result_pb2.TruckTrace
    def __init__(self, digests: _Optional[_Union[Digests, _Mapping]] = ..., result: _Optional[_Union[_result_pb2.Result, _Mapping]] = ..., truck: _Optional[_Union[_result_pb2.TruckTrace, _Mapping]] = ...) -> None: ...

class AdvanceRequest(_message.Message):
    __slots__ = ("model", "plan", "seed", "engine", "time_s")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    PLAN_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    ENGINE_FIELD_NUMBER: _ClassVar[int]
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    model: Model
    plan: _plan_pb2.Plan
    seed: int
    engine: Engine
    time_s: float
    def __init__(self, model: _Optional[_Union[Model, _Mapping]] = ..., plan: _Optional[_Union[_plan_pb2.Plan, _Mapping]] = ..., seed: _Optional[int] = ..., engine: _Optional[_Union[Engine, str]] = ..., time_s: _Optional[float] = ...) -> None: ...

class AdvanceResponse(_message.Message):
    __slots__ = ("digests", "snapshot")
    DIGESTS_FIELD_NUMBER: _ClassVar[int]
    SNAPSHOT_FIELD_NUMBER: _ClassVar[int]
    digests: Digests
    snapshot: _snapshot_pb2.Snapshot
    def __init__(self, digests: _Optional[_Union[Digests, _Mapping]] = ..., snapshot: _Optional[_Union[_snapshot_pb2.Snapshot, _Mapping]] = ...) -> None: ...

class EvaluatePlansRequest(_message.Message):
    __slots__ = ("model", "plans", "seed")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    PLANS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    model: Model
    plans: _containers.RepeatedCompositeFieldContainer[_plan_pb2.Plan]
    seed: int
    def __init__(self, model: _Optional[_Union[Model, _Mapping]] = ..., plans: _Optional[_Iterable[_Union[_plan_pb2.Plan, _Mapping]]] = ..., seed: _Optional[int] = ...) -> None: ...

class EvaluatePlansResponse(_message.Message):
    __slots__ = ("digests", "figures")
    DIGESTS_FIELD_NUMBER: _ClassVar[int]
    FIGURES_FIELD_NUMBER: _ClassVar[int]
    digests: Digests
    figures: _containers.RepeatedCompositeFieldContainer[Figures]
    def __init__(self, digests: _Optional[_Union[Digests, _Mapping]] = ..., figures: _Optional[_Iterable[_Union[Figures, _Mapping]]] = ...) -> None: ...

class Figures(_message.Message):
    __slots__ = ("makespan_s", "mean_wait_s", "mean_turn_s", "ship_time_s", "ship_cost_s")
    MAKESPAN_S_FIELD_NUMBER: _ClassVar[int]
    MEAN_WAIT_S_FIELD_NUMBER: _ClassVar[int]
    MEAN_TURN_S_FIELD_NUMBER: _ClassVar[int]
    SHIP_TIME_S_FIELD_NUMBER: _ClassVar[int]
    SHIP_COST_S_FIELD_NUMBER: _ClassVar[int]
    makespan_s: float
    mean_wait_s: float
    mean_turn_s: float
    ship_time_s: float
    ship_cost_s: float
    def __init__(self, makespan_s: _Optional[float] = ..., mean_wait_s: _Optional[float] = ..., mean_turn_s: _Optional[float] = ..., ship_time_s: _Optional[float] = ..., ship_cost_s: _Optional[float] = ...) -> None: ...

class PackedPlans(_message.Message):
    __slots__ = ("size", "order", "counts", "blocks", "not_before_ms", "priority", "allocation")
    SIZE_FIELD_NUMBER: _ClassVar[int]
    ORDER_FIELD_NUMBER: _ClassVar[int]
    COUNTS_FIELD_NUMBER: _ClassVar[int]
    BLOCKS_FIELD_NUMBER: _ClassVar[int]
    NOT_BEFORE_MS_FIELD_NUMBER: _ClassVar[int]
    PRIORITY_FIELD_NUMBER: _ClassVar[int]
    ALLOCATION_FIELD_NUMBER: _ClassVar[int]
    size: int
    order: bytes
    counts: bytes
    blocks: bytes
    not_before_ms: bytes
    priority: bytes
    allocation: bytes
    def __init__(self, size: _Optional[int] = ..., order: _Optional[bytes] = ..., counts: _Optional[bytes] = ..., blocks: _Optional[bytes] = ..., not_before_ms: _Optional[bytes] = ..., priority: _Optional[bytes] = ..., allocation: _Optional[bytes] = ...) -> None: ...

class PackedScores(_message.Message):
    __slots__ = ("makespan_s", "mean_wait_s", "mean_turn_s", "job_end_s", "job_wait_s", "visit_turn_s", "visit_wait_s", "blocks", "job_quay_s")
    MAKESPAN_S_FIELD_NUMBER: _ClassVar[int]
    MEAN_WAIT_S_FIELD_NUMBER: _ClassVar[int]
    MEAN_TURN_S_FIELD_NUMBER: _ClassVar[int]
    JOB_END_S_FIELD_NUMBER: _ClassVar[int]
    JOB_WAIT_S_FIELD_NUMBER: _ClassVar[int]
    VISIT_TURN_S_FIELD_NUMBER: _ClassVar[int]
    VISIT_WAIT_S_FIELD_NUMBER: _ClassVar[int]
    BLOCKS_FIELD_NUMBER: _ClassVar[int]
    JOB_QUAY_S_FIELD_NUMBER: _ClassVar[int]
    makespan_s: bytes
    mean_wait_s: bytes
    mean_turn_s: bytes
    job_end_s: bytes
    job_wait_s: bytes
    visit_turn_s: bytes
    visit_wait_s: bytes
    blocks: bytes
    job_quay_s: bytes
    def __init__(self, makespan_s: _Optional[bytes] = ..., mean_wait_s: _Optional[bytes] = ..., mean_turn_s: _Optional[bytes] = ..., job_end_s: _Optional[bytes] = ..., job_wait_s: _Optional[bytes] = ..., visit_turn_s: _Optional[bytes] = ..., visit_wait_s: _Optional[bytes] = ..., blocks: _Optional[bytes] = ..., job_quay_s: _Optional[bytes] = ...) -> None: ...

class EvaluatePackedRequest(_message.Message):
    __slots__ = ("model", "plans", "seed")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    PLANS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    model: Model
    plans: PackedPlans
    seed: int
    def __init__(self, model: _Optional[_Union[Model, _Mapping]] = ..., plans: _Optional[_Union[PackedPlans, _Mapping]] = ..., seed: _Optional[int] = ...) -> None: ...

class EvaluatePackedResponse(_message.Message):
    __slots__ = ("digests", "scores")
    DIGESTS_FIELD_NUMBER: _ClassVar[int]
    SCORES_FIELD_NUMBER: _ClassVar[int]
    digests: Digests
    scores: PackedScores
    def __init__(self, digests: _Optional[_Union[Digests, _Mapping]] = ..., scores: _Optional[_Union[PackedScores, _Mapping]] = ...) -> None: ...
