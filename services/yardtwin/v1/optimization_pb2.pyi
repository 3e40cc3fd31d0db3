from yardtwin.v1 import plan_pb2 as _plan_pb2
from yardtwin.v1 import simulation_pb2 as _simulation_pb2
from yardtwin.v1 import window_pb2 as _window_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Method(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    METHOD_UNSPECIFIED: _ClassVar[Method]
    METHOD_BEST: _ClassVar[Method]
    METHOD_PAPER: _ClassVar[Method]

class Goal(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    GOAL_UNSPECIFIED: _ClassVar[Goal]
    GOAL_MAKESPAN: _ClassVar[Goal]
    GOAL_SHIPS: _ClassVar[Goal]

class Objective(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    OBJECTIVE_UNSPECIFIED: _ClassVar[Objective]
    OBJECTIVE_WAIT: _ClassVar[Objective]
    OBJECTIVE_TURN: _ClassVar[Objective]

class StopCause(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    STOP_CAUSE_UNSPECIFIED: _ClassVar[StopCause]
    STOP_CAUSE_SECONDS: _ClassVar[StopCause]
    STOP_CAUSE_EVALUATIONS: _ClassVar[StopCause]
    STOP_CAUSE_REQUEST: _ClassVar[StopCause]
    STOP_CAUSE_EXHAUSTED: _ClassVar[StopCause]
METHOD_UNSPECIFIED: Method
METHOD_BEST: Method
METHOD_PAPER: Method
GOAL_UNSPECIFIED: Goal
GOAL_MAKESPAN: Goal
GOAL_SHIPS: Goal
OBJECTIVE_UNSPECIFIED: Objective
OBJECTIVE_WAIT: Objective
OBJECTIVE_TURN: Objective
STOP_CAUSE_UNSPECIFIED: StopCause
STOP_CAUSE_SECONDS: StopCause
STOP_CAUSE_EVALUATIONS: StopCause
STOP_CAUSE_REQUEST: StopCause
STOP_CAUSE_EXHAUSTED: StopCause

class PlanWindowRequest(_message.Message):
    __slots__ = ("model", "settings", "start_from")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    START_FROM_FIELD_NUMBER: _ClassVar[int]
    model: _simulation_pb2.Model
    settings: _window_pb2.WindowSettings
    start_from: _plan_pb2.Plan
    def __init__(self, model: _Optional[_Union[_simulation_pb2.Model, _Mapping]] = ..., settings: _Optional[_Union[_window_pb2.WindowSettings, _Mapping]] = ..., start_from: _Optional[_Union[_plan_pb2.Plan, _Mapping]] = ...) -> None: ...

class PlanWindowResponse(_message.Message):
    __slots__ = ("terminal_digest", "window")
    TERMINAL_DIGEST_FIELD_NUMBER: _ClassVar[int]
    WINDOW_FIELD_NUMBER: _ClassVar[int]
    terminal_digest: str
    window: _window_pb2.WindowPlan
    def __init__(self, terminal_digest: _Optional[str] = ..., window: _Optional[_Union[_window_pb2.WindowPlan, _Mapping]] = ...) -> None: ...

class SearchSettings(_message.Message):
    __slots__ = ("seconds", "evaluations", "seed", "method", "objective", "draws", "trade_off", "pins", "vary_rules", "start_delays", "assign_blocks", "goal")
    class PinsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    EVALUATIONS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVE_FIELD_NUMBER: _ClassVar[int]
    DRAWS_FIELD_NUMBER: _ClassVar[int]
    TRADE_OFF_FIELD_NUMBER: _ClassVar[int]
    PINS_FIELD_NUMBER: _ClassVar[int]
    VARY_RULES_FIELD_NUMBER: _ClassVar[int]
    START_DELAYS_FIELD_NUMBER: _ClassVar[int]
    ASSIGN_BLOCKS_FIELD_NUMBER: _ClassVar[int]
    GOAL_FIELD_NUMBER: _ClassVar[int]
    seconds: float
    evaluations: int
    seed: int
    method: Method
    objective: Objective
    draws: int
    trade_off: float
    pins: _containers.ScalarMap[str, str]
    vary_rules: bool
    start_delays: bool
    assign_blocks: bool
    goal: Goal
    def __init__(self, seconds: _Optional[float] = ..., evaluations: _Optional[int] = ..., seed: _Optional[int] = ..., method: _Optional[_Union[Method, str]] = ..., objective: _Optional[_Union[Objective, str]] = ..., draws: _Optional[int] = ..., trade_off: _Optional[float] = ..., pins: _Optional[_Mapping[str, str]] = ..., vary_rules: _Optional[bool] = ..., start_delays: _Optional[bool] = ..., assign_blocks: _Optional[bool] = ..., goal: _Optional[_Union[Goal, str]] = ...) -> None: ...

class OptimizeRequest(_message.Message):
    __slots__ = ("model", "settings", "start_from", "first_and_last")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    START_FROM_FIELD_NUMBER: _ClassVar[int]
    FIRST_AND_LAST_FIELD_NUMBER: _ClassVar[int]
    model: _simulation_pb2.Model
    settings: SearchSettings
    start_from: _containers.RepeatedCompositeFieldContainer[_plan_pb2.Plan]
    first_and_last: bool
    def __init__(self, model: _Optional[_Union[_simulation_pb2.Model, _Mapping]] = ..., settings: _Optional[_Union[SearchSettings, _Mapping]] = ..., start_from: _Optional[_Iterable[_Union[_plan_pb2.Plan, _Mapping]]] = ..., first_and_last: _Optional[bool] = ...) -> None: ...

class OptimizeResponse(_message.Message):
    __slots__ = ("terminal_digest", "front")
    TERMINAL_DIGEST_FIELD_NUMBER: _ClassVar[int]
    FRONT_FIELD_NUMBER: _ClassVar[int]
    terminal_digest: str
    front: Front
    def __init__(self, terminal_digest: _Optional[str] = ..., front: _Optional[_Union[Front, _Mapping]] = ...) -> None: ...

class Front(_message.Message):
    __slots__ = ("method", "objective", "seed", "seeds", "start_s", "evaluations", "search_s", "stopped_by", "lower_bound_s", "gap", "trade_off", "recommended", "baselines", "front", "goal", "turn_limit_s", "rules")
    METHOD_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVE_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    SEEDS_FIELD_NUMBER: _ClassVar[int]
    START_S_FIELD_NUMBER: _ClassVar[int]
    EVALUATIONS_FIELD_NUMBER: _ClassVar[int]
    SEARCH_S_FIELD_NUMBER: _ClassVar[int]
    STOPPED_BY_FIELD_NUMBER: _ClassVar[int]
    LOWER_BOUND_S_FIELD_NUMBER: _ClassVar[int]
    GAP_FIELD_NUMBER: _ClassVar[int]
    TRADE_OFF_FIELD_NUMBER: _ClassVar[int]
    RECOMMENDED_FIELD_NUMBER: _ClassVar[int]
    BASELINES_FIELD_NUMBER: _ClassVar[int]
    FRONT_FIELD_NUMBER: _ClassVar[int]
    GOAL_FIELD_NUMBER: _ClassVar[int]
    TURN_LIMIT_S_FIELD_NUMBER: _ClassVar[int]
    RULES_FIELD_NUMBER: _ClassVar[int]
    method: Method
    objective: Objective
    seed: int
    seeds: _containers.RepeatedScalarFieldContainer[int]
    start_s: float
    evaluations: int
    search_s: float
    stopped_by: StopCause
    lower_bound_s: float
    gap: float
    trade_off: float
    recommended: int
    baselines: _containers.RepeatedCompositeFieldContainer[Baseline]
    front: _containers.RepeatedCompositeFieldContainer[FrontPoint]
    goal: Goal
    turn_limit_s: float
    rules: _containers.RepeatedCompositeFieldContainer[Baseline]
    def __init__(self, method: _Optional[_Union[Method, str]] = ..., objective: _Optional[_Union[Objective, str]] = ..., seed: _Optional[int] = ..., seeds: _Optional[_Iterable[int]] = ..., start_s: _Optional[float] = ..., evaluations: _Optional[int] = ..., search_s: _Optional[float] = ..., stopped_by: _Optional[_Union[StopCause, str]] = ..., lower_bound_s: _Optional[float] = ..., gap: _Optional[float] = ..., trade_off: _Optional[float] = ..., recommended: _Optional[int] = ..., baselines: _Optional[_Iterable[_Union[Baseline, _Mapping]]] = ..., front: _Optional[_Iterable[_Union[FrontPoint, _Mapping]]] = ..., goal: _Optional[_Union[Goal, str]] = ..., turn_limit_s: _Optional[float] = ..., rules: _Optional[_Iterable[_Union[Baseline, _Mapping]]] = ...) -> None: ...

class FrontPoint(_message.Message):
    __slots__ = ("makespan_s", "mean_wait_s", "mean_turn_s", "plan", "ship_time_s", "ship_cost_s")
    MAKESPAN_S_FIELD_NUMBER: _ClassVar[int]
    MEAN_WAIT_S_FIELD_NUMBER: _ClassVar[int]
    MEAN_TURN_S_FIELD_NUMBER: _ClassVar[int]
    PLAN_FIELD_NUMBER: _ClassVar[int]
    SHIP_TIME_S_FIELD_NUMBER: _ClassVar[int]
    SHIP_COST_S_FIELD_NUMBER: _ClassVar[int]
    makespan_s: float
    mean_wait_s: float
    mean_turn_s: float
    plan: _plan_pb2.Plan
    ship_time_s: float
    ship_cost_s: float
    def __init__(self, makespan_s: _Optional[float] = ..., mean_wait_s: _Optional[float] = ..., mean_turn_s: _Optional[float] = ..., plan: _Optional[_Union[_plan_pb2.Plan, _Mapping]] = ..., ship_time_s: _Optional[float] = ..., ship_cost_s: _Optional[float] = ...) -> None: ...

class Baseline(_message.Message):
    __slots__ = ("rule", "figures")
    RULE_FIELD_NUMBER: _ClassVar[int]
    FIGURES_FIELD_NUMBER: _ClassVar[int]
    rule: str
    figures: _simulation_pb2.Figures
    def __init__(self, rule: _Optional[str] = ..., figures: _Optional[_Union[_simulation_pb2.Figures, _Mapping]] = ...) -> None: ...
