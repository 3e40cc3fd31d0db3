from yardtwin.v1 import plan_pb2 as _plan_pb2
from yardtwin.v1 import terminal_pb2 as _terminal_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class WindowSettings(_message.Message):
    __slots__ = ("seconds", "evaluations", "seed", "trade_off", "pins", "promised", "more_moves", "to_the_end", "policy", "priorities", "review_only")
    class PinsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    class PromisedEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    class PrioritiesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    EVALUATIONS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    TRADE_OFF_FIELD_NUMBER: _ClassVar[int]
    PINS_FIELD_NUMBER: _ClassVar[int]
    PROMISED_FIELD_NUMBER: _ClassVar[int]
    MORE_MOVES_FIELD_NUMBER: _ClassVar[int]
    TO_THE_END_FIELD_NUMBER: _ClassVar[int]
    POLICY_FIELD_NUMBER: _ClassVar[int]
    PRIORITIES_FIELD_NUMBER: _ClassVar[int]
    REVIEW_ONLY_FIELD_NUMBER: _ClassVar[int]
    seconds: float
    evaluations: int
    seed: int
    trade_off: float
    pins: _containers.ScalarMap[str, str]
    promised: _containers.ScalarMap[str, str]
    more_moves: _containers.RepeatedCompositeFieldContainer[MoreMoves]
    to_the_end: bool
    policy: _terminal_pb2.Dispatch
    priorities: _containers.ScalarMap[str, float]
    review_only: bool
    def __init__(self, seconds: _Optional[float] = ..., evaluations: _Optional[int] = ..., seed: _Optional[int] = ..., trade_off: _Optional[float] = ..., pins: _Optional[_Mapping[str, str]] = ..., promised: _Optional[_Mapping[str, str]] = ..., more_moves: _Optional[_Iterable[_Union[MoreMoves, _Mapping]]] = ..., to_the_end: _Optional[bool] = ..., policy: _Optional[_Union[_terminal_pb2.Dispatch, str]] = ..., priorities: _Optional[_Mapping[str, float]] = ..., review_only: _Optional[bool] = ...) -> None: ...

class MoreMoves(_message.Message):
    __slots__ = ("ship", "crane", "moves")
    SHIP_FIELD_NUMBER: _ClassVar[int]
    CRANE_FIELD_NUMBER: _ClassVar[int]
    MOVES_FIELD_NUMBER: _ClassVar[int]
    ship: str
    crane: str
    moves: int
    def __init__(self, ship: _Optional[str] = ..., crane: _Optional[str] = ..., moves: _Optional[int] = ...) -> None: ...

class WindowPlan(_message.Message):
    __slots__ = ("plan", "tolls_s", "finish_s", "drafts", "search_s", "policy", "priorities", "reason")
    class TollsSEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    class FinishSEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    class PrioritiesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    PLAN_FIELD_NUMBER: _ClassVar[int]
    TOLLS_S_FIELD_NUMBER: _ClassVar[int]
    FINISH_S_FIELD_NUMBER: _ClassVar[int]
    DRAFTS_FIELD_NUMBER: _ClassVar[int]
    SEARCH_S_FIELD_NUMBER: _ClassVar[int]
    POLICY_FIELD_NUMBER: _ClassVar[int]
    PRIORITIES_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    plan: _plan_pb2.Plan
    tolls_s: _containers.ScalarMap[str, float]
    finish_s: _containers.ScalarMap[str, float]
    drafts: int
    search_s: float
    policy: _terminal_pb2.Dispatch
    priorities: _containers.ScalarMap[str, float]
    reason: str
    def __init__(self, plan: _Optional[_Union[_plan_pb2.Plan, _Mapping]] = ..., tolls_s: _Optional[_Mapping[str, float]] = ..., finish_s: _Optional[_Mapping[str, float]] = ..., drafts: _Optional[int] = ..., search_s: _Optional[float] = ..., policy: _Optional[_Union[_terminal_pb2.Dispatch, str]] = ..., priorities: _Optional[_Mapping[str, float]] = ..., reason: _Optional[str] = ...) -> None: ...
