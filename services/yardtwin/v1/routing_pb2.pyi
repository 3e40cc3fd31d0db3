from yardtwin.v1 import terminal_pb2 as _terminal_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Conditions(_message.Message):
    __slots__ = ("queued", "closed", "entered")
    QUEUED_FIELD_NUMBER: _ClassVar[int]
    CLOSED_FIELD_NUMBER: _ClassVar[int]
    ENTERED_FIELD_NUMBER: _ClassVar[int]
    queued: _containers.RepeatedCompositeFieldContainer[ArcQueue]
    closed: _containers.RepeatedCompositeFieldContainer[ArcEnds]
    entered: _containers.RepeatedCompositeFieldContainer[RecentEntry]
    def __init__(self, queued: _Optional[_Iterable[_Union[ArcQueue, _Mapping]]] = ..., closed: _Optional[_Iterable[_Union[ArcEnds, _Mapping]]] = ..., entered: _Optional[_Iterable[_Union[RecentEntry, _Mapping]]] = ...) -> None: ...

class ArcEnds(_message.Message):
    __slots__ = ("to",)
    FROM_FIELD_NUMBER: _ClassVar[int]
    TO_FIELD_NUMBER: _ClassVar[int]
    to: str
    def __init__(self, to: _Optional[str] = ..., **kwargs) -> None: ...

class ArcQueue(_message.Message):
    __slots__ = ("to", "trucks")
    FROM_FIELD_NUMBER: _ClassVar[int]
    TO_FIELD_NUMBER: _ClassVar[int]
    TRUCKS_FIELD_NUMBER: _ClassVar[int]
    to: str
    trucks: int
    def __init__(self, to: _Optional[str] = ..., trucks: _Optional[int] = ..., **kwargs) -> None: ...

class RecentEntry(_message.Message):
    __slots__ = ("to", "ago_s", "truck_class")
    FROM_FIELD_NUMBER: _ClassVar[int]
    TO_FIELD_NUMBER: _ClassVar[int]
    AGO_S_FIELD_NUMBER: _ClassVar[int]
    TRUCK_CLASS_FIELD_NUMBER: _ClassVar[int]
    to: str
    ago_s: float
    truck_class: _terminal_pb2.TruckClass
    def __init__(self, to: _Optional[str] = ..., ago_s: _Optional[float] = ..., truck_class: _Optional[_Union[_terminal_pb2.TruckClass, str]] = ..., **kwargs) -> None: ...

class Route(_message.Message):
    __slots__ = ("nodes", "cost", "arrivals_s")
    NODES_FIELD_NUMBER: _ClassVar[int]
    COST_FIELD_NUMBER: _ClassVar[int]
    ARRIVALS_S_FIELD_NUMBER: _ClassVar[int]
    nodes: _containers.RepeatedScalarFieldContainer[str]
    cost: float
    arrivals_s: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, nodes: _Optional[_Iterable[str]] = ..., cost: _Optional[float] = ..., arrivals_s: _Optional[_Iterable[float]] = ...) -> None: ...

class ReplanDecision(_message.Message):
    __slots__ = ("changed", "cost_ratio", "route")
    CHANGED_FIELD_NUMBER: _ClassVar[int]
    COST_RATIO_FIELD_NUMBER: _ClassVar[int]
    ROUTE_FIELD_NUMBER: _ClassVar[int]
    changed: bool
    cost_ratio: float
    route: Route
    def __init__(self, changed: _Optional[bool] = ..., cost_ratio: _Optional[float] = ..., route: _Optional[_Union[Route, _Mapping]] = ...) -> None: ...

class FindRouteRequest(_message.Message):
    __slots__ = ("terminal", "terminal_digest", "rules", "conditions", "truck_class", "source", "target")
    TERMINAL_FIELD_NUMBER: _ClassVar[int]
    TERMINAL_DIGEST_FIELD_NUMBER: _ClassVar[int]
    RULES_FIELD_NUMBER: _ClassVar[int]
    CONDITIONS_FIELD_NUMBER: _ClassVar[int]
    TRUCK_CLASS_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    terminal: _terminal_pb2.Terminal
    terminal_digest: str
    rules: _terminal_pb2.Rules
    conditions: Conditions
    truck_class: _terminal_pb2.TruckClass
    source: str
    target: str
    def __init__(self, terminal: _Optional[_Union[_terminal_pb2.Terminal, _Mapping]] = ..., terminal_digest: _Optional[str] = ..., rules: _Optional[_Union[_terminal_pb2.Rules, _Mapping]] = ..., conditions: _Optional[_Union[Conditions, _Mapping]] = ..., truck_class: _Optional[_Union[_terminal_pb2.TruckClass, str]] = ..., source: _Optional[str] = ..., target: _Optional[str] = ...) -> None: ...

class FindRouteResponse(_message.Message):
    __slots__ = ("terminal_digest", "route")
    TERMINAL_DIGEST_FIELD_NUMBER: _ClassVar[int]
    ROUTE_FIELD_NUMBER: _ClassVar[int]
    terminal_digest: str
    route: Route
    def __init__(self, terminal_digest: _Optional[str] = ..., route: _Optional[_Union[Route, _Mapping]] = ...) -> None: ...

class ReplanRequest(_message.Message):
    __slots__ = ("terminal", "terminal_digest", "rules", "conditions", "truck_class", "current")
    TERMINAL_FIELD_NUMBER: _ClassVar[int]
    TERMINAL_DIGEST_FIELD_NUMBER: _ClassVar[int]
    RULES_FIELD_NUMBER: _ClassVar[int]
    CONDITIONS_FIELD_NUMBER: _ClassVar[int]
    TRUCK_CLASS_FIELD_NUMBER: _ClassVar[int]
    CURRENT_FIELD_NUMBER: _ClassVar[int]
    terminal: _terminal_pb2.Terminal
    terminal_digest: str
    rules: _terminal_pb2.Rules
    conditions: Conditions
    truck_class: _terminal_pb2.TruckClass
    current: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, terminal: _Optional[_Union[_terminal_pb2.Terminal, _Mapping]] = ..., terminal_digest: _Optional[str] = ..., rules: _Optional[_Union[_terminal_pb2.Rules, _Mapping]] = ..., conditions: _Optional[_Union[Conditions, _Mapping]] = ..., truck_class: _Optional[_Union[_terminal_pb2.TruckClass, str]] = ..., current: _Optional[_Iterable[str]] = ...) -> None: ...

class ReplanResponse(_message.Message):
    __slots__ = ("terminal_digest", "decision")
    TERMINAL_DIGEST_FIELD_NUMBER: _ClassVar[int]
    DECISION_FIELD_NUMBER: _ClassVar[int]
    terminal_digest: str
    decision: ReplanDecision
    def __init__(self, terminal_digest: _Optional[str] = ..., decision: _Optional[_Union[ReplanDecision, _Mapping]] = ...) -> None: ...

class RouteQuestion(_message.Message):
    __slots__ = ("truck_class", "source", "target")
    TRUCK_CLASS_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    truck_class: _terminal_pb2.TruckClass
    source: str
    target: str
    def __init__(self, truck_class: _Optional[_Union[_terminal_pb2.TruckClass, str]] = ..., source: _Optional[str] = ..., target: _Optional[str] = ...) -> None: ...

class RouteAnswer(_message.Message):
    __slots__ = ("route",)
    ROUTE_FIELD_NUMBER: _ClassVar[int]
    route: Route
    def __init__(self, route: _Optional[_Union[Route, _Mapping]] = ...) -> None: ...

class ReplanQuestion(_message.Message):
    __slots__ = ("truck_class", "current")
    TRUCK_CLASS_FIELD_NUMBER: _ClassVar[int]
    CURRENT_FIELD_NUMBER: _ClassVar[int]
    truck_class: _terminal_pb2.TruckClass
    current: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, truck_class: _Optional[_Union[_terminal_pb2.TruckClass, str]] = ..., current: _Optional[_Iterable[str]] = ...) -> None: ...

class BatchRouteRequest(_message.Message):
    __slots__ = ("terminal", "terminal_digest", "rules", "conditions", "routes", "replans")
    TERMINAL_FIELD_NUMBER: _ClassVar[int]
    TERMINAL_DIGEST_FIELD_NUMBER: _ClassVar[int]
    RULES_FIELD_NUMBER: _ClassVar[int]
    CONDITIONS_FIELD_NUMBER: _ClassVar[int]
    ROUTES_FIELD_NUMBER: _ClassVar[int]
    REPLANS_FIELD_NUMBER: _ClassVar[int]
    terminal: _terminal_pb2.Terminal
    terminal_digest: str
    rules: _terminal_pb2.Rules
    conditions: Conditions
    routes: _containers.RepeatedCompositeFieldContainer[RouteQuestion]
    replans: _containers.RepeatedCompositeFieldContainer[ReplanQuestion]
    def __init__(self, terminal: _Optional[_Union[_terminal_pb2.Terminal, _Mapping]] = ..., terminal_digest: _Optional[str] = ..., rules: _Optional[_Union[_terminal_pb2.Rules, _Mapping]] = ..., conditions: _Optional[_Union[Conditions, _Mapping]] = ..., routes: _Optional[_Iterable[_Union[RouteQuestion, _Mapping]]] = ..., replans: _Optional[_Iterable[_Union[ReplanQuestion, _Mapping]]] = ...) -> None: ...

class BatchRouteResponse(_message.Message):
    __slots__ = ("terminal_digest", "routes", "replans")
    TERMINAL_DIGEST_FIELD_NUMBER: _ClassVar[int]
    ROUTES_FIELD_NUMBER: _ClassVar[int]
    REPLANS_FIELD_NUMBER: _ClassVar[int]
    terminal_digest: str
    routes: _containers.RepeatedCompositeFieldContainer[RouteAnswer]
    replans: _containers.RepeatedCompositeFieldContainer[ReplanDecision]
    def __init__(self, terminal_digest: _Optional[str] = ..., routes: _Optional[_Iterable[_Union[RouteAnswer, _Mapping]]] = ..., replans: _Optional[_Iterable[_Union[ReplanDecision, _Mapping]]] = ...) -> None: ...
