from yardtwin.v1 import terminal_pb2 as _terminal_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Activity(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    ACTIVITY_UNSPECIFIED: _ClassVar[Activity]
    ACTIVITY_PARKED: _ClassVar[Activity]
    ACTIVITY_BUFFERED: _ClassVar[Activity]
    ACTIVITY_JOINING: _ClassVar[Activity]
    ACTIVITY_STANDING: _ClassVar[Activity]
    ACTIVITY_LEAVING: _ClassVar[Activity]
    ACTIVITY_DRIVING: _ClassVar[Activity]
    ACTIVITY_QUEUED: _ClassVar[Activity]
    ACTIVITY_HANDLING: _ClassVar[Activity]

class Stage(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    STAGE_UNSPECIFIED: _ClassVar[Stage]
    STAGE_PICKUP: _ClassVar[Stage]
    STAGE_DROPOFF: _ClassVar[Stage]
    STAGE_GATE_IN: _ClassVar[Stage]
    STAGE_DELIVER: _ClassVar[Stage]
    STAGE_COLLECT: _ClassVar[Stage]
    STAGE_GATE_OUT: _ClassVar[Stage]
ACTIVITY_UNSPECIFIED: Activity
ACTIVITY_PARKED: Activity
ACTIVITY_BUFFERED: Activity
ACTIVITY_JOINING: Activity
ACTIVITY_STANDING: Activity
ACTIVITY_LEAVING: Activity
ACTIVITY_DRIVING: Activity
ACTIVITY_QUEUED: Activity
ACTIVITY_HANDLING: Activity
STAGE_UNSPECIFIED: Stage
STAGE_PICKUP: Stage
STAGE_DROPOFF: Stage
STAGE_GATE_IN: Stage
STAGE_DELIVER: Stage
STAGE_COLLECT: Stage
STAGE_GATE_OUT: Stage

class Snapshot(_message.Message):
    __slots__ = ("time_s", "trucks", "done_jobs", "done_visits", "arc_entries", "ship_lifts_s", "machines", "stocks", "stopped_cranes", "yard_machines")
    class DoneJobsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    class DoneVisitsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: DoneVisit
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[DoneVisit, _Mapping]] = ...) -> None: ...
    class ShipLiftsSEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    class StocksEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    TRUCKS_FIELD_NUMBER: _ClassVar[int]
    DONE_JOBS_FIELD_NUMBER: _ClassVar[int]
    DONE_VISITS_FIELD_NUMBER: _ClassVar[int]
    ARC_ENTRIES_FIELD_NUMBER: _ClassVar[int]
    SHIP_LIFTS_S_FIELD_NUMBER: _ClassVar[int]
    MACHINES_FIELD_NUMBER: _ClassVar[int]
    STOCKS_FIELD_NUMBER: _ClassVar[int]
    STOPPED_CRANES_FIELD_NUMBER: _ClassVar[int]
    YARD_MACHINES_FIELD_NUMBER: _ClassVar[int]
    time_s: float
    trucks: _containers.RepeatedCompositeFieldContainer[TruckState]
    done_jobs: _containers.ScalarMap[str, float]
    done_visits: _containers.MessageMap[str, DoneVisit]
    arc_entries: _containers.RepeatedCompositeFieldContainer[ArcEntry]
    ship_lifts_s: _containers.ScalarMap[str, float]
    machines: _containers.RepeatedCompositeFieldContainer[MachineState]
    stocks: _containers.ScalarMap[str, int]
    stopped_cranes: _containers.RepeatedScalarFieldContainer[str]
    yard_machines: _containers.RepeatedCompositeFieldContainer[YardMachineState]
    def __init__(self, time_s: _Optional[float] = ..., trucks: _Optional[_Iterable[_Union[TruckState, _Mapping]]] = ..., done_jobs: _Optional[_Mapping[str, float]] = ..., done_visits: _Optional[_Mapping[str, DoneVisit]] = ..., arc_entries: _Optional[_Iterable[_Union[ArcEntry, _Mapping]]] = ..., ship_lifts_s: _Optional[_Mapping[str, float]] = ..., machines: _Optional[_Iterable[_Union[MachineState, _Mapping]]] = ..., stocks: _Optional[_Mapping[str, int]] = ..., stopped_cranes: _Optional[_Iterable[str]] = ..., yard_machines: _Optional[_Iterable[_Union[YardMachineState, _Mapping]]] = ...) -> None: ...

class YardMachineState(_message.Message):
    __slots__ = ("id", "block", "since_s", "to", "leave_s", "asked_for")
    ID_FIELD_NUMBER: _ClassVar[int]
    BLOCK_FIELD_NUMBER: _ClassVar[int]
    SINCE_S_FIELD_NUMBER: _ClassVar[int]
    TO_FIELD_NUMBER: _ClassVar[int]
    LEAVE_S_FIELD_NUMBER: _ClassVar[int]
    ASKED_FOR_FIELD_NUMBER: _ClassVar[int]
    id: str
    block: str
    since_s: float
    to: str
    leave_s: float
    asked_for: str
    def __init__(self, id: _Optional[str] = ..., block: _Optional[str] = ..., since_s: _Optional[float] = ..., to: _Optional[str] = ..., leave_s: _Optional[float] = ..., asked_for: _Optional[str] = ...) -> None: ...

class MachineState(_message.Message):
    __slots__ = ("node", "bay", "free_s", "housekeeping_s")
    NODE_FIELD_NUMBER: _ClassVar[int]
    BAY_FIELD_NUMBER: _ClassVar[int]
    FREE_S_FIELD_NUMBER: _ClassVar[int]
    HOUSEKEEPING_S_FIELD_NUMBER: _ClassVar[int]
    node: str
    bay: int
    free_s: float
    housekeeping_s: float
    def __init__(self, node: _Optional[str] = ..., bay: _Optional[int] = ..., free_s: _Optional[float] = ..., housekeeping_s: _Optional[float] = ...) -> None: ...

class BatteryState(_message.Message):
    __slots__ = ("charge_kwh", "charger", "goal_kwh", "until_s")
    CHARGE_KWH_FIELD_NUMBER: _ClassVar[int]
    CHARGER_FIELD_NUMBER: _ClassVar[int]
    GOAL_KWH_FIELD_NUMBER: _ClassVar[int]
    UNTIL_S_FIELD_NUMBER: _ClassVar[int]
    charge_kwh: float
    charger: str
    goal_kwh: float
    until_s: float
    def __init__(self, charge_kwh: _Optional[float] = ..., charger: _Optional[str] = ..., goal_kwh: _Optional[float] = ..., until_s: _Optional[float] = ...) -> None: ...

class TruckState(_message.Message):
    __slots__ = ("id", "activity", "node", "coming_from", "since_s", "until_s", "job", "stage", "block", "route", "order", "busy_s", "memory", "gang", "battery")
    ID_FIELD_NUMBER: _ClassVar[int]
    ACTIVITY_FIELD_NUMBER: _ClassVar[int]
    NODE_FIELD_NUMBER: _ClassVar[int]
    COMING_FROM_FIELD_NUMBER: _ClassVar[int]
    SINCE_S_FIELD_NUMBER: _ClassVar[int]
    UNTIL_S_FIELD_NUMBER: _ClassVar[int]
    JOB_FIELD_NUMBER: _ClassVar[int]
    STAGE_FIELD_NUMBER: _ClassVar[int]
    BLOCK_FIELD_NUMBER: _ClassVar[int]
    ROUTE_FIELD_NUMBER: _ClassVar[int]
    ORDER_FIELD_NUMBER: _ClassVar[int]
    BUSY_S_FIELD_NUMBER: _ClassVar[int]
    MEMORY_FIELD_NUMBER: _ClassVar[int]
    GANG_FIELD_NUMBER: _ClassVar[int]
    BATTERY_FIELD_NUMBER: _ClassVar[int]
    id: str
    activity: Activity
    node: str
    coming_from: str
    since_s: float
    until_s: float
    job: str
    stage: Stage
    block: str
    route: _containers.RepeatedScalarFieldContainer[str]
    order: int
    busy_s: float
    memory: EngineMemory
    gang: str
    battery: BatteryState
    def __init__(self, id: _Optional[str] = ..., activity: _Optional[_Union[Activity, str]] = ..., node: _Optional[str] = ..., coming_from: _Optional[str] = ..., since_s: _Optional[float] = ..., until_s: _Optional[float] = ..., job: _Optional[str] = ..., stage: _Optional[_Union[Stage, str]] = ..., block: _Optional[str] = ..., route: _Optional[_Iterable[str]] = ..., order: _Optional[int] = ..., busy_s: _Optional[float] = ..., memory: _Optional[_Union[EngineMemory, _Mapping]] = ..., gang: _Optional[str] = ..., battery: _Optional[_Union[BatteryState, _Mapping]] = ...) -> None: ...

class EngineMemory(_message.Message):
    __slots__ = ("wake_s", "follow_s", "in_queue", "cleared", "held")
    WAKE_S_FIELD_NUMBER: _ClassVar[int]
    FOLLOW_S_FIELD_NUMBER: _ClassVar[int]
    IN_QUEUE_FIELD_NUMBER: _ClassVar[int]
    CLEARED_FIELD_NUMBER: _ClassVar[int]
    HELD_FIELD_NUMBER: _ClassVar[int]
    wake_s: float
    follow_s: float
    in_queue: bool
    cleared: bool
    held: bool
    def __init__(self, wake_s: _Optional[float] = ..., follow_s: _Optional[float] = ..., in_queue: _Optional[bool] = ..., cleared: _Optional[bool] = ..., held: _Optional[bool] = ...) -> None: ...

class DoneVisit(_message.Message):
    __slots__ = ("turn_s", "wait_s", "block")
    TURN_S_FIELD_NUMBER: _ClassVar[int]
    WAIT_S_FIELD_NUMBER: _ClassVar[int]
    BLOCK_FIELD_NUMBER: _ClassVar[int]
    turn_s: float
    wait_s: float
    block: str
    def __init__(self, turn_s: _Optional[float] = ..., wait_s: _Optional[float] = ..., block: _Optional[str] = ...) -> None: ...

class ArcEntry(_message.Message):
    __slots__ = ("to", "time_s", "truck_class")
    FROM_FIELD_NUMBER: _ClassVar[int]
    TO_FIELD_NUMBER: _ClassVar[int]
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    TRUCK_CLASS_FIELD_NUMBER: _ClassVar[int]
    to: str
    time_s: float
    truck_class: _terminal_pb2.TruckClass
    def __init__(self, to: _Optional[str] = ..., time_s: _Optional[float] = ..., truck_class: _Optional[_Union[_terminal_pb2.TruckClass, str]] = ..., **kwargs) -> None: ...
