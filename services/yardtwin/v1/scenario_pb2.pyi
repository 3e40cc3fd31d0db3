import datetime

from google.protobuf import timestamp_pb2 as _timestamp_pb2
from yardtwin.v1 import terminal_pb2 as _terminal_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class DisruptionKind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    DISRUPTION_KIND_UNSPECIFIED: _ClassVar[DisruptionKind]
    DISRUPTION_KIND_LANE_CLOSED: _ClassVar[DisruptionKind]
    DISRUPTION_KIND_CRANE_DOWN: _ClassVar[DisruptionKind]
    DISRUPTION_KIND_TRUCK_OUT: _ClassVar[DisruptionKind]
DISRUPTION_KIND_UNSPECIFIED: DisruptionKind
DISRUPTION_KIND_LANE_CLOSED: DisruptionKind
DISRUPTION_KIND_CRANE_DOWN: DisruptionKind
DISRUPTION_KIND_TRUCK_OUT: DisruptionKind

class Scenario(_message.Message):
    __slots__ = ("name", "start", "terminal", "terminal_digest", "fleet", "jobs", "visits", "arrivals", "disruptions", "rules", "chance", "ships", "truck_kinds", "yard_machines")
    NAME_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    TERMINAL_FIELD_NUMBER: _ClassVar[int]
    TERMINAL_DIGEST_FIELD_NUMBER: _ClassVar[int]
    FLEET_FIELD_NUMBER: _ClassVar[int]
    JOBS_FIELD_NUMBER: _ClassVar[int]
    VISITS_FIELD_NUMBER: _ClassVar[int]
    ARRIVALS_FIELD_NUMBER: _ClassVar[int]
    DISRUPTIONS_FIELD_NUMBER: _ClassVar[int]
    RULES_FIELD_NUMBER: _ClassVar[int]
    CHANCE_FIELD_NUMBER: _ClassVar[int]
    SHIPS_FIELD_NUMBER: _ClassVar[int]
    TRUCK_KINDS_FIELD_NUMBER: _ClassVar[int]
    YARD_MACHINES_FIELD_NUMBER: _ClassVar[int]
    name: str
    start: str
    terminal: _terminal_pb2.Terminal
    terminal_digest: str
    fleet: _containers.RepeatedCompositeFieldContainer[Truck]
    jobs: _containers.RepeatedCompositeFieldContainer[Job]
    visits: _containers.RepeatedCompositeFieldContainer[Visit]
    arrivals: _containers.RepeatedCompositeFieldContainer[Arrivals]
    disruptions: _containers.RepeatedCompositeFieldContainer[Disruption]
    rules: _terminal_pb2.Rules
    chance: Chance
    ships: _containers.RepeatedCompositeFieldContainer[Ship]
    truck_kinds: _containers.RepeatedCompositeFieldContainer[TruckKind]
    yard_machines: _containers.RepeatedCompositeFieldContainer[YardMachine]
    def __init__(self, name: _Optional[str] = ..., start: _Optional[str] = ..., terminal: _Optional[_Union[_terminal_pb2.Terminal, _Mapping]] = ..., terminal_digest: _Optional[str] = ..., fleet: _Optional[_Iterable[_Union[Truck, _Mapping]]] = ..., jobs: _Optional[_Iterable[_Union[Job, _Mapping]]] = ..., visits: _Optional[_Iterable[_Union[Visit, _Mapping]]] = ..., arrivals: _Optional[_Iterable[_Union[Arrivals, _Mapping]]] = ..., disruptions: _Optional[_Iterable[_Union[Disruption, _Mapping]]] = ..., rules: _Optional[_Union[_terminal_pb2.Rules, _Mapping]] = ..., chance: _Optional[_Union[Chance, _Mapping]] = ..., ships: _Optional[_Iterable[_Union[Ship, _Mapping]]] = ..., truck_kinds: _Optional[_Iterable[_Union[TruckKind, _Mapping]]] = ..., yard_machines: _Optional[_Iterable[_Union[YardMachine, _Mapping]]] = ...) -> None: ...

class TruckKind(_message.Message):
    __slots__ = ("id", "pace", "driving_cv", "manned")
    ID_FIELD_NUMBER: _ClassVar[int]
    PACE_FIELD_NUMBER: _ClassVar[int]
    DRIVING_CV_FIELD_NUMBER: _ClassVar[int]
    MANNED_FIELD_NUMBER: _ClassVar[int]
    id: str
    pace: float
    driving_cv: float
    manned: bool
    def __init__(self, id: _Optional[str] = ..., pace: _Optional[float] = ..., driving_cv: _Optional[float] = ..., manned: _Optional[bool] = ...) -> None: ...

class YardMachine(_message.Message):
    __slots__ = ("id", "block", "blocks", "move_s")
    ID_FIELD_NUMBER: _ClassVar[int]
    BLOCK_FIELD_NUMBER: _ClassVar[int]
    BLOCKS_FIELD_NUMBER: _ClassVar[int]
    MOVE_S_FIELD_NUMBER: _ClassVar[int]
    id: str
    block: str
    blocks: _containers.RepeatedScalarFieldContainer[str]
    move_s: float
    def __init__(self, id: _Optional[str] = ..., block: _Optional[str] = ..., blocks: _Optional[_Iterable[str]] = ..., move_s: _Optional[float] = ...) -> None: ...

class Ship(_message.Message):
    __slots__ = ("id", "berth_s", "due_s", "weight", "berth", "due")
    ID_FIELD_NUMBER: _ClassVar[int]
    BERTH_S_FIELD_NUMBER: _ClassVar[int]
    DUE_S_FIELD_NUMBER: _ClassVar[int]
    WEIGHT_FIELD_NUMBER: _ClassVar[int]
    BERTH_FIELD_NUMBER: _ClassVar[int]
    DUE_FIELD_NUMBER: _ClassVar[int]
    id: str
    berth_s: float
    due_s: float
    weight: float
    berth: _timestamp_pb2.Timestamp
    due: _timestamp_pb2.Timestamp
    def __init__(self, id: _Optional[str] = ..., berth_s: _Optional[float] = ..., due_s: _Optional[float] = ..., weight: _Optional[float] = ..., berth: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., due: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class Truck(_message.Message):
    __slots__ = ("id", "home", "kind", "battery_kwh", "charge_share")
    ID_FIELD_NUMBER: _ClassVar[int]
    HOME_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    BATTERY_KWH_FIELD_NUMBER: _ClassVar[int]
    CHARGE_SHARE_FIELD_NUMBER: _ClassVar[int]
    id: str
    home: str
    kind: str
    battery_kwh: float
    charge_share: float
    def __init__(self, id: _Optional[str] = ..., home: _Optional[str] = ..., kind: _Optional[str] = ..., battery_kwh: _Optional[float] = ..., charge_share: _Optional[float] = ...) -> None: ...

class Job(_message.Message):
    __slots__ = ("id", "pickup", "dropoff", "release_s", "after", "ship", "container", "release", "dropoff_choices", "bay", "rehandles", "truck_kind", "boxes", "second_container", "swap_group")
    ID_FIELD_NUMBER: _ClassVar[int]
    PICKUP_FIELD_NUMBER: _ClassVar[int]
    DROPOFF_FIELD_NUMBER: _ClassVar[int]
    RELEASE_S_FIELD_NUMBER: _ClassVar[int]
    AFTER_FIELD_NUMBER: _ClassVar[int]
    SHIP_FIELD_NUMBER: _ClassVar[int]
    CONTAINER_FIELD_NUMBER: _ClassVar[int]
    RELEASE_FIELD_NUMBER: _ClassVar[int]
    DROPOFF_CHOICES_FIELD_NUMBER: _ClassVar[int]
    BAY_FIELD_NUMBER: _ClassVar[int]
    REHANDLES_FIELD_NUMBER: _ClassVar[int]
    TRUCK_KIND_FIELD_NUMBER: _ClassVar[int]
    BOXES_FIELD_NUMBER: _ClassVar[int]
    SECOND_CONTAINER_FIELD_NUMBER: _ClassVar[int]
    SWAP_GROUP_FIELD_NUMBER: _ClassVar[int]
    id: str
    pickup: str
    dropoff: str
    release_s: float
    after: str
    ship: str
    container: str
    release: _timestamp_pb2.Timestamp
    dropoff_choices: _containers.RepeatedScalarFieldContainer[str]
    bay: int
    rehandles: int
    truck_kind: str
    boxes: int
    second_container: str
    swap_group: str
    def __init__(self, id: _Optional[str] = ..., pickup: _Optional[str] = ..., dropoff: _Optional[str] = ..., release_s: _Optional[float] = ..., after: _Optional[str] = ..., ship: _Optional[str] = ..., container: _Optional[str] = ..., release: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., dropoff_choices: _Optional[_Iterable[str]] = ..., bay: _Optional[int] = ..., rehandles: _Optional[int] = ..., truck_kind: _Optional[str] = ..., boxes: _Optional[int] = ..., second_container: _Optional[str] = ..., swap_group: _Optional[str] = ...) -> None: ...

class Visit(_message.Message):
    __slots__ = ("id", "arrival_s", "deliver", "collect", "gate_in", "gate_out", "container", "arrival", "bay", "rehandles")
    ID_FIELD_NUMBER: _ClassVar[int]
    ARRIVAL_S_FIELD_NUMBER: _ClassVar[int]
    DELIVER_FIELD_NUMBER: _ClassVar[int]
    COLLECT_FIELD_NUMBER: _ClassVar[int]
    GATE_IN_FIELD_NUMBER: _ClassVar[int]
    GATE_OUT_FIELD_NUMBER: _ClassVar[int]
    CONTAINER_FIELD_NUMBER: _ClassVar[int]
    ARRIVAL_FIELD_NUMBER: _ClassVar[int]
    BAY_FIELD_NUMBER: _ClassVar[int]
    REHANDLES_FIELD_NUMBER: _ClassVar[int]
    id: str
    arrival_s: float
    deliver: Delivery
    collect: str
    gate_in: str
    gate_out: str
    container: str
    arrival: _timestamp_pb2.Timestamp
    bay: int
    rehandles: int
    def __init__(self, id: _Optional[str] = ..., arrival_s: _Optional[float] = ..., deliver: _Optional[_Union[Delivery, _Mapping]] = ..., collect: _Optional[str] = ..., gate_in: _Optional[str] = ..., gate_out: _Optional[str] = ..., container: _Optional[str] = ..., arrival: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., bay: _Optional[int] = ..., rehandles: _Optional[int] = ...) -> None: ...

class Delivery(_message.Message):
    __slots__ = ("cranes",)
    CRANES_FIELD_NUMBER: _ClassVar[int]
    cranes: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, cranes: _Optional[_Iterable[str]] = ...) -> None: ...

class Arrivals(_message.Message):
    __slots__ = ("start_s", "end_s", "per_hour", "collect_share", "both_share", "gate_in")
    START_S_FIELD_NUMBER: _ClassVar[int]
    END_S_FIELD_NUMBER: _ClassVar[int]
    PER_HOUR_FIELD_NUMBER: _ClassVar[int]
    COLLECT_SHARE_FIELD_NUMBER: _ClassVar[int]
    BOTH_SHARE_FIELD_NUMBER: _ClassVar[int]
    GATE_IN_FIELD_NUMBER: _ClassVar[int]
    start_s: float
    end_s: float
    per_hour: float
    collect_share: float
    both_share: float
    gate_in: str
    def __init__(self, start_s: _Optional[float] = ..., end_s: _Optional[float] = ..., per_hour: _Optional[float] = ..., collect_share: _Optional[float] = ..., both_share: _Optional[float] = ..., gate_in: _Optional[str] = ...) -> None: ...

class Disruption(_message.Message):
    __slots__ = ("kind", "start_s", "end_s", "to", "crane", "truck", "planned")
    KIND_FIELD_NUMBER: _ClassVar[int]
    START_S_FIELD_NUMBER: _ClassVar[int]
    END_S_FIELD_NUMBER: _ClassVar[int]
    FROM_FIELD_NUMBER: _ClassVar[int]
    TO_FIELD_NUMBER: _ClassVar[int]
    CRANE_FIELD_NUMBER: _ClassVar[int]
    TRUCK_FIELD_NUMBER: _ClassVar[int]
    PLANNED_FIELD_NUMBER: _ClassVar[int]
    kind: DisruptionKind
    start_s: float
    end_s: float
    to: str
    crane: str
    truck: str
    planned: bool
    def __init__(self, kind: _Optional[_Union[DisruptionKind, str]] = ..., start_s: _Optional[float] = ..., end_s: _Optional[float] = ..., to: _Optional[str] = ..., crane: _Optional[str] = ..., truck: _Optional[str] = ..., planned: _Optional[bool] = ..., **kwargs) -> None: ...

class Chance(_message.Message):
    __slots__ = ("handling_cv", "internal_driving_cv", "external_driving_cv", "arrival_sd_s", "keyed_by_id")
    HANDLING_CV_FIELD_NUMBER: _ClassVar[int]
    INTERNAL_DRIVING_CV_FIELD_NUMBER: _ClassVar[int]
    EXTERNAL_DRIVING_CV_FIELD_NUMBER: _ClassVar[int]
    ARRIVAL_SD_S_FIELD_NUMBER: _ClassVar[int]
    KEYED_BY_ID_FIELD_NUMBER: _ClassVar[int]
    handling_cv: float
    internal_driving_cv: float
    external_driving_cv: float
    arrival_sd_s: float
    keyed_by_id: bool
    def __init__(self, handling_cv: _Optional[float] = ..., internal_driving_cv: _Optional[float] = ..., external_driving_cv: _Optional[float] = ..., arrival_sd_s: _Optional[float] = ..., keyed_by_id: _Optional[bool] = ...) -> None: ...
