import datetime

from google.protobuf import timestamp_pb2 as _timestamp_pb2
from yardtwin.v1 import result_pb2 as _result_pb2
from yardtwin.v1 import routing_pb2 as _routing_pb2
from yardtwin.v1 import scenario_pb2 as _scenario_pb2
from yardtwin.v1 import simulation_pb2 as _simulation_pb2
from yardtwin.v1 import snapshot_pb2 as _snapshot_pb2
from yardtwin.v1 import terminal_pb2 as _terminal_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class DecisionKind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    DECISION_KIND_UNSPECIFIED: _ClassVar[DecisionKind]
    DECISION_KIND_JOB: _ClassVar[DecisionKind]
    DECISION_KIND_BLOCK: _ClassVar[DecisionKind]
    DECISION_KIND_ROUTE: _ClassVar[DecisionKind]
    DECISION_KIND_PLAN: _ClassVar[DecisionKind]
    DECISION_KIND_PLAN_KEPT: _ClassVar[DecisionKind]
    DECISION_KIND_WITHDRAWAL: _ClassVar[DecisionKind]
    DECISION_KIND_INFERENCE: _ClassVar[DecisionKind]
    DECISION_KIND_DEGRADED: _ClassVar[DecisionKind]
    DECISION_KIND_WORK_LIST: _ClassVar[DecisionKind]
    DECISION_KIND_ORDER: _ClassVar[DecisionKind]
    DECISION_KIND_CHARGE: _ClassVar[DecisionKind]
    DECISION_KIND_NOTICE: _ClassVar[DecisionKind]
    DECISION_KIND_MACHINE: _ClassVar[DecisionKind]

class JobStatus(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    JOB_STATUS_UNSPECIFIED: _ClassVar[JobStatus]
    JOB_STATUS_UNPLANNED: _ClassVar[JobStatus]
    JOB_STATUS_PLANNED: _ClassVar[JobStatus]
    JOB_STATUS_PROMISED: _ClassVar[JobStatus]
    JOB_STATUS_UNDER_WAY: _ClassVar[JobStatus]
DECISION_KIND_UNSPECIFIED: DecisionKind
DECISION_KIND_JOB: DecisionKind
DECISION_KIND_BLOCK: DecisionKind
DECISION_KIND_ROUTE: DecisionKind
DECISION_KIND_PLAN: DecisionKind
DECISION_KIND_PLAN_KEPT: DecisionKind
DECISION_KIND_WITHDRAWAL: DecisionKind
DECISION_KIND_INFERENCE: DecisionKind
DECISION_KIND_DEGRADED: DecisionKind
DECISION_KIND_WORK_LIST: DecisionKind
DECISION_KIND_ORDER: DecisionKind
DECISION_KIND_CHARGE: DecisionKind
DECISION_KIND_NOTICE: DecisionKind
DECISION_KIND_MACHINE: DecisionKind
JOB_STATUS_UNSPECIFIED: JobStatus
JOB_STATUS_UNPLANNED: JobStatus
JOB_STATUS_PLANNED: JobStatus
JOB_STATUS_PROMISED: JobStatus
JOB_STATUS_UNDER_WAY: JobStatus

class AddJobsRequest(_message.Message):
    __slots__ = ("request_id", "jobs")
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    JOBS_FIELD_NUMBER: _ClassVar[int]
    request_id: str
    jobs: _containers.RepeatedCompositeFieldContainer[_scenario_pb2.Job]
    def __init__(self, request_id: _Optional[str] = ..., jobs: _Optional[_Iterable[_Union[_scenario_pb2.Job, _Mapping]]] = ...) -> None: ...

class AddJobsResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class ChangeJobRequest(_message.Message):
    __slots__ = ("request_id", "job")
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    JOB_FIELD_NUMBER: _ClassVar[int]
    request_id: str
    job: _scenario_pb2.Job
    def __init__(self, request_id: _Optional[str] = ..., job: _Optional[_Union[_scenario_pb2.Job, _Mapping]] = ...) -> None: ...

class ChangeJobResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class CancelJobRequest(_message.Message):
    __slots__ = ("request_id", "job", "force", "set_down")
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    JOB_FIELD_NUMBER: _ClassVar[int]
    FORCE_FIELD_NUMBER: _ClassVar[int]
    SET_DOWN_FIELD_NUMBER: _ClassVar[int]
    request_id: str
    job: str
    force: bool
    set_down: str
    def __init__(self, request_id: _Optional[str] = ..., job: _Optional[str] = ..., force: _Optional[bool] = ..., set_down: _Optional[str] = ...) -> None: ...

class CancelJobResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class FinishJobRequest(_message.Message):
    __slots__ = ("request_id", "job", "truck", "dropoff", "time_s", "time")
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    JOB_FIELD_NUMBER: _ClassVar[int]
    TRUCK_FIELD_NUMBER: _ClassVar[int]
    DROPOFF_FIELD_NUMBER: _ClassVar[int]
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    request_id: str
    job: str
    truck: str
    dropoff: str
    time_s: float
    time: _timestamp_pb2.Timestamp
    def __init__(self, request_id: _Optional[str] = ..., job: _Optional[str] = ..., truck: _Optional[str] = ..., dropoff: _Optional[str] = ..., time_s: _Optional[float] = ..., time: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class FinishJobResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class SetWorkOrderRequest(_message.Message):
    __slots__ = ("request_id", "crane", "order", "add", "cancel_others")
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    CRANE_FIELD_NUMBER: _ClassVar[int]
    ORDER_FIELD_NUMBER: _ClassVar[int]
    ADD_FIELD_NUMBER: _ClassVar[int]
    CANCEL_OTHERS_FIELD_NUMBER: _ClassVar[int]
    request_id: str
    crane: str
    order: _containers.RepeatedScalarFieldContainer[str]
    add: _containers.RepeatedCompositeFieldContainer[_scenario_pb2.Job]
    cancel_others: bool
    def __init__(self, request_id: _Optional[str] = ..., crane: _Optional[str] = ..., order: _Optional[_Iterable[str]] = ..., add: _Optional[_Iterable[_Union[_scenario_pb2.Job, _Mapping]]] = ..., cancel_others: _Optional[bool] = ...) -> None: ...

class SetWorkOrderResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class AnnounceShipRequest(_message.Message):
    __slots__ = ("request_id", "ship")
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    SHIP_FIELD_NUMBER: _ClassVar[int]
    request_id: str
    ship: _scenario_pb2.Ship
    def __init__(self, request_id: _Optional[str] = ..., ship: _Optional[_Union[_scenario_pb2.Ship, _Mapping]] = ...) -> None: ...

class AnnounceShipResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class ChangeShipRequest(_message.Message):
    __slots__ = ("request_id", "ship", "berth_s", "due_s", "weight", "clear_due", "berth", "due")
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    SHIP_FIELD_NUMBER: _ClassVar[int]
    BERTH_S_FIELD_NUMBER: _ClassVar[int]
    DUE_S_FIELD_NUMBER: _ClassVar[int]
    WEIGHT_FIELD_NUMBER: _ClassVar[int]
    CLEAR_DUE_FIELD_NUMBER: _ClassVar[int]
    BERTH_FIELD_NUMBER: _ClassVar[int]
    DUE_FIELD_NUMBER: _ClassVar[int]
    request_id: str
    ship: str
    berth_s: float
    due_s: float
    weight: float
    clear_due: bool
    berth: _timestamp_pb2.Timestamp
    due: _timestamp_pb2.Timestamp
    def __init__(self, request_id: _Optional[str] = ..., ship: _Optional[str] = ..., berth_s: _Optional[float] = ..., due_s: _Optional[float] = ..., weight: _Optional[float] = ..., clear_due: _Optional[bool] = ..., berth: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., due: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class ChangeShipResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class EndShipRequest(_message.Message):
    __slots__ = ("request_id", "ship", "force")
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    SHIP_FIELD_NUMBER: _ClassVar[int]
    FORCE_FIELD_NUMBER: _ClassVar[int]
    request_id: str
    ship: str
    force: bool
    def __init__(self, request_id: _Optional[str] = ..., ship: _Optional[str] = ..., force: _Optional[bool] = ...) -> None: ...

class EndShipResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class AddTruckRequest(_message.Message):
    __slots__ = ("request_id", "truck")
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    TRUCK_FIELD_NUMBER: _ClassVar[int]
    request_id: str
    truck: _scenario_pb2.Truck
    def __init__(self, request_id: _Optional[str] = ..., truck: _Optional[_Union[_scenario_pb2.Truck, _Mapping]] = ...) -> None: ...

class AddTruckResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class RetireTruckRequest(_message.Message):
    __slots__ = ("request_id", "truck")
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    TRUCK_FIELD_NUMBER: _ClassVar[int]
    request_id: str
    truck: str
    def __init__(self, request_id: _Optional[str] = ..., truck: _Optional[str] = ...) -> None: ...

class RetireTruckResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class PinJobRequest(_message.Message):
    __slots__ = ("request_id", "job", "truck")
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    JOB_FIELD_NUMBER: _ClassVar[int]
    TRUCK_FIELD_NUMBER: _ClassVar[int]
    request_id: str
    job: str
    truck: str
    def __init__(self, request_id: _Optional[str] = ..., job: _Optional[str] = ..., truck: _Optional[str] = ...) -> None: ...

class PinJobResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class AnnounceVisitRequest(_message.Message):
    __slots__ = ("request_id", "visit")
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    VISIT_FIELD_NUMBER: _ClassVar[int]
    request_id: str
    visit: _scenario_pb2.Visit
    def __init__(self, request_id: _Optional[str] = ..., visit: _Optional[_Union[_scenario_pb2.Visit, _Mapping]] = ...) -> None: ...

class AnnounceVisitResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class CancelVisitRequest(_message.Message):
    __slots__ = ("request_id", "visit")
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    VISIT_FIELD_NUMBER: _ClassVar[int]
    request_id: str
    visit: str
    def __init__(self, request_id: _Optional[str] = ..., visit: _Optional[str] = ...) -> None: ...

class CancelVisitResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class GateInRequest(_message.Message):
    __slots__ = ("request_id", "visit", "gate")
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    VISIT_FIELD_NUMBER: _ClassVar[int]
    GATE_FIELD_NUMBER: _ClassVar[int]
    request_id: str
    visit: _scenario_pb2.Visit
    gate: str
    def __init__(self, request_id: _Optional[str] = ..., visit: _Optional[_Union[_scenario_pb2.Visit, _Mapping]] = ..., gate: _Optional[str] = ...) -> None: ...

class GateInResponse(_message.Message):
    __slots__ = ("advice",)
    ADVICE_FIELD_NUMBER: _ClassVar[int]
    advice: Advice
    def __init__(self, advice: _Optional[_Union[Advice, _Mapping]] = ...) -> None: ...

class GateOutRequest(_message.Message):
    __slots__ = ("request_id", "visit", "time_s", "time")
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    VISIT_FIELD_NUMBER: _ClassVar[int]
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    request_id: str
    visit: str
    time_s: float
    time: _timestamp_pb2.Timestamp
    def __init__(self, request_id: _Optional[str] = ..., visit: _Optional[str] = ..., time_s: _Optional[float] = ..., time: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class GateOutResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class SetLaneRequest(_message.Message):
    __slots__ = ("request_id", "to", "closed", "until_s", "until", "cause")
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    FROM_FIELD_NUMBER: _ClassVar[int]
    TO_FIELD_NUMBER: _ClassVar[int]
    CLOSED_FIELD_NUMBER: _ClassVar[int]
    UNTIL_S_FIELD_NUMBER: _ClassVar[int]
    UNTIL_FIELD_NUMBER: _ClassVar[int]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    request_id: str
    to: str
    closed: bool
    until_s: float
    until: _timestamp_pb2.Timestamp
    cause: str
    def __init__(self, request_id: _Optional[str] = ..., to: _Optional[str] = ..., closed: _Optional[bool] = ..., until_s: _Optional[float] = ..., until: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., cause: _Optional[str] = ..., **kwargs) -> None: ...

class SetLaneResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class SetCraneRequest(_message.Message):
    __slots__ = ("request_id", "crane", "down", "until_s", "until", "cause")
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    CRANE_FIELD_NUMBER: _ClassVar[int]
    DOWN_FIELD_NUMBER: _ClassVar[int]
    UNTIL_S_FIELD_NUMBER: _ClassVar[int]
    UNTIL_FIELD_NUMBER: _ClassVar[int]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    request_id: str
    crane: str
    down: bool
    until_s: float
    until: _timestamp_pb2.Timestamp
    cause: str
    def __init__(self, request_id: _Optional[str] = ..., crane: _Optional[str] = ..., down: _Optional[bool] = ..., until_s: _Optional[float] = ..., until: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., cause: _Optional[str] = ...) -> None: ...

class SetCraneResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class SetTruckRequest(_message.Message):
    __slots__ = ("request_id", "truck", "out", "until_s", "until", "cause")
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    TRUCK_FIELD_NUMBER: _ClassVar[int]
    OUT_FIELD_NUMBER: _ClassVar[int]
    UNTIL_S_FIELD_NUMBER: _ClassVar[int]
    UNTIL_FIELD_NUMBER: _ClassVar[int]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    request_id: str
    truck: str
    out: bool
    until_s: float
    until: _timestamp_pb2.Timestamp
    cause: str
    def __init__(self, request_id: _Optional[str] = ..., truck: _Optional[str] = ..., out: _Optional[bool] = ..., until_s: _Optional[float] = ..., until: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., cause: _Optional[str] = ...) -> None: ...

class SetTruckResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class SetTradeOffRequest(_message.Message):
    __slots__ = ("request_id", "trade_off")
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    TRADE_OFF_FIELD_NUMBER: _ClassVar[int]
    request_id: str
    trade_off: float
    def __init__(self, request_id: _Optional[str] = ..., trade_off: _Optional[float] = ...) -> None: ...

class SetTradeOffResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class GetStatusRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class GetStatusResponse(_message.Message):
    __slots__ = ("status",)
    STATUS_FIELD_NUMBER: _ClassVar[int]
    status: Status
    def __init__(self, status: _Optional[_Union[Status, _Mapping]] = ...) -> None: ...

class GetStateRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class GetStateResponse(_message.Message):
    __slots__ = ("state",)
    STATE_FIELD_NUMBER: _ClassVar[int]
    state: State
    def __init__(self, state: _Optional[_Union[State, _Mapping]] = ...) -> None: ...

class ListJobsRequest(_message.Message):
    __slots__ = ("page_size", "page_token")
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    page_size: int
    page_token: str
    def __init__(self, page_size: _Optional[int] = ..., page_token: _Optional[str] = ...) -> None: ...

class ListJobsResponse(_message.Message):
    __slots__ = ("jobs", "next_page_token")
    JOBS_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    jobs: _containers.RepeatedCompositeFieldContainer[JobView]
    next_page_token: str
    def __init__(self, jobs: _Optional[_Iterable[_Union[JobView, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class ListInstructionsRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class ListInstructionsResponse(_message.Message):
    __slots__ = ("instructions",)
    INSTRUCTIONS_FIELD_NUMBER: _ClassVar[int]
    instructions: _containers.RepeatedCompositeFieldContainer[Instruction]
    def __init__(self, instructions: _Optional[_Iterable[_Union[Instruction, _Mapping]]] = ...) -> None: ...

class ListDecisionsRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class ListDecisionsResponse(_message.Message):
    __slots__ = ("decisions",)
    DECISIONS_FIELD_NUMBER: _ClassVar[int]
    decisions: _containers.RepeatedCompositeFieldContainer[Decision]
    def __init__(self, decisions: _Optional[_Iterable[_Union[Decision, _Mapping]]] = ...) -> None: ...

class ListFeedFaultsRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class ListFeedFaultsResponse(_message.Message):
    __slots__ = ("rejections", "unknown_senders")
    REJECTIONS_FIELD_NUMBER: _ClassVar[int]
    UNKNOWN_SENDERS_FIELD_NUMBER: _ClassVar[int]
    rejections: _containers.RepeatedCompositeFieldContainer[Rejection]
    unknown_senders: _containers.RepeatedCompositeFieldContainer[UnknownSender]
    def __init__(self, rejections: _Optional[_Iterable[_Union[Rejection, _Mapping]]] = ..., unknown_senders: _Optional[_Iterable[_Union[UnknownSender, _Mapping]]] = ...) -> None: ...

class Rejection(_message.Message):
    __slots__ = ("reason", "time_s", "topic", "field", "cause", "payload", "time")
    REASON_FIELD_NUMBER: _ClassVar[int]
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    TOPIC_FIELD_NUMBER: _ClassVar[int]
    FIELD_FIELD_NUMBER: _ClassVar[int]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    PAYLOAD_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    reason: str
    time_s: float
    topic: str
    field: str
    cause: str
    payload: str
    time: _timestamp_pb2.Timestamp
    def __init__(self, reason: _Optional[str] = ..., time_s: _Optional[float] = ..., topic: _Optional[str] = ..., field: _Optional[str] = ..., cause: _Optional[str] = ..., payload: _Optional[str] = ..., time: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class UnknownSender(_message.Message):
    __slots__ = ("id", "topic", "messages", "first_s", "last_s", "first", "last")
    ID_FIELD_NUMBER: _ClassVar[int]
    TOPIC_FIELD_NUMBER: _ClassVar[int]
    MESSAGES_FIELD_NUMBER: _ClassVar[int]
    FIRST_S_FIELD_NUMBER: _ClassVar[int]
    LAST_S_FIELD_NUMBER: _ClassVar[int]
    FIRST_FIELD_NUMBER: _ClassVar[int]
    LAST_FIELD_NUMBER: _ClassVar[int]
    id: str
    topic: str
    messages: int
    first_s: float
    last_s: float
    first: _timestamp_pb2.Timestamp
    last: _timestamp_pb2.Timestamp
    def __init__(self, id: _Optional[str] = ..., topic: _Optional[str] = ..., messages: _Optional[int] = ..., first_s: _Optional[float] = ..., last_s: _Optional[float] = ..., first: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., last: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class GetForecastRequest(_message.Message):
    __slots__ = ("with_trace",)
    WITH_TRACE_FIELD_NUMBER: _ClassVar[int]
    with_trace: bool
    def __init__(self, with_trace: _Optional[bool] = ...) -> None: ...

class GetForecastResponse(_message.Message):
    __slots__ = ("forecast", "front", "accuracy")
    FORECAST_FIELD_NUMBER: _ClassVar[int]
    FRONT_FIELD_NUMBER: _ClassVar[int]
    ACCURACY_FIELD_NUMBER: _ClassVar[int]
    forecast: Forecast
    front: FrontView
    accuracy: Accuracy
    def __init__(self, forecast: _Optional[_Union[Forecast, _Mapping]] = ..., front: _Optional[_Union[FrontView, _Mapping]] = ..., accuracy: _Optional[_Union[Accuracy, _Mapping]] = ...) -> None: ...

class AskWhatIfRequest(_message.Message):
    __slots__ = ("what_if", "with_trace")
    WHAT_IF_FIELD_NUMBER: _ClassVar[int]
    WITH_TRACE_FIELD_NUMBER: _ClassVar[int]
    what_if: WhatIf
    with_trace: bool
    def __init__(self, what_if: _Optional[_Union[WhatIf, _Mapping]] = ..., with_trace: _Optional[bool] = ...) -> None: ...

class AskWhatIfResponse(_message.Message):
    __slots__ = ("present", "changed", "cost_change", "turn_change", "ship_changes")
    class ShipChangesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Change
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Change, _Mapping]] = ...) -> None: ...
    PRESENT_FIELD_NUMBER: _ClassVar[int]
    CHANGED_FIELD_NUMBER: _ClassVar[int]
    COST_CHANGE_FIELD_NUMBER: _ClassVar[int]
    TURN_CHANGE_FIELD_NUMBER: _ClassVar[int]
    SHIP_CHANGES_FIELD_NUMBER: _ClassVar[int]
    present: Forecast
    changed: Forecast
    cost_change: Change
    turn_change: Change
    ship_changes: _containers.MessageMap[str, Change]
    def __init__(self, present: _Optional[_Union[Forecast, _Mapping]] = ..., changed: _Optional[_Union[Forecast, _Mapping]] = ..., cost_change: _Optional[_Union[Change, _Mapping]] = ..., turn_change: _Optional[_Union[Change, _Mapping]] = ..., ship_changes: _Optional[_Mapping[str, Change]] = ...) -> None: ...

class Change(_message.Message):
    __slots__ = ("mean_s", "noise_s", "within_noise")
    MEAN_S_FIELD_NUMBER: _ClassVar[int]
    NOISE_S_FIELD_NUMBER: _ClassVar[int]
    WITHIN_NOISE_FIELD_NUMBER: _ClassVar[int]
    mean_s: float
    noise_s: float
    within_noise: bool
    def __init__(self, mean_s: _Optional[float] = ..., noise_s: _Optional[float] = ..., within_noise: _Optional[bool] = ...) -> None: ...

class AdviseSlotsRequest(_message.Message):
    __slots__ = ("visit", "earliest_s", "latest_s", "slot_minutes", "earliest", "latest")
    VISIT_FIELD_NUMBER: _ClassVar[int]
    EARLIEST_S_FIELD_NUMBER: _ClassVar[int]
    LATEST_S_FIELD_NUMBER: _ClassVar[int]
    SLOT_MINUTES_FIELD_NUMBER: _ClassVar[int]
    EARLIEST_FIELD_NUMBER: _ClassVar[int]
    LATEST_FIELD_NUMBER: _ClassVar[int]
    visit: _scenario_pb2.Visit
    earliest_s: float
    latest_s: float
    slot_minutes: int
    earliest: _timestamp_pb2.Timestamp
    latest: _timestamp_pb2.Timestamp
    def __init__(self, visit: _Optional[_Union[_scenario_pb2.Visit, _Mapping]] = ..., earliest_s: _Optional[float] = ..., latest_s: _Optional[float] = ..., slot_minutes: _Optional[int] = ..., earliest: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., latest: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class AdviseSlotsResponse(_message.Message):
    __slots__ = ("slots", "best")
    SLOTS_FIELD_NUMBER: _ClassVar[int]
    BEST_FIELD_NUMBER: _ClassVar[int]
    slots: _containers.RepeatedCompositeFieldContainer[Slot]
    best: _containers.RepeatedCompositeFieldContainer[Slot]
    def __init__(self, slots: _Optional[_Iterable[_Union[Slot, _Mapping]]] = ..., best: _Optional[_Iterable[_Union[Slot, _Mapping]]] = ...) -> None: ...

class Slot(_message.Message):
    __slots__ = ("start_s", "end_s", "turn_s", "quota_left", "start", "end")
    START_S_FIELD_NUMBER: _ClassVar[int]
    END_S_FIELD_NUMBER: _ClassVar[int]
    TURN_S_FIELD_NUMBER: _ClassVar[int]
    QUOTA_LEFT_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    start_s: float
    end_s: float
    turn_s: float
    quota_left: int
    start: _timestamp_pb2.Timestamp
    end: _timestamp_pb2.Timestamp
    def __init__(self, start_s: _Optional[float] = ..., end_s: _Optional[float] = ..., turn_s: _Optional[float] = ..., quota_left: _Optional[int] = ..., start: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., end: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class GetQuotasRequest(_message.Message):
    __slots__ = ("hours", "wait_s")
    HOURS_FIELD_NUMBER: _ClassVar[int]
    WAIT_S_FIELD_NUMBER: _ClassVar[int]
    hours: int
    wait_s: float
    def __init__(self, hours: _Optional[int] = ..., wait_s: _Optional[float] = ...) -> None: ...

class GetQuotasResponse(_message.Message):
    __slots__ = ("hours",)
    HOURS_FIELD_NUMBER: _ClassVar[int]
    hours: _containers.RepeatedCompositeFieldContainer[HourQuotas]
    def __init__(self, hours: _Optional[_Iterable[_Union[HourQuotas, _Mapping]]] = ...) -> None: ...

class HourQuotas(_message.Message):
    __slots__ = ("start_s", "end_s", "blocks", "unplaced", "gate_quota", "gate_booked", "start", "end")
    START_S_FIELD_NUMBER: _ClassVar[int]
    END_S_FIELD_NUMBER: _ClassVar[int]
    BLOCKS_FIELD_NUMBER: _ClassVar[int]
    UNPLACED_FIELD_NUMBER: _ClassVar[int]
    GATE_QUOTA_FIELD_NUMBER: _ClassVar[int]
    GATE_BOOKED_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    start_s: float
    end_s: float
    blocks: _containers.RepeatedCompositeFieldContainer[BlockQuota]
    unplaced: int
    gate_quota: int
    gate_booked: int
    start: _timestamp_pb2.Timestamp
    end: _timestamp_pb2.Timestamp
    def __init__(self, start_s: _Optional[float] = ..., end_s: _Optional[float] = ..., blocks: _Optional[_Iterable[_Union[BlockQuota, _Mapping]]] = ..., unplaced: _Optional[int] = ..., gate_quota: _Optional[int] = ..., gate_booked: _Optional[int] = ..., start: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., end: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class BlockQuota(_message.Message):
    __slots__ = ("block", "ship_lifts", "quota", "booked")
    BLOCK_FIELD_NUMBER: _ClassVar[int]
    SHIP_LIFTS_FIELD_NUMBER: _ClassVar[int]
    QUOTA_FIELD_NUMBER: _ClassVar[int]
    BOOKED_FIELD_NUMBER: _ClassVar[int]
    block: str
    ship_lifts: int
    quota: int
    booked: int
    def __init__(self, block: _Optional[str] = ..., ship_lifts: _Optional[int] = ..., quota: _Optional[int] = ..., booked: _Optional[int] = ...) -> None: ...

class WatchStateRequest(_message.Message):
    __slots__ = ("every_s",)
    EVERY_S_FIELD_NUMBER: _ClassVar[int]
    every_s: float
    def __init__(self, every_s: _Optional[float] = ...) -> None: ...

class WatchStateResponse(_message.Message):
    __slots__ = ("state",)
    STATE_FIELD_NUMBER: _ClassVar[int]
    state: State
    def __init__(self, state: _Optional[_Union[State, _Mapping]] = ...) -> None: ...

class WatchInstructionsRequest(_message.Message):
    __slots__ = ("after_sequence",)
    AFTER_SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    after_sequence: int
    def __init__(self, after_sequence: _Optional[int] = ...) -> None: ...

class WatchInstructionsResponse(_message.Message):
    __slots__ = ("instruction",)
    INSTRUCTION_FIELD_NUMBER: _ClassVar[int]
    instruction: Instruction
    def __init__(self, instruction: _Optional[_Union[Instruction, _Mapping]] = ...) -> None: ...

class WatchForecastsRequest(_message.Message):
    __slots__ = ("with_trace",)
    WITH_TRACE_FIELD_NUMBER: _ClassVar[int]
    with_trace: bool
    def __init__(self, with_trace: _Optional[bool] = ...) -> None: ...

class WatchForecastsResponse(_message.Message):
    __slots__ = ("forecast",)
    FORECAST_FIELD_NUMBER: _ClassVar[int]
    forecast: Forecast
    def __init__(self, forecast: _Optional[_Union[Forecast, _Mapping]] = ...) -> None: ...

class Advice(_message.Message):
    __slots__ = ("visit", "crane", "block", "route", "at_crane_s", "lift_s", "gate_out_s", "reason", "degraded", "time_s", "sequence", "at_crane", "lift", "gate_out", "time", "ticket_url")
    VISIT_FIELD_NUMBER: _ClassVar[int]
    CRANE_FIELD_NUMBER: _ClassVar[int]
    BLOCK_FIELD_NUMBER: _ClassVar[int]
    ROUTE_FIELD_NUMBER: _ClassVar[int]
    AT_CRANE_S_FIELD_NUMBER: _ClassVar[int]
    LIFT_S_FIELD_NUMBER: _ClassVar[int]
    GATE_OUT_S_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    DEGRADED_FIELD_NUMBER: _ClassVar[int]
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    AT_CRANE_FIELD_NUMBER: _ClassVar[int]
    LIFT_FIELD_NUMBER: _ClassVar[int]
    GATE_OUT_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    TICKET_URL_FIELD_NUMBER: _ClassVar[int]
    visit: str
    crane: str
    block: str
    route: _containers.RepeatedScalarFieldContainer[str]
    at_crane_s: float
    lift_s: float
    gate_out_s: float
    reason: str
    degraded: bool
    time_s: float
    sequence: int
    at_crane: _timestamp_pb2.Timestamp
    lift: _timestamp_pb2.Timestamp
    gate_out: _timestamp_pb2.Timestamp
    time: _timestamp_pb2.Timestamp
    ticket_url: str
    def __init__(self, visit: _Optional[str] = ..., crane: _Optional[str] = ..., block: _Optional[str] = ..., route: _Optional[_Iterable[str]] = ..., at_crane_s: _Optional[float] = ..., lift_s: _Optional[float] = ..., gate_out_s: _Optional[float] = ..., reason: _Optional[str] = ..., degraded: _Optional[bool] = ..., time_s: _Optional[float] = ..., sequence: _Optional[int] = ..., at_crane: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., lift: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., gate_out: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., time: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., ticket_url: _Optional[str] = ...) -> None: ...

class Instruction(_message.Message):
    __slots__ = ("truck", "sequence", "time_s", "tasks", "block", "route", "priority", "degraded", "time", "withdrawn")
    TRUCK_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    TASKS_FIELD_NUMBER: _ClassVar[int]
    BLOCK_FIELD_NUMBER: _ClassVar[int]
    ROUTE_FIELD_NUMBER: _ClassVar[int]
    PRIORITY_FIELD_NUMBER: _ClassVar[int]
    DEGRADED_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    WITHDRAWN_FIELD_NUMBER: _ClassVar[int]
    truck: str
    sequence: int
    time_s: float
    tasks: _containers.RepeatedCompositeFieldContainer[Task]
    block: str
    route: _containers.RepeatedScalarFieldContainer[str]
    priority: _terminal_pb2.TruckClass
    degraded: bool
    time: _timestamp_pb2.Timestamp
    withdrawn: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, truck: _Optional[str] = ..., sequence: _Optional[int] = ..., time_s: _Optional[float] = ..., tasks: _Optional[_Iterable[_Union[Task, _Mapping]]] = ..., block: _Optional[str] = ..., route: _Optional[_Iterable[str]] = ..., priority: _Optional[_Union[_terminal_pb2.TruckClass, str]] = ..., degraded: _Optional[bool] = ..., time: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., withdrawn: _Optional[_Iterable[str]] = ...) -> None: ...

class Task(_message.Message):
    __slots__ = ("job", "pickup", "dropoff", "not_before_s", "not_before")
    JOB_FIELD_NUMBER: _ClassVar[int]
    PICKUP_FIELD_NUMBER: _ClassVar[int]
    DROPOFF_FIELD_NUMBER: _ClassVar[int]
    NOT_BEFORE_S_FIELD_NUMBER: _ClassVar[int]
    NOT_BEFORE_FIELD_NUMBER: _ClassVar[int]
    job: str
    pickup: str
    dropoff: str
    not_before_s: float
    not_before: _timestamp_pb2.Timestamp
    def __init__(self, job: _Optional[str] = ..., pickup: _Optional[str] = ..., dropoff: _Optional[str] = ..., not_before_s: _Optional[float] = ..., not_before: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class Decision(_message.Message):
    __slots__ = ("time_s", "kind", "subject", "reason", "degraded", "shadow", "time")
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    SUBJECT_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    DEGRADED_FIELD_NUMBER: _ClassVar[int]
    SHADOW_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    time_s: float
    kind: DecisionKind
    subject: str
    reason: str
    degraded: bool
    shadow: bool
    time: _timestamp_pb2.Timestamp
    def __init__(self, time_s: _Optional[float] = ..., kind: _Optional[_Union[DecisionKind, str]] = ..., subject: _Optional[str] = ..., reason: _Optional[str] = ..., degraded: _Optional[bool] = ..., shadow: _Optional[bool] = ..., time: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class Range(_message.Message):
    __slots__ = ("low_s", "mid_s", "high_s", "low", "mid", "high")
    LOW_S_FIELD_NUMBER: _ClassVar[int]
    MID_S_FIELD_NUMBER: _ClassVar[int]
    HIGH_S_FIELD_NUMBER: _ClassVar[int]
    LOW_FIELD_NUMBER: _ClassVar[int]
    MID_FIELD_NUMBER: _ClassVar[int]
    HIGH_FIELD_NUMBER: _ClassVar[int]
    low_s: float
    mid_s: float
    high_s: float
    low: _timestamp_pb2.Timestamp
    mid: _timestamp_pb2.Timestamp
    high: _timestamp_pb2.Timestamp
    def __init__(self, low_s: _Optional[float] = ..., mid_s: _Optional[float] = ..., high_s: _Optional[float] = ..., low: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., mid: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., high: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class Prospect(_message.Message):
    __slots__ = ("finish_s", "mean_turn_s", "mean_wait_s", "ship_time_s")
    FINISH_S_FIELD_NUMBER: _ClassVar[int]
    MEAN_TURN_S_FIELD_NUMBER: _ClassVar[int]
    MEAN_WAIT_S_FIELD_NUMBER: _ClassVar[int]
    SHIP_TIME_S_FIELD_NUMBER: _ClassVar[int]
    finish_s: Range
    mean_turn_s: Range
    mean_wait_s: Range
    ship_time_s: Range
    def __init__(self, finish_s: _Optional[_Union[Range, _Mapping]] = ..., mean_turn_s: _Optional[_Union[Range, _Mapping]] = ..., mean_wait_s: _Optional[_Union[Range, _Mapping]] = ..., ship_time_s: _Optional[_Union[Range, _Mapping]] = ...) -> None: ...

class Forecast(_message.Message):
    __slots__ = ("time_s", "draws", "prospect", "with_twin", "jobs", "visits", "origin_s", "trace", "plan_number", "ships", "rule", "time")
    class JobsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Range
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Range, _Mapping]] = ...) -> None: ...
    class VisitsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Range
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Range, _Mapping]] = ...) -> None: ...
    class ShipsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: ShipForecast
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[ShipForecast, _Mapping]] = ...) -> None: ...
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    DRAWS_FIELD_NUMBER: _ClassVar[int]
    PROSPECT_FIELD_NUMBER: _ClassVar[int]
    WITH_TWIN_FIELD_NUMBER: _ClassVar[int]
    JOBS_FIELD_NUMBER: _ClassVar[int]
    VISITS_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_S_FIELD_NUMBER: _ClassVar[int]
    TRACE_FIELD_NUMBER: _ClassVar[int]
    PLAN_NUMBER_FIELD_NUMBER: _ClassVar[int]
    SHIPS_FIELD_NUMBER: _ClassVar[int]
    RULE_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    time_s: float
    draws: int
    prospect: Prospect
    with_twin: Prospect
    jobs: _containers.MessageMap[str, Range]
    visits: _containers.MessageMap[str, Range]
    origin_s: float
    trace: _result_pb2.Result
    plan_number: int
    ships: _containers.MessageMap[str, ShipForecast]
    rule: str
    time: _timestamp_pb2.Timestamp
    def __init__(self, time_s: _Optional[float] = ..., draws: _Optional[int] = ..., prospect: _Optional[_Union[Prospect, _Mapping]] = ..., with_twin: _Optional[_Union[Prospect, _Mapping]] = ..., jobs: _Optional[_Mapping[str, Range]] = ..., visits: _Optional[_Mapping[str, Range]] = ..., origin_s: _Optional[float] = ..., trace: _Optional[_Union[_result_pb2.Result, _Mapping]] = ..., plan_number: _Optional[int] = ..., ships: _Optional[_Mapping[str, ShipForecast]] = ..., rule: _Optional[str] = ..., time: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class ShipForecast(_message.Message):
    __slots__ = ("finish_s", "late_chance", "moves_per_hour")
    class MovesPerHourEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    FINISH_S_FIELD_NUMBER: _ClassVar[int]
    LATE_CHANCE_FIELD_NUMBER: _ClassVar[int]
    MOVES_PER_HOUR_FIELD_NUMBER: _ClassVar[int]
    finish_s: Range
    late_chance: float
    moves_per_hour: _containers.ScalarMap[str, float]
    def __init__(self, finish_s: _Optional[_Union[Range, _Mapping]] = ..., late_chance: _Optional[float] = ..., moves_per_hour: _Optional[_Mapping[str, float]] = ...) -> None: ...

class FrontView(_message.Message):
    __slots__ = ("time_s", "points", "chosen", "evaluations", "search_s")
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    POINTS_FIELD_NUMBER: _ClassVar[int]
    CHOSEN_FIELD_NUMBER: _ClassVar[int]
    EVALUATIONS_FIELD_NUMBER: _ClassVar[int]
    SEARCH_S_FIELD_NUMBER: _ClassVar[int]
    time_s: float
    points: _containers.RepeatedCompositeFieldContainer[_simulation_pb2.Figures]
    chosen: int
    evaluations: int
    search_s: float
    def __init__(self, time_s: _Optional[float] = ..., points: _Optional[_Iterable[_Union[_simulation_pb2.Figures, _Mapping]]] = ..., chosen: _Optional[int] = ..., evaluations: _Optional[int] = ..., search_s: _Optional[float] = ...) -> None: ...

class Accuracy(_message.Message):
    __slots__ = ("scores", "recent", "factors")
    class FactorsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    SCORES_FIELD_NUMBER: _ClassVar[int]
    RECENT_FIELD_NUMBER: _ClassVar[int]
    FACTORS_FIELD_NUMBER: _ClassVar[int]
    scores: _containers.RepeatedCompositeFieldContainer[Score]
    recent: _containers.RepeatedCompositeFieldContainer[Scored]
    factors: _containers.ScalarMap[str, float]
    def __init__(self, scores: _Optional[_Iterable[_Union[Score, _Mapping]]] = ..., recent: _Optional[_Iterable[_Union[Scored, _Mapping]]] = ..., factors: _Optional[_Mapping[str, float]] = ...) -> None: ...

class Score(_message.Message):
    __slots__ = ("horizon_s", "count", "within_range", "error_s", "absolute_error_s")
    HORIZON_S_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    WITHIN_RANGE_FIELD_NUMBER: _ClassVar[int]
    ERROR_S_FIELD_NUMBER: _ClassVar[int]
    ABSOLUTE_ERROR_S_FIELD_NUMBER: _ClassVar[int]
    horizon_s: float
    count: int
    within_range: int
    error_s: float
    absolute_error_s: float
    def __init__(self, horizon_s: _Optional[float] = ..., count: _Optional[int] = ..., within_range: _Optional[int] = ..., error_s: _Optional[float] = ..., absolute_error_s: _Optional[float] = ...) -> None: ...

class Scored(_message.Message):
    __slots__ = ("is_job", "id", "horizon_s", "made_s", "forecast", "actual_s")
    IS_JOB_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    HORIZON_S_FIELD_NUMBER: _ClassVar[int]
    MADE_S_FIELD_NUMBER: _ClassVar[int]
    FORECAST_FIELD_NUMBER: _ClassVar[int]
    ACTUAL_S_FIELD_NUMBER: _ClassVar[int]
    is_job: bool
    id: str
    horizon_s: float
    made_s: float
    forecast: Range
    actual_s: float
    def __init__(self, is_job: _Optional[bool] = ..., id: _Optional[str] = ..., horizon_s: _Optional[float] = ..., made_s: _Optional[float] = ..., forecast: _Optional[_Union[Range, _Mapping]] = ..., actual_s: _Optional[float] = ...) -> None: ...

class Status(_message.Message):
    __slots__ = ("time_s", "origin_unix_s", "shadow", "trade_off", "plan_number", "searching_since_s", "broker_connected", "feed_age_s", "feed_lag_s", "degraded", "role", "name", "leader", "fence", "time", "notices")
    class DegradedEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_UNIX_S_FIELD_NUMBER: _ClassVar[int]
    SHADOW_FIELD_NUMBER: _ClassVar[int]
    TRADE_OFF_FIELD_NUMBER: _ClassVar[int]
    PLAN_NUMBER_FIELD_NUMBER: _ClassVar[int]
    SEARCHING_SINCE_S_FIELD_NUMBER: _ClassVar[int]
    BROKER_CONNECTED_FIELD_NUMBER: _ClassVar[int]
    FEED_AGE_S_FIELD_NUMBER: _ClassVar[int]
    FEED_LAG_S_FIELD_NUMBER: _ClassVar[int]
    DEGRADED_FIELD_NUMBER: _ClassVar[int]
    ROLE_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    LEADER_FIELD_NUMBER: _ClassVar[int]
    FENCE_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    NOTICES_FIELD_NUMBER: _ClassVar[int]
    time_s: float
    origin_unix_s: float
    shadow: bool
    trade_off: float
    plan_number: int
    searching_since_s: float
    broker_connected: bool
    feed_age_s: float
    feed_lag_s: float
    degraded: _containers.ScalarMap[str, str]
    role: str
    name: str
    leader: str
    fence: int
    time: _timestamp_pb2.Timestamp
    notices: _containers.RepeatedCompositeFieldContainer[Notice]
    def __init__(self, time_s: _Optional[float] = ..., origin_unix_s: _Optional[float] = ..., shadow: _Optional[bool] = ..., trade_off: _Optional[float] = ..., plan_number: _Optional[int] = ..., searching_since_s: _Optional[float] = ..., broker_connected: _Optional[bool] = ..., feed_age_s: _Optional[float] = ..., feed_lag_s: _Optional[float] = ..., degraded: _Optional[_Mapping[str, str]] = ..., role: _Optional[str] = ..., name: _Optional[str] = ..., leader: _Optional[str] = ..., fence: _Optional[int] = ..., time: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., notices: _Optional[_Iterable[_Union[Notice, _Mapping]]] = ...) -> None: ...

class Notice(_message.Message):
    __slots__ = ("kind", "subject", "text", "next_step", "since_s", "alarm", "since")
    KIND_FIELD_NUMBER: _ClassVar[int]
    SUBJECT_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    NEXT_STEP_FIELD_NUMBER: _ClassVar[int]
    SINCE_S_FIELD_NUMBER: _ClassVar[int]
    ALARM_FIELD_NUMBER: _ClassVar[int]
    SINCE_FIELD_NUMBER: _ClassVar[int]
    kind: str
    subject: str
    text: str
    next_step: str
    since_s: float
    alarm: bool
    since: _timestamp_pb2.Timestamp
    def __init__(self, kind: _Optional[str] = ..., subject: _Optional[str] = ..., text: _Optional[str] = ..., next_step: _Optional[str] = ..., since_s: _Optional[float] = ..., alarm: _Optional[bool] = ..., since: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class State(_message.Message):
    __slots__ = ("status", "tally", "trucks", "cranes", "lanes", "outages", "ships", "yard_machines")
    STATUS_FIELD_NUMBER: _ClassVar[int]
    TALLY_FIELD_NUMBER: _ClassVar[int]
    TRUCKS_FIELD_NUMBER: _ClassVar[int]
    CRANES_FIELD_NUMBER: _ClassVar[int]
    LANES_FIELD_NUMBER: _ClassVar[int]
    OUTAGES_FIELD_NUMBER: _ClassVar[int]
    SHIPS_FIELD_NUMBER: _ClassVar[int]
    YARD_MACHINES_FIELD_NUMBER: _ClassVar[int]
    status: Status
    tally: Tally
    trucks: _containers.RepeatedCompositeFieldContainer[TruckView]
    cranes: _containers.RepeatedCompositeFieldContainer[CraneView]
    lanes: _containers.RepeatedCompositeFieldContainer[LaneView]
    outages: _containers.RepeatedCompositeFieldContainer[OutageView]
    ships: _containers.RepeatedCompositeFieldContainer[ShipView]
    yard_machines: _containers.RepeatedCompositeFieldContainer[MachineView]
    def __init__(self, status: _Optional[_Union[Status, _Mapping]] = ..., tally: _Optional[_Union[Tally, _Mapping]] = ..., trucks: _Optional[_Iterable[_Union[TruckView, _Mapping]]] = ..., cranes: _Optional[_Iterable[_Union[CraneView, _Mapping]]] = ..., lanes: _Optional[_Iterable[_Union[LaneView, _Mapping]]] = ..., outages: _Optional[_Iterable[_Union[OutageView, _Mapping]]] = ..., ships: _Optional[_Iterable[_Union[ShipView, _Mapping]]] = ..., yard_machines: _Optional[_Iterable[_Union[MachineView, _Mapping]]] = ...) -> None: ...

class MachineView(_message.Message):
    __slots__ = ("id", "block", "to", "advised", "reason")
    ID_FIELD_NUMBER: _ClassVar[int]
    BLOCK_FIELD_NUMBER: _ClassVar[int]
    TO_FIELD_NUMBER: _ClassVar[int]
    ADVISED_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    id: str
    block: str
    to: str
    advised: str
    reason: str
    def __init__(self, id: _Optional[str] = ..., block: _Optional[str] = ..., to: _Optional[str] = ..., advised: _Optional[str] = ..., reason: _Optional[str] = ...) -> None: ...

class Tally(_message.Message):
    __slots__ = ("jobs_left", "jobs_unplanned", "jobs_done", "last_job_end_s", "quay_moves", "visits_expected", "visits_inside", "visits_done", "mean_turn_s", "mean_wait_s", "jobs_held")
    JOBS_LEFT_FIELD_NUMBER: _ClassVar[int]
    JOBS_UNPLANNED_FIELD_NUMBER: _ClassVar[int]
    JOBS_DONE_FIELD_NUMBER: _ClassVar[int]
    LAST_JOB_END_S_FIELD_NUMBER: _ClassVar[int]
    QUAY_MOVES_FIELD_NUMBER: _ClassVar[int]
    VISITS_EXPECTED_FIELD_NUMBER: _ClassVar[int]
    VISITS_INSIDE_FIELD_NUMBER: _ClassVar[int]
    VISITS_DONE_FIELD_NUMBER: _ClassVar[int]
    MEAN_TURN_S_FIELD_NUMBER: _ClassVar[int]
    MEAN_WAIT_S_FIELD_NUMBER: _ClassVar[int]
    JOBS_HELD_FIELD_NUMBER: _ClassVar[int]
    jobs_left: int
    jobs_unplanned: int
    jobs_done: int
    last_job_end_s: float
    quay_moves: int
    visits_expected: int
    visits_inside: int
    visits_done: int
    mean_turn_s: float
    mean_wait_s: float
    jobs_held: int
    def __init__(self, jobs_left: _Optional[int] = ..., jobs_unplanned: _Optional[int] = ..., jobs_done: _Optional[int] = ..., last_job_end_s: _Optional[float] = ..., quay_moves: _Optional[int] = ..., visits_expected: _Optional[int] = ..., visits_inside: _Optional[int] = ..., visits_done: _Optional[int] = ..., mean_turn_s: _Optional[float] = ..., mean_wait_s: _Optional[float] = ..., jobs_held: _Optional[int] = ...) -> None: ...

class TruckView(_message.Message):
    __slots__ = ("id", "truck_class", "node", "coming_from", "progress", "x", "y", "activity", "stage", "stop", "job", "next_job", "planned_jobs", "route", "reason", "heard_s", "stale", "degraded", "no_work", "loaded", "container", "home", "retiring", "arrival_s", "arrival", "kind", "battery_percent", "charging", "charger", "idle_reason", "idle_since_s", "idle_since")
    ID_FIELD_NUMBER: _ClassVar[int]
    TRUCK_CLASS_FIELD_NUMBER: _ClassVar[int]
    NODE_FIELD_NUMBER: _ClassVar[int]
    COMING_FROM_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    X_FIELD_NUMBER: _ClassVar[int]
    Y_FIELD_NUMBER: _ClassVar[int]
    ACTIVITY_FIELD_NUMBER: _ClassVar[int]
    STAGE_FIELD_NUMBER: _ClassVar[int]
    STOP_FIELD_NUMBER: _ClassVar[int]
    JOB_FIELD_NUMBER: _ClassVar[int]
    NEXT_JOB_FIELD_NUMBER: _ClassVar[int]
    PLANNED_JOBS_FIELD_NUMBER: _ClassVar[int]
    ROUTE_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    HEARD_S_FIELD_NUMBER: _ClassVar[int]
    STALE_FIELD_NUMBER: _ClassVar[int]
    DEGRADED_FIELD_NUMBER: _ClassVar[int]
    NO_WORK_FIELD_NUMBER: _ClassVar[int]
    LOADED_FIELD_NUMBER: _ClassVar[int]
    CONTAINER_FIELD_NUMBER: _ClassVar[int]
    HOME_FIELD_NUMBER: _ClassVar[int]
    RETIRING_FIELD_NUMBER: _ClassVar[int]
    ARRIVAL_S_FIELD_NUMBER: _ClassVar[int]
    ARRIVAL_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    BATTERY_PERCENT_FIELD_NUMBER: _ClassVar[int]
    CHARGING_FIELD_NUMBER: _ClassVar[int]
    CHARGER_FIELD_NUMBER: _ClassVar[int]
    IDLE_REASON_FIELD_NUMBER: _ClassVar[int]
    IDLE_SINCE_S_FIELD_NUMBER: _ClassVar[int]
    IDLE_SINCE_FIELD_NUMBER: _ClassVar[int]
    id: str
    truck_class: _terminal_pb2.TruckClass
    node: str
    coming_from: str
    progress: float
    x: float
    y: float
    activity: _snapshot_pb2.Activity
    stage: _snapshot_pb2.Stage
    stop: str
    job: str
    next_job: str
    planned_jobs: _containers.RepeatedScalarFieldContainer[str]
    route: _containers.RepeatedScalarFieldContainer[str]
    reason: str
    heard_s: float
    stale: bool
    degraded: bool
    no_work: str
    loaded: bool
    container: str
    home: str
    retiring: bool
    arrival_s: float
    arrival: _timestamp_pb2.Timestamp
    kind: str
    battery_percent: float
    charging: bool
    charger: str
    idle_reason: str
    idle_since_s: float
    idle_since: _timestamp_pb2.Timestamp
    def __init__(self, id: _Optional[str] = ..., truck_class: _Optional[_Union[_terminal_pb2.TruckClass, str]] = ..., node: _Optional[str] = ..., coming_from: _Optional[str] = ..., progress: _Optional[float] = ..., x: _Optional[float] = ..., y: _Optional[float] = ..., activity: _Optional[_Union[_snapshot_pb2.Activity, str]] = ..., stage: _Optional[_Union[_snapshot_pb2.Stage, str]] = ..., stop: _Optional[str] = ..., job: _Optional[str] = ..., next_job: _Optional[str] = ..., planned_jobs: _Optional[_Iterable[str]] = ..., route: _Optional[_Iterable[str]] = ..., reason: _Optional[str] = ..., heard_s: _Optional[float] = ..., stale: _Optional[bool] = ..., degraded: _Optional[bool] = ..., no_work: _Optional[str] = ..., loaded: _Optional[bool] = ..., container: _Optional[str] = ..., home: _Optional[str] = ..., retiring: _Optional[bool] = ..., arrival_s: _Optional[float] = ..., arrival: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., kind: _Optional[str] = ..., battery_percent: _Optional[float] = ..., charging: _Optional[bool] = ..., charger: _Optional[str] = ..., idle_reason: _Optional[str] = ..., idle_since_s: _Optional[float] = ..., idle_since: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class ShipView(_message.Message):
    __slots__ = ("id", "berth_s", "due_s", "weight", "announced", "moves_left", "moves_done", "finish_s", "berth", "due", "finish")
    ID_FIELD_NUMBER: _ClassVar[int]
    BERTH_S_FIELD_NUMBER: _ClassVar[int]
    DUE_S_FIELD_NUMBER: _ClassVar[int]
    WEIGHT_FIELD_NUMBER: _ClassVar[int]
    ANNOUNCED_FIELD_NUMBER: _ClassVar[int]
    MOVES_LEFT_FIELD_NUMBER: _ClassVar[int]
    MOVES_DONE_FIELD_NUMBER: _ClassVar[int]
    FINISH_S_FIELD_NUMBER: _ClassVar[int]
    BERTH_FIELD_NUMBER: _ClassVar[int]
    DUE_FIELD_NUMBER: _ClassVar[int]
    FINISH_FIELD_NUMBER: _ClassVar[int]
    id: str
    berth_s: float
    due_s: float
    weight: float
    announced: bool
    moves_left: int
    moves_done: int
    finish_s: float
    berth: _timestamp_pb2.Timestamp
    due: _timestamp_pb2.Timestamp
    finish: _timestamp_pb2.Timestamp
    def __init__(self, id: _Optional[str] = ..., berth_s: _Optional[float] = ..., due_s: _Optional[float] = ..., weight: _Optional[float] = ..., announced: _Optional[bool] = ..., moves_left: _Optional[int] = ..., moves_done: _Optional[int] = ..., finish_s: _Optional[float] = ..., berth: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., due: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., finish: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class CraneView(_message.Message):
    __slots__ = ("id", "handling", "queued", "inbound", "stock", "bays")
    ID_FIELD_NUMBER: _ClassVar[int]
    HANDLING_FIELD_NUMBER: _ClassVar[int]
    QUEUED_FIELD_NUMBER: _ClassVar[int]
    INBOUND_FIELD_NUMBER: _ClassVar[int]
    STOCK_FIELD_NUMBER: _ClassVar[int]
    BAYS_FIELD_NUMBER: _ClassVar[int]
    id: str
    handling: int
    queued: int
    inbound: int
    stock: int
    bays: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, id: _Optional[str] = ..., handling: _Optional[int] = ..., queued: _Optional[int] = ..., inbound: _Optional[int] = ..., stock: _Optional[int] = ..., bays: _Optional[_Iterable[int]] = ...) -> None: ...

class LaneView(_message.Message):
    __slots__ = ("to", "trucks", "queued")
    FROM_FIELD_NUMBER: _ClassVar[int]
    TO_FIELD_NUMBER: _ClassVar[int]
    TRUCKS_FIELD_NUMBER: _ClassVar[int]
    QUEUED_FIELD_NUMBER: _ClassVar[int]
    to: str
    trucks: int
    queued: int
    def __init__(self, to: _Optional[str] = ..., trucks: _Optional[int] = ..., queued: _Optional[int] = ..., **kwargs) -> None: ...

class OutageView(_message.Message):
    __slots__ = ("kind", "subject", "since_s", "until_s", "since", "until", "causes")
    KIND_FIELD_NUMBER: _ClassVar[int]
    SUBJECT_FIELD_NUMBER: _ClassVar[int]
    SINCE_S_FIELD_NUMBER: _ClassVar[int]
    UNTIL_S_FIELD_NUMBER: _ClassVar[int]
    SINCE_FIELD_NUMBER: _ClassVar[int]
    UNTIL_FIELD_NUMBER: _ClassVar[int]
    CAUSES_FIELD_NUMBER: _ClassVar[int]
    kind: _scenario_pb2.DisruptionKind
    subject: _containers.RepeatedScalarFieldContainer[str]
    since_s: float
    until_s: float
    since: _timestamp_pb2.Timestamp
    until: _timestamp_pb2.Timestamp
    causes: _containers.RepeatedCompositeFieldContainer[OutageCause]
    def __init__(self, kind: _Optional[_Union[_scenario_pb2.DisruptionKind, str]] = ..., subject: _Optional[_Iterable[str]] = ..., since_s: _Optional[float] = ..., until_s: _Optional[float] = ..., since: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., until: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., causes: _Optional[_Iterable[_Union[OutageCause, _Mapping]]] = ...) -> None: ...

class OutageCause(_message.Message):
    __slots__ = ("cause", "until_s", "until")
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    UNTIL_S_FIELD_NUMBER: _ClassVar[int]
    UNTIL_FIELD_NUMBER: _ClassVar[int]
    cause: str
    until_s: float
    until: _timestamp_pb2.Timestamp
    def __init__(self, cause: _Optional[str] = ..., until_s: _Optional[float] = ..., until: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class JobView(_message.Message):
    __slots__ = ("id", "pickup", "dropoff", "release_s", "after", "ship", "status", "truck", "pinned", "container", "held", "loaded", "cancelled", "release", "dropoff_choices", "dropoff_chosen", "bay", "rehandles", "truck_kind", "boxes", "second_container", "swap_group")
    ID_FIELD_NUMBER: _ClassVar[int]
    PICKUP_FIELD_NUMBER: _ClassVar[int]
    DROPOFF_FIELD_NUMBER: _ClassVar[int]
    RELEASE_S_FIELD_NUMBER: _ClassVar[int]
    AFTER_FIELD_NUMBER: _ClassVar[int]
    SHIP_FIELD_NUMBER: _ClassVar[int]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    TRUCK_FIELD_NUMBER: _ClassVar[int]
    PINNED_FIELD_NUMBER: _ClassVar[int]
    CONTAINER_FIELD_NUMBER: _ClassVar[int]
    HELD_FIELD_NUMBER: _ClassVar[int]
    LOADED_FIELD_NUMBER: _ClassVar[int]
    CANCELLED_FIELD_NUMBER: _ClassVar[int]
    RELEASE_FIELD_NUMBER: _ClassVar[int]
    DROPOFF_CHOICES_FIELD_NUMBER: _ClassVar[int]
    DROPOFF_CHOSEN_FIELD_NUMBER: _ClassVar[int]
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
    status: JobStatus
    truck: str
    pinned: bool
    container: str
    held: str
    loaded: bool
    cancelled: bool
    release: _timestamp_pb2.Timestamp
    dropoff_choices: _containers.RepeatedScalarFieldContainer[str]
    dropoff_chosen: bool
    bay: int
    rehandles: int
    truck_kind: str
    boxes: int
    second_container: str
    swap_group: str
    def __init__(self, id: _Optional[str] = ..., pickup: _Optional[str] = ..., dropoff: _Optional[str] = ..., release_s: _Optional[float] = ..., after: _Optional[str] = ..., ship: _Optional[str] = ..., status: _Optional[_Union[JobStatus, str]] = ..., truck: _Optional[str] = ..., pinned: _Optional[bool] = ..., container: _Optional[str] = ..., held: _Optional[str] = ..., loaded: _Optional[bool] = ..., cancelled: _Optional[bool] = ..., release: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., dropoff_choices: _Optional[_Iterable[str]] = ..., dropoff_chosen: _Optional[bool] = ..., bay: _Optional[int] = ..., rehandles: _Optional[int] = ..., truck_kind: _Optional[str] = ..., boxes: _Optional[int] = ..., second_container: _Optional[str] = ..., swap_group: _Optional[str] = ...) -> None: ...

class WhatIf(_message.Message):
    __slots__ = ("closed_lanes", "cranes_down", "trucks_out", "for_s", "extra_trucks", "arrivals_factor", "extra_per_hour", "keep_plan", "draws")
    CLOSED_LANES_FIELD_NUMBER: _ClassVar[int]
    CRANES_DOWN_FIELD_NUMBER: _ClassVar[int]
    TRUCKS_OUT_FIELD_NUMBER: _ClassVar[int]
    FOR_S_FIELD_NUMBER: _ClassVar[int]
    EXTRA_TRUCKS_FIELD_NUMBER: _ClassVar[int]
    ARRIVALS_FACTOR_FIELD_NUMBER: _ClassVar[int]
    EXTRA_PER_HOUR_FIELD_NUMBER: _ClassVar[int]
    KEEP_PLAN_FIELD_NUMBER: _ClassVar[int]
    DRAWS_FIELD_NUMBER: _ClassVar[int]
    closed_lanes: _containers.RepeatedCompositeFieldContainer[_routing_pb2.ArcEnds]
    cranes_down: _containers.RepeatedScalarFieldContainer[str]
    trucks_out: _containers.RepeatedScalarFieldContainer[str]
    for_s: float
    extra_trucks: int
    arrivals_factor: float
    extra_per_hour: float
    keep_plan: bool
    draws: int
    def __init__(self, closed_lanes: _Optional[_Iterable[_Union[_routing_pb2.ArcEnds, _Mapping]]] = ..., cranes_down: _Optional[_Iterable[str]] = ..., trucks_out: _Optional[_Iterable[str]] = ..., for_s: _Optional[float] = ..., extra_trucks: _Optional[int] = ..., arrivals_factor: _Optional[float] = ..., extra_per_hour: _Optional[float] = ..., keep_plan: _Optional[bool] = ..., draws: _Optional[int] = ...) -> None: ...
