from yardtwin.v1 import plan_pb2 as _plan_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Result(_message.Message):
    __slots__ = ("makespan_s", "mean_wait_s", "mean_turn_s", "p95_turn_s", "empty_driving_s", "loaded_driving_s", "quay_cranes", "replans", "seed", "start_s", "plan", "trucks", "ships", "ship_time_s", "teleports", "least_charge_share", "machine_moves")
    MAKESPAN_S_FIELD_NUMBER: _ClassVar[int]
    MEAN_WAIT_S_FIELD_NUMBER: _ClassVar[int]
    MEAN_TURN_S_FIELD_NUMBER: _ClassVar[int]
    P95_TURN_S_FIELD_NUMBER: _ClassVar[int]
    EMPTY_DRIVING_S_FIELD_NUMBER: _ClassVar[int]
    LOADED_DRIVING_S_FIELD_NUMBER: _ClassVar[int]
    QUAY_CRANES_FIELD_NUMBER: _ClassVar[int]
    REPLANS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    START_S_FIELD_NUMBER: _ClassVar[int]
    PLAN_FIELD_NUMBER: _ClassVar[int]
    TRUCKS_FIELD_NUMBER: _ClassVar[int]
    SHIPS_FIELD_NUMBER: _ClassVar[int]
    SHIP_TIME_S_FIELD_NUMBER: _ClassVar[int]
    TELEPORTS_FIELD_NUMBER: _ClassVar[int]
    LEAST_CHARGE_SHARE_FIELD_NUMBER: _ClassVar[int]
    MACHINE_MOVES_FIELD_NUMBER: _ClassVar[int]
    makespan_s: float
    mean_wait_s: float
    mean_turn_s: float
    p95_turn_s: float
    empty_driving_s: float
    loaded_driving_s: float
    quay_cranes: _containers.RepeatedCompositeFieldContainer[QuayCrane]
    replans: int
    seed: int
    start_s: float
    plan: _plan_pb2.Plan
    trucks: _containers.RepeatedCompositeFieldContainer[TruckTrace]
    ships: _containers.RepeatedCompositeFieldContainer[ShipResult]
    ship_time_s: float
    teleports: int
    least_charge_share: float
    machine_moves: _containers.RepeatedCompositeFieldContainer[MachineMove]
    def __init__(self, makespan_s: _Optional[float] = ..., mean_wait_s: _Optional[float] = ..., mean_turn_s: _Optional[float] = ..., p95_turn_s: _Optional[float] = ..., empty_driving_s: _Optional[float] = ..., loaded_driving_s: _Optional[float] = ..., quay_cranes: _Optional[_Iterable[_Union[QuayCrane, _Mapping]]] = ..., replans: _Optional[int] = ..., seed: _Optional[int] = ..., start_s: _Optional[float] = ..., plan: _Optional[_Union[_plan_pb2.Plan, _Mapping]] = ..., trucks: _Optional[_Iterable[_Union[TruckTrace, _Mapping]]] = ..., ships: _Optional[_Iterable[_Union[ShipResult, _Mapping]]] = ..., ship_time_s: _Optional[float] = ..., teleports: _Optional[int] = ..., least_charge_share: _Optional[float] = ..., machine_moves: _Optional[_Iterable[_Union[MachineMove, _Mapping]]] = ...) -> None: ...

class MachineMove(_message.Message):
    __slots__ = ("machine", "to", "start_s", "end_s")
    MACHINE_FIELD_NUMBER: _ClassVar[int]
    FROM_FIELD_NUMBER: _ClassVar[int]
    TO_FIELD_NUMBER: _ClassVar[int]
    START_S_FIELD_NUMBER: _ClassVar[int]
    END_S_FIELD_NUMBER: _ClassVar[int]
    machine: str
    to: str
    start_s: float
    end_s: float
    def __init__(self, machine: _Optional[str] = ..., to: _Optional[str] = ..., start_s: _Optional[float] = ..., end_s: _Optional[float] = ..., **kwargs) -> None: ...

class ShipResult(_message.Message):
    __slots__ = ("ship", "figures")
    SHIP_FIELD_NUMBER: _ClassVar[int]
    FIGURES_FIELD_NUMBER: _ClassVar[int]
    ship: str
    figures: ShipFigures
    def __init__(self, ship: _Optional[str] = ..., figures: _Optional[_Union[ShipFigures, _Mapping]] = ...) -> None: ...

class ShipFigures(_message.Message):
    __slots__ = ("finish_s", "stay_s", "late_s")
    FINISH_S_FIELD_NUMBER: _ClassVar[int]
    STAY_S_FIELD_NUMBER: _ClassVar[int]
    LATE_S_FIELD_NUMBER: _ClassVar[int]
    finish_s: float
    stay_s: float
    late_s: float
    def __init__(self, finish_s: _Optional[float] = ..., stay_s: _Optional[float] = ..., late_s: _Optional[float] = ...) -> None: ...

class QuayCrane(_message.Message):
    __slots__ = ("crane", "figures")
    CRANE_FIELD_NUMBER: _ClassVar[int]
    FIGURES_FIELD_NUMBER: _ClassVar[int]
    crane: str
    figures: QuayCraneFigures
    def __init__(self, crane: _Optional[str] = ..., figures: _Optional[_Union[QuayCraneFigures, _Mapping]] = ...) -> None: ...

class QuayCraneFigures(_message.Message):
    __slots__ = ("moves", "moves_per_hour", "waited_s")
    MOVES_FIELD_NUMBER: _ClassVar[int]
    MOVES_PER_HOUR_FIELD_NUMBER: _ClassVar[int]
    WAITED_S_FIELD_NUMBER: _ClassVar[int]
    moves: int
    moves_per_hour: float
    waited_s: float
    def __init__(self, moves: _Optional[int] = ..., moves_per_hour: _Optional[float] = ..., waited_s: _Optional[float] = ...) -> None: ...

class TruckTrace(_message.Message):
    __slots__ = ("truck", "stops")
    TRUCK_FIELD_NUMBER: _ClassVar[int]
    STOPS_FIELD_NUMBER: _ClassVar[int]
    truck: str
    stops: _containers.RepeatedCompositeFieldContainer[Stop]
    def __init__(self, truck: _Optional[str] = ..., stops: _Optional[_Iterable[_Union[Stop, _Mapping]]] = ...) -> None: ...

class Stop(_message.Message):
    __slots__ = ("node", "enter_s", "leave_s", "handling", "parked", "parkings", "charging")
    NODE_FIELD_NUMBER: _ClassVar[int]
    ENTER_S_FIELD_NUMBER: _ClassVar[int]
    LEAVE_S_FIELD_NUMBER: _ClassVar[int]
    HANDLING_FIELD_NUMBER: _ClassVar[int]
    PARKED_FIELD_NUMBER: _ClassVar[int]
    PARKINGS_FIELD_NUMBER: _ClassVar[int]
    CHARGING_FIELD_NUMBER: _ClassVar[int]
    node: str
    enter_s: float
    leave_s: float
    handling: _containers.RepeatedCompositeFieldContainer[Handling]
    parked: Interval
    parkings: _containers.RepeatedCompositeFieldContainer[Interval]
    charging: _containers.RepeatedCompositeFieldContainer[Interval]
    def __init__(self, node: _Optional[str] = ..., enter_s: _Optional[float] = ..., leave_s: _Optional[float] = ..., handling: _Optional[_Iterable[_Union[Handling, _Mapping]]] = ..., parked: _Optional[_Union[Interval, _Mapping]] = ..., parkings: _Optional[_Iterable[_Union[Interval, _Mapping]]] = ..., charging: _Optional[_Iterable[_Union[Interval, _Mapping]]] = ...) -> None: ...

class Handling(_message.Message):
    __slots__ = ("ref", "start_s", "end_s", "machine")
    REF_FIELD_NUMBER: _ClassVar[int]
    START_S_FIELD_NUMBER: _ClassVar[int]
    END_S_FIELD_NUMBER: _ClassVar[int]
    MACHINE_FIELD_NUMBER: _ClassVar[int]
    ref: str
    start_s: float
    end_s: float
    machine: int
    def __init__(self, ref: _Optional[str] = ..., start_s: _Optional[float] = ..., end_s: _Optional[float] = ..., machine: _Optional[int] = ...) -> None: ...

class Interval(_message.Message):
    __slots__ = ("start_s", "end_s")
    START_S_FIELD_NUMBER: _ClassVar[int]
    END_S_FIELD_NUMBER: _ClassVar[int]
    start_s: float
    end_s: float
    def __init__(self, start_s: _Optional[float] = ..., end_s: _Optional[float] = ...) -> None: ...
