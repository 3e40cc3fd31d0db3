from yardtwin.v1 import terminal_pb2 as _terminal_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Plan(_message.Message):
    __slots__ = ("jobs", "blocks", "not_before_s", "priority", "allocation", "dispatch", "dropoffs", "crane_order", "machine_moves", "machine_rule")
    class DropoffsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    JOBS_FIELD_NUMBER: _ClassVar[int]
    BLOCKS_FIELD_NUMBER: _ClassVar[int]
    NOT_BEFORE_S_FIELD_NUMBER: _ClassVar[int]
    PRIORITY_FIELD_NUMBER: _ClassVar[int]
    ALLOCATION_FIELD_NUMBER: _ClassVar[int]
    DISPATCH_FIELD_NUMBER: _ClassVar[int]
    DROPOFFS_FIELD_NUMBER: _ClassVar[int]
    CRANE_ORDER_FIELD_NUMBER: _ClassVar[int]
    MACHINE_MOVES_FIELD_NUMBER: _ClassVar[int]
    MACHINE_RULE_FIELD_NUMBER: _ClassVar[int]
    jobs: _containers.RepeatedCompositeFieldContainer[TruckJobs]
    blocks: _containers.RepeatedCompositeFieldContainer[VisitBlock]
    not_before_s: _containers.RepeatedCompositeFieldContainer[JobStart]
    priority: _terminal_pb2.TruckClass
    allocation: _terminal_pb2.AllocationRule
    dispatch: _terminal_pb2.Dispatch
    dropoffs: _containers.ScalarMap[str, str]
    crane_order: _terminal_pb2.CraneOrder
    machine_moves: _containers.RepeatedCompositeFieldContainer[PlannedMove]
    machine_rule: _terminal_pb2.MachineRule
    def __init__(self, jobs: _Optional[_Iterable[_Union[TruckJobs, _Mapping]]] = ..., blocks: _Optional[_Iterable[_Union[VisitBlock, _Mapping]]] = ..., not_before_s: _Optional[_Iterable[_Union[JobStart, _Mapping]]] = ..., priority: _Optional[_Union[_terminal_pb2.TruckClass, str]] = ..., allocation: _Optional[_Union[_terminal_pb2.AllocationRule, str]] = ..., dispatch: _Optional[_Union[_terminal_pb2.Dispatch, str]] = ..., dropoffs: _Optional[_Mapping[str, str]] = ..., crane_order: _Optional[_Union[_terminal_pb2.CraneOrder, str]] = ..., machine_moves: _Optional[_Iterable[_Union[PlannedMove, _Mapping]]] = ..., machine_rule: _Optional[_Union[_terminal_pb2.MachineRule, str]] = ...) -> None: ...

class PlannedMove(_message.Message):
    __slots__ = ("machine", "block", "time_s")
    MACHINE_FIELD_NUMBER: _ClassVar[int]
    BLOCK_FIELD_NUMBER: _ClassVar[int]
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    machine: str
    block: str
    time_s: float
    def __init__(self, machine: _Optional[str] = ..., block: _Optional[str] = ..., time_s: _Optional[float] = ...) -> None: ...

class TruckJobs(_message.Message):
    __slots__ = ("truck", "jobs")
    TRUCK_FIELD_NUMBER: _ClassVar[int]
    JOBS_FIELD_NUMBER: _ClassVar[int]
    truck: str
    jobs: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, truck: _Optional[str] = ..., jobs: _Optional[_Iterable[str]] = ...) -> None: ...

class VisitBlock(_message.Message):
    __slots__ = ("visit", "crane")
    VISIT_FIELD_NUMBER: _ClassVar[int]
    CRANE_FIELD_NUMBER: _ClassVar[int]
    visit: str
    crane: str
    def __init__(self, visit: _Optional[str] = ..., crane: _Optional[str] = ...) -> None: ...

class JobStart(_message.Message):
    __slots__ = ("job", "time_s")
    JOB_FIELD_NUMBER: _ClassVar[int]
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    job: str
    time_s: float
    def __init__(self, job: _Optional[str] = ..., time_s: _Optional[float] = ...) -> None: ...
