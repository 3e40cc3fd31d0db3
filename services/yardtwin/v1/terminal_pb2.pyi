from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class NodeKind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    NODE_KIND_UNSPECIFIED: _ClassVar[NodeKind]
    NODE_KIND_ROAD: _ClassVar[NodeKind]
    NODE_KIND_GATE_IN: _ClassVar[NodeKind]
    NODE_KIND_GATE_OUT: _ClassVar[NodeKind]
    NODE_KIND_YARD_CRANE: _ClassVar[NodeKind]
    NODE_KIND_QUAY_CRANE: _ClassVar[NodeKind]
    NODE_KIND_CHARGER: _ClassVar[NodeKind]

class TruckClass(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    TRUCK_CLASS_UNSPECIFIED: _ClassVar[TruckClass]
    TRUCK_CLASS_INTERNAL: _ClassVar[TruckClass]
    TRUCK_CLASS_EXTERNAL: _ClassVar[TruckClass]

class OrientationType(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    ORIENTATION_TYPE_UNSPECIFIED: _ClassVar[OrientationType]
    ORIENTATION_TYPE_GLOBAL: _ClassVar[OrientationType]
    ORIENTATION_TYPE_TANGENTIAL: _ClassVar[OrientationType]

class BlockingType(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    BLOCKING_TYPE_UNSPECIFIED: _ClassVar[BlockingType]
    BLOCKING_TYPE_NONE: _ClassVar[BlockingType]
    BLOCKING_TYPE_SOFT: _ClassVar[BlockingType]
    BLOCKING_TYPE_SINGLE: _ClassVar[BlockingType]
    BLOCKING_TYPE_HARD: _ClassVar[BlockingType]

class AllocationRule(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    ALLOCATION_RULE_UNSPECIFIED: _ClassVar[AllocationRule]
    ALLOCATION_RULE_LEAST_WAIT: _ClassVar[AllocationRule]
    ALLOCATION_RULE_LEAST_DELAY: _ClassVar[AllocationRule]

class Dispatch(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    DISPATCH_UNSPECIFIED: _ClassVar[Dispatch]
    DISPATCH_PLAIN: _ClassVar[Dispatch]
    DISPATCH_GANGS: _ClassVar[Dispatch]
    DISPATCH_NEAREST: _ClassVar[Dispatch]
    DISPATCH_POOLED: _ClassVar[Dispatch]
    DISPATCH_TUNED: _ClassVar[Dispatch]
    DISPATCH_LOOKAHEAD: _ClassVar[Dispatch]

class CraneOrder(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    CRANE_ORDER_UNSPECIFIED: _ClassVar[CraneOrder]
    CRANE_ORDER_FIRST_COME: _ClassVar[CraneOrder]
    CRANE_ORDER_ADVISED: _ClassVar[CraneOrder]

class MachineRule(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    MACHINE_RULE_UNSPECIFIED: _ClassVar[MachineRule]
    MACHINE_RULE_FOLLOW_WORK: _ClassVar[MachineRule]
    MACHINE_RULE_OVERDUE_ONLY: _ClassVar[MachineRule]

class DownstreamForm(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    DOWNSTREAM_FORM_UNSPECIFIED: _ClassVar[DownstreamForm]
    DOWNSTREAM_FORM_EXCESS: _ClassVar[DownstreamForm]
    DOWNSTREAM_FORM_LITERAL: _ClassVar[DownstreamForm]
NODE_KIND_UNSPECIFIED: NodeKind
NODE_KIND_ROAD: NodeKind
NODE_KIND_GATE_IN: NodeKind
NODE_KIND_GATE_OUT: NodeKind
NODE_KIND_YARD_CRANE: NodeKind
NODE_KIND_QUAY_CRANE: NodeKind
NODE_KIND_CHARGER: NodeKind
TRUCK_CLASS_UNSPECIFIED: TruckClass
TRUCK_CLASS_INTERNAL: TruckClass
TRUCK_CLASS_EXTERNAL: TruckClass
ORIENTATION_TYPE_UNSPECIFIED: OrientationType
ORIENTATION_TYPE_GLOBAL: OrientationType
ORIENTATION_TYPE_TANGENTIAL: OrientationType
BLOCKING_TYPE_UNSPECIFIED: BlockingType
BLOCKING_TYPE_NONE: BlockingType
BLOCKING_TYPE_SOFT: BlockingType
BLOCKING_TYPE_SINGLE: BlockingType
BLOCKING_TYPE_HARD: BlockingType
ALLOCATION_RULE_UNSPECIFIED: AllocationRule
ALLOCATION_RULE_LEAST_WAIT: AllocationRule
ALLOCATION_RULE_LEAST_DELAY: AllocationRule
DISPATCH_UNSPECIFIED: Dispatch
DISPATCH_PLAIN: Dispatch
DISPATCH_GANGS: Dispatch
DISPATCH_NEAREST: Dispatch
DISPATCH_POOLED: Dispatch
DISPATCH_TUNED: Dispatch
DISPATCH_LOOKAHEAD: Dispatch
CRANE_ORDER_UNSPECIFIED: CraneOrder
CRANE_ORDER_FIRST_COME: CraneOrder
CRANE_ORDER_ADVISED: CraneOrder
MACHINE_RULE_UNSPECIFIED: MachineRule
MACHINE_RULE_FOLLOW_WORK: MachineRule
MACHINE_RULE_OVERDUE_ONLY: MachineRule
DOWNSTREAM_FORM_UNSPECIFIED: DownstreamForm
DOWNSTREAM_FORM_EXCESS: DownstreamForm
DOWNSTREAM_FORM_LITERAL: DownstreamForm

class Terminal(_message.Message):
    __slots__ = ("nodes", "arcs", "geo")
    NODES_FIELD_NUMBER: _ClassVar[int]
    ARCS_FIELD_NUMBER: _ClassVar[int]
    GEO_FIELD_NUMBER: _ClassVar[int]
    nodes: _containers.RepeatedCompositeFieldContainer[Node]
    arcs: _containers.RepeatedCompositeFieldContainer[Arc]
    geo: GeoReference
    def __init__(self, nodes: _Optional[_Iterable[_Union[Node, _Mapping]]] = ..., arcs: _Optional[_Iterable[_Union[Arc, _Mapping]]] = ..., geo: _Optional[_Union[GeoReference, _Mapping]] = ...) -> None: ...

class Node(_message.Message):
    __slots__ = ("id", "kind", "capacity", "slots", "service_s", "x", "y", "bays", "gantry_m_min", "rehandle_s", "mean_rehandles", "housekeeping_per_hour", "stock", "max_stock", "power_kw", "stops_per_hour", "mean_stop_s", "vehicle_map")
    ID_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    CAPACITY_FIELD_NUMBER: _ClassVar[int]
    SLOTS_FIELD_NUMBER: _ClassVar[int]
    SERVICE_S_FIELD_NUMBER: _ClassVar[int]
    X_FIELD_NUMBER: _ClassVar[int]
    Y_FIELD_NUMBER: _ClassVar[int]
    BAYS_FIELD_NUMBER: _ClassVar[int]
    GANTRY_M_MIN_FIELD_NUMBER: _ClassVar[int]
    REHANDLE_S_FIELD_NUMBER: _ClassVar[int]
    MEAN_REHANDLES_FIELD_NUMBER: _ClassVar[int]
    HOUSEKEEPING_PER_HOUR_FIELD_NUMBER: _ClassVar[int]
    STOCK_FIELD_NUMBER: _ClassVar[int]
    MAX_STOCK_FIELD_NUMBER: _ClassVar[int]
    POWER_KW_FIELD_NUMBER: _ClassVar[int]
    STOPS_PER_HOUR_FIELD_NUMBER: _ClassVar[int]
    MEAN_STOP_S_FIELD_NUMBER: _ClassVar[int]
    VEHICLE_MAP_FIELD_NUMBER: _ClassVar[int]
    id: str
    kind: NodeKind
    capacity: int
    slots: int
    service_s: float
    x: float
    y: float
    bays: int
    gantry_m_min: float
    rehandle_s: float
    mean_rehandles: float
    housekeeping_per_hour: float
    stock: int
    max_stock: int
    power_kw: float
    stops_per_hour: float
    mean_stop_s: float
    vehicle_map: _containers.RepeatedCompositeFieldContainer[MapNode]
    def __init__(self, id: _Optional[str] = ..., kind: _Optional[_Union[NodeKind, str]] = ..., capacity: _Optional[int] = ..., slots: _Optional[int] = ..., service_s: _Optional[float] = ..., x: _Optional[float] = ..., y: _Optional[float] = ..., bays: _Optional[int] = ..., gantry_m_min: _Optional[float] = ..., rehandle_s: _Optional[float] = ..., mean_rehandles: _Optional[float] = ..., housekeeping_per_hour: _Optional[float] = ..., stock: _Optional[int] = ..., max_stock: _Optional[int] = ..., power_kw: _Optional[float] = ..., stops_per_hour: _Optional[float] = ..., mean_stop_s: _Optional[float] = ..., vehicle_map: _Optional[_Iterable[_Union[MapNode, _Mapping]]] = ...) -> None: ...

class Arc(_message.Message):
    __slots__ = ("to", "travel_s", "capacity", "allow", "bends", "vehicle_map")
    FROM_FIELD_NUMBER: _ClassVar[int]
    TO_FIELD_NUMBER: _ClassVar[int]
    TRAVEL_S_FIELD_NUMBER: _ClassVar[int]
    CAPACITY_FIELD_NUMBER: _ClassVar[int]
    ALLOW_FIELD_NUMBER: _ClassVar[int]
    BENDS_FIELD_NUMBER: _ClassVar[int]
    VEHICLE_MAP_FIELD_NUMBER: _ClassVar[int]
    to: str
    travel_s: float
    capacity: int
    allow: _containers.RepeatedScalarFieldContainer[TruckClass]
    bends: _containers.RepeatedCompositeFieldContainer[Point]
    vehicle_map: _containers.RepeatedCompositeFieldContainer[MapEdge]
    def __init__(self, to: _Optional[str] = ..., travel_s: _Optional[float] = ..., capacity: _Optional[int] = ..., allow: _Optional[_Iterable[_Union[TruckClass, str]]] = ..., bends: _Optional[_Iterable[_Union[Point, _Mapping]]] = ..., vehicle_map: _Optional[_Iterable[_Union[MapEdge, _Mapping]]] = ..., **kwargs) -> None: ...

class MapNode(_message.Message):
    __slots__ = ("vehicle_type", "map_id", "theta_rad", "deviation_m", "deviation_rad", "actions")
    VEHICLE_TYPE_FIELD_NUMBER: _ClassVar[int]
    MAP_ID_FIELD_NUMBER: _ClassVar[int]
    THETA_RAD_FIELD_NUMBER: _ClassVar[int]
    DEVIATION_M_FIELD_NUMBER: _ClassVar[int]
    DEVIATION_RAD_FIELD_NUMBER: _ClassVar[int]
    ACTIONS_FIELD_NUMBER: _ClassVar[int]
    vehicle_type: str
    map_id: str
    theta_rad: float
    deviation_m: float
    deviation_rad: float
    actions: _containers.RepeatedCompositeFieldContainer[MapAction]
    def __init__(self, vehicle_type: _Optional[str] = ..., map_id: _Optional[str] = ..., theta_rad: _Optional[float] = ..., deviation_m: _Optional[float] = ..., deviation_rad: _Optional[float] = ..., actions: _Optional[_Iterable[_Union[MapAction, _Mapping]]] = ...) -> None: ...

class MapEdge(_message.Message):
    __slots__ = ("id", "vehicle_type", "loaded", "max_speed_m_s", "orientation_rad", "orientation_type", "rotation_allowed", "max_rotation_rad_s", "min_height_m", "max_height_m", "actions")
    ID_FIELD_NUMBER: _ClassVar[int]
    VEHICLE_TYPE_FIELD_NUMBER: _ClassVar[int]
    LOADED_FIELD_NUMBER: _ClassVar[int]
    MAX_SPEED_M_S_FIELD_NUMBER: _ClassVar[int]
    ORIENTATION_RAD_FIELD_NUMBER: _ClassVar[int]
    ORIENTATION_TYPE_FIELD_NUMBER: _ClassVar[int]
    ROTATION_ALLOWED_FIELD_NUMBER: _ClassVar[int]
    MAX_ROTATION_RAD_S_FIELD_NUMBER: _ClassVar[int]
    MIN_HEIGHT_M_FIELD_NUMBER: _ClassVar[int]
    MAX_HEIGHT_M_FIELD_NUMBER: _ClassVar[int]
    ACTIONS_FIELD_NUMBER: _ClassVar[int]
    id: str
    vehicle_type: str
    loaded: bool
    max_speed_m_s: float
    orientation_rad: float
    orientation_type: OrientationType
    rotation_allowed: bool
    max_rotation_rad_s: float
    min_height_m: float
    max_height_m: float
    actions: _containers.RepeatedCompositeFieldContainer[MapAction]
    def __init__(self, id: _Optional[str] = ..., vehicle_type: _Optional[str] = ..., loaded: _Optional[bool] = ..., max_speed_m_s: _Optional[float] = ..., orientation_rad: _Optional[float] = ..., orientation_type: _Optional[_Union[OrientationType, str]] = ..., rotation_allowed: _Optional[bool] = ..., max_rotation_rad_s: _Optional[float] = ..., min_height_m: _Optional[float] = ..., max_height_m: _Optional[float] = ..., actions: _Optional[_Iterable[_Union[MapAction, _Mapping]]] = ...) -> None: ...

class MapAction(_message.Message):
    __slots__ = ("type", "required", "blocking", "parameters")
    TYPE_FIELD_NUMBER: _ClassVar[int]
    REQUIRED_FIELD_NUMBER: _ClassVar[int]
    BLOCKING_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    type: str
    required: bool
    blocking: BlockingType
    parameters: _containers.RepeatedCompositeFieldContainer[MapParameter]
    def __init__(self, type: _Optional[str] = ..., required: _Optional[bool] = ..., blocking: _Optional[_Union[BlockingType, str]] = ..., parameters: _Optional[_Iterable[_Union[MapParameter, _Mapping]]] = ...) -> None: ...

class MapParameter(_message.Message):
    __slots__ = ("key", "value", "is_json")
    KEY_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    IS_JSON_FIELD_NUMBER: _ClassVar[int]
    key: str
    value: str
    is_json: bool
    def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ..., is_json: _Optional[bool] = ...) -> None: ...

class Point(_message.Message):
    __slots__ = ("x", "y")
    X_FIELD_NUMBER: _ClassVar[int]
    Y_FIELD_NUMBER: _ClassVar[int]
    x: float
    y: float
    def __init__(self, x: _Optional[float] = ..., y: _Optional[float] = ...) -> None: ...

class GeoReference(_message.Message):
    __slots__ = ("latitude", "longitude", "rotation_deg")
    LATITUDE_FIELD_NUMBER: _ClassVar[int]
    LONGITUDE_FIELD_NUMBER: _ClassVar[int]
    ROTATION_DEG_FIELD_NUMBER: _ClassVar[int]
    latitude: float
    longitude: float
    rotation_deg: float
    def __init__(self, latitude: _Optional[float] = ..., longitude: _Optional[float] = ..., rotation_deg: _Optional[float] = ...) -> None: ...

class Rules(_message.Message):
    __slots__ = ("priority", "headway_s", "yield_window_s", "promote_after_s", "entry_control", "allocation", "routing", "dispatch", "yard", "batteries", "trade_off")
    PRIORITY_FIELD_NUMBER: _ClassVar[int]
    HEADWAY_S_FIELD_NUMBER: _ClassVar[int]
    YIELD_WINDOW_S_FIELD_NUMBER: _ClassVar[int]
    PROMOTE_AFTER_S_FIELD_NUMBER: _ClassVar[int]
    ENTRY_CONTROL_FIELD_NUMBER: _ClassVar[int]
    ALLOCATION_FIELD_NUMBER: _ClassVar[int]
    ROUTING_FIELD_NUMBER: _ClassVar[int]
    DISPATCH_FIELD_NUMBER: _ClassVar[int]
    YARD_FIELD_NUMBER: _ClassVar[int]
    BATTERIES_FIELD_NUMBER: _ClassVar[int]
    TRADE_OFF_FIELD_NUMBER: _ClassVar[int]
    priority: TruckClass
    headway_s: Headways
    yield_window_s: float
    promote_after_s: float
    entry_control: bool
    allocation: AllocationRule
    routing: RoutingRules
    dispatch: Dispatch
    yard: YardRules
    batteries: BatteryRules
    trade_off: float
    def __init__(self, priority: _Optional[_Union[TruckClass, str]] = ..., headway_s: _Optional[_Union[Headways, _Mapping]] = ..., yield_window_s: _Optional[float] = ..., promote_after_s: _Optional[float] = ..., entry_control: _Optional[bool] = ..., allocation: _Optional[_Union[AllocationRule, str]] = ..., routing: _Optional[_Union[RoutingRules, _Mapping]] = ..., dispatch: _Optional[_Union[Dispatch, str]] = ..., yard: _Optional[_Union[YardRules, _Mapping]] = ..., batteries: _Optional[_Union[BatteryRules, _Mapping]] = ..., trade_off: _Optional[float] = ...) -> None: ...

class YardRules(_message.Message):
    __slots__ = ("choose_dropoffs", "crane_order", "passed_over_s", "machine_rule")
    CHOOSE_DROPOFFS_FIELD_NUMBER: _ClassVar[int]
    CRANE_ORDER_FIELD_NUMBER: _ClassVar[int]
    PASSED_OVER_S_FIELD_NUMBER: _ClassVar[int]
    MACHINE_RULE_FIELD_NUMBER: _ClassVar[int]
    choose_dropoffs: bool
    crane_order: CraneOrder
    passed_over_s: float
    machine_rule: MachineRule
    def __init__(self, choose_dropoffs: _Optional[bool] = ..., crane_order: _Optional[_Union[CraneOrder, str]] = ..., passed_over_s: _Optional[float] = ..., machine_rule: _Optional[_Union[MachineRule, str]] = ...) -> None: ...

class BatteryRules(_message.Message):
    __slots__ = ("empty_kwh_km", "loaded_kwh_km", "on_road_kw", "reserve_share", "threshold_share", "charged_share")
    EMPTY_KWH_KM_FIELD_NUMBER: _ClassVar[int]
    LOADED_KWH_KM_FIELD_NUMBER: _ClassVar[int]
    ON_ROAD_KW_FIELD_NUMBER: _ClassVar[int]
    RESERVE_SHARE_FIELD_NUMBER: _ClassVar[int]
    THRESHOLD_SHARE_FIELD_NUMBER: _ClassVar[int]
    CHARGED_SHARE_FIELD_NUMBER: _ClassVar[int]
    empty_kwh_km: float
    loaded_kwh_km: float
    on_road_kw: float
    reserve_share: float
    threshold_share: float
    charged_share: float
    def __init__(self, empty_kwh_km: _Optional[float] = ..., loaded_kwh_km: _Optional[float] = ..., on_road_kw: _Optional[float] = ..., reserve_share: _Optional[float] = ..., threshold_share: _Optional[float] = ..., charged_share: _Optional[float] = ...) -> None: ...

class Headways(_message.Message):
    __slots__ = ("internal", "mixed", "external")
    INTERNAL_FIELD_NUMBER: _ClassVar[int]
    MIXED_FIELD_NUMBER: _ClassVar[int]
    EXTERNAL_FIELD_NUMBER: _ClassVar[int]
    internal: float
    mixed: float
    external: float
    def __init__(self, internal: _Optional[float] = ..., mixed: _Optional[float] = ..., external: _Optional[float] = ...) -> None: ...

class RoutingRules(_message.Message):
    __slots__ = ("congestion_weight", "replan_ratio", "downstream_depth", "downstream_form")
    CONGESTION_WEIGHT_FIELD_NUMBER: _ClassVar[int]
    REPLAN_RATIO_FIELD_NUMBER: _ClassVar[int]
    DOWNSTREAM_DEPTH_FIELD_NUMBER: _ClassVar[int]
    DOWNSTREAM_FORM_FIELD_NUMBER: _ClassVar[int]
    congestion_weight: float
    replan_ratio: float
    downstream_depth: int
    downstream_form: DownstreamForm
    def __init__(self, congestion_weight: _Optional[float] = ..., replan_ratio: _Optional[float] = ..., downstream_depth: _Optional[int] = ..., downstream_form: _Optional[_Union[DownstreamForm, str]] = ...) -> None: ...
