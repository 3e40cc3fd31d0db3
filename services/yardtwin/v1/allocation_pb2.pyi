from yardtwin.v1 import scenario_pb2 as _scenario_pb2
from yardtwin.v1 import terminal_pb2 as _terminal_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class CraneWork(_message.Message):
    __slots__ = ("lifts_end_s", "queued", "external_due_s", "internal_due_s", "down_for_s")
    LIFTS_END_S_FIELD_NUMBER: _ClassVar[int]
    QUEUED_FIELD_NUMBER: _ClassVar[int]
    EXTERNAL_DUE_S_FIELD_NUMBER: _ClassVar[int]
    INTERNAL_DUE_S_FIELD_NUMBER: _ClassVar[int]
    DOWN_FOR_S_FIELD_NUMBER: _ClassVar[int]
    lifts_end_s: _containers.RepeatedScalarFieldContainer[float]
    queued: int
    external_due_s: _containers.RepeatedScalarFieldContainer[float]
    internal_due_s: _containers.RepeatedScalarFieldContainer[float]
    down_for_s: float
    def __init__(self, lifts_end_s: _Optional[_Iterable[float]] = ..., queued: _Optional[int] = ..., external_due_s: _Optional[_Iterable[float]] = ..., internal_due_s: _Optional[_Iterable[float]] = ..., down_for_s: _Optional[float] = ...) -> None: ...

class Candidate(_message.Message):
    __slots__ = ("crane", "drive_s", "wait_s", "delay_s", "turn_s")
    CRANE_FIELD_NUMBER: _ClassVar[int]
    DRIVE_S_FIELD_NUMBER: _ClassVar[int]
    WAIT_S_FIELD_NUMBER: _ClassVar[int]
    DELAY_S_FIELD_NUMBER: _ClassVar[int]
    TURN_S_FIELD_NUMBER: _ClassVar[int]
    crane: str
    drive_s: float
    wait_s: float
    delay_s: float
    turn_s: float
    def __init__(self, crane: _Optional[str] = ..., drive_s: _Optional[float] = ..., wait_s: _Optional[float] = ..., delay_s: _Optional[float] = ..., turn_s: _Optional[float] = ...) -> None: ...

class RankCranesRequest(_message.Message):
    __slots__ = ("terminal", "terminal_digest", "visit", "node", "work", "rule")
    class WorkEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: CraneWork
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[CraneWork, _Mapping]] = ...) -> None: ...
    TERMINAL_FIELD_NUMBER: _ClassVar[int]
    TERMINAL_DIGEST_FIELD_NUMBER: _ClassVar[int]
    VISIT_FIELD_NUMBER: _ClassVar[int]
    NODE_FIELD_NUMBER: _ClassVar[int]
    WORK_FIELD_NUMBER: _ClassVar[int]
    RULE_FIELD_NUMBER: _ClassVar[int]
    terminal: _terminal_pb2.Terminal
    terminal_digest: str
    visit: _scenario_pb2.Visit
    node: str
    work: _containers.MessageMap[str, CraneWork]
    rule: _terminal_pb2.AllocationRule
    def __init__(self, terminal: _Optional[_Union[_terminal_pb2.Terminal, _Mapping]] = ..., terminal_digest: _Optional[str] = ..., visit: _Optional[_Union[_scenario_pb2.Visit, _Mapping]] = ..., node: _Optional[str] = ..., work: _Optional[_Mapping[str, CraneWork]] = ..., rule: _Optional[_Union[_terminal_pb2.AllocationRule, str]] = ...) -> None: ...

class RankCranesResponse(_message.Message):
    __slots__ = ("terminal_digest", "crane", "candidates")
    TERMINAL_DIGEST_FIELD_NUMBER: _ClassVar[int]
    CRANE_FIELD_NUMBER: _ClassVar[int]
    CANDIDATES_FIELD_NUMBER: _ClassVar[int]
    terminal_digest: str
    crane: str
    candidates: _containers.RepeatedCompositeFieldContainer[Candidate]
    def __init__(self, terminal_digest: _Optional[str] = ..., crane: _Optional[str] = ..., candidates: _Optional[_Iterable[_Union[Candidate, _Mapping]]] = ...) -> None: ...

class RankDropoffsRequest(_message.Message):
    __slots__ = ("terminal", "terminal_digest", "job", "next_pickup", "work")
    class WorkEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: CraneWork
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[CraneWork, _Mapping]] = ...) -> None: ...
    TERMINAL_FIELD_NUMBER: _ClassVar[int]
    TERMINAL_DIGEST_FIELD_NUMBER: _ClassVar[int]
    JOB_FIELD_NUMBER: _ClassVar[int]
    NEXT_PICKUP_FIELD_NUMBER: _ClassVar[int]
    WORK_FIELD_NUMBER: _ClassVar[int]
    terminal: _terminal_pb2.Terminal
    terminal_digest: str
    job: _scenario_pb2.Job
    next_pickup: str
    work: _containers.MessageMap[str, CraneWork]
    def __init__(self, terminal: _Optional[_Union[_terminal_pb2.Terminal, _Mapping]] = ..., terminal_digest: _Optional[str] = ..., job: _Optional[_Union[_scenario_pb2.Job, _Mapping]] = ..., next_pickup: _Optional[str] = ..., work: _Optional[_Mapping[str, CraneWork]] = ...) -> None: ...

class RankDropoffsResponse(_message.Message):
    __slots__ = ("terminal_digest", "crane", "candidates")
    TERMINAL_DIGEST_FIELD_NUMBER: _ClassVar[int]
    CRANE_FIELD_NUMBER: _ClassVar[int]
    CANDIDATES_FIELD_NUMBER: _ClassVar[int]
    terminal_digest: str
    crane: str
    candidates: _containers.RepeatedCompositeFieldContainer[Candidate]
    def __init__(self, terminal_digest: _Optional[str] = ..., crane: _Optional[str] = ..., candidates: _Optional[_Iterable[_Union[Candidate, _Mapping]]] = ...) -> None: ...
