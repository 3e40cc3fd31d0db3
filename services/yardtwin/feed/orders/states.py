"""What orders need of a vehicle's `state` message, in either version. Other fields are passed over."""

from typing import Annotated

from pydantic import AliasChoices, AliasPath, BaseModel, ConfigDict, Field
from pydantic.alias_generators import to_camel

from yardtwin.feed.orders.roads import Point
from yardtwin.terminal.fields import Metres, Number

ENDED = ("FINISHED", "FAILED")
INSTANT = ".instant"
"""Ends the id of each of our instant actions, which version 2 lists among those of the order."""
TOO_LARGE = "INSUFFICIENT_MEMORY"
_REJECTIONS = frozenset(
    {"validationError", "orderError", "orderUpdateError", "noRouteError"}
    | {"VALIDATION_FAILURE", "UNSUPPORTED_PARAMETER", "INVALID_ORDER_ACTION", "OUTDATED_ORDER_UPDATE"}
    | {"SAME_ORDER_UPDATE_ID", "ORDER_UPDATE_FOLLOWING_CANCEL", "OTHER_ORDER_ACTIVE", "START_NODE_OUT_OF_RANGE"}
    | {"NO_ROUTE_TO_TARGET", "MOBILE_ROBOT_NOT_AVAILABLE", "UNKNOWN_MAP_ID", "INVALID_ORDER", TOO_LARGE}
)
_MOST_CHARACTERS = 200


def _shown(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text[:_MOST_CHARACTERS])


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, alias_generator=to_camel, coerce_numbers_to_str=True, defer_build=True)


class Pose(_Part):
    x: Metres
    y: Metres
    theta: Number | None = None
    map_id: str = ""
    localized: bool = Field(True, validation_alias=AliasChoices("localized", "positionInitialized"))


class Power(_Part):
    percent: Number | None = Field(None, validation_alias=AliasChoices("stateOfCharge", "batteryCharge"))
    charging: bool = False


class NodeState(_Part):
    node_id: str
    sequence_id: int
    released: bool


class ActionState(_Part):
    action_id: str
    action_status: str
    result: object = Field(None, validation_alias=AliasChoices("actionResult", "resultDescription"))


class Reference(_Part):
    reference_key: str
    reference_value: str


class Error(_Part):
    error_type: str
    error_level: str = ""
    error_description: str | None = None
    error_references: tuple[Reference, ...] | None = None

    def __str__(self) -> str:
        return _shown(f"{self.error_type}: {self.error_description}" if self.error_description else self.error_type)

    def rejects(self, order: str, update: int) -> bool:
        """An error that names no order counts if it is of a type that the standard has for rejections."""
        named = {row.reference_key: row.reference_value for row in self.error_references or ()}
        if "orderId" not in named:
            return self.error_type in _REJECTIONS and named.get("topic", "order") == "order"
        same_update = named.get("orderUpdateId") == str(update)
        return named["orderId"] == order and (
            same_update or ("orderUpdateId" not in named and self.error_type in _REJECTIONS)
        )


class State(_Part):
    version: Annotated[str, Field(max_length=20)] = ""
    order_id: str
    order_update_id: int
    last_node_id: str
    last_node_sequence_id: int
    node_states: tuple[NodeState, ...]
    action_states: tuple[ActionState, ...]
    instant_action_states: tuple[ActionState, ...] = ()
    errors: tuple[Error, ...] = ()
    operating_mode: str
    driving: bool = False
    paused: bool | None = None
    new_base_request: bool | None = None
    loads: tuple[object, ...] | None = None
    pose: Pose | None = Field(None, validation_alias=AliasChoices("mobileRobotPosition", "agvPosition"))
    power: Power = Field(default_factory=Power, validation_alias=AliasChoices("powerSupply", "batteryState"))
    field_violation: bool = Field(False, validation_alias=AliasPath("safetyState", "fieldViolation"))
    emergency_stop: str = Field(
        "NONE",
        validation_alias=AliasChoices(
            AliasPath("safetyState", "activeEmergencyStop"), AliasPath("safetyState", "eStop")
        ),
    )

    @property
    def point(self) -> Point | None:
        return (self.pose.x, self.pose.y) if self.pose and self.pose.localized else None

    @property
    def is_idle(self) -> bool:
        return not self.node_states and all(action.action_status in ENDED for action in self.action_states)

    @property
    def has_order(self) -> bool:
        under_way = (row for row in self.action_states if row.action_status not in ENDED)
        return bool(
            self.order_id and (self.node_states or any(not row.action_id.endswith(INSTANT) for row in under_way))
        )

    @property
    def is_automatic(self) -> bool:
        return self.operating_mode in ("AUTOMATIC", "SEMIAUTOMATIC")

    @property
    def can_drive(self) -> bool:
        stopped = self.paused or self.field_violation or self.emergency_stop != "NONE" or self.error_of("FATAL")
        return self.is_automatic and not stopped and (self.pose is None or self.pose.localized)

    def error_of(self, level: str) -> Error | None:
        return next((error for error in self.errors if error.error_level == level), None)

    def status_of(self, action: str) -> str | None:
        """Some vehicles list an action again with each update, so the entry that has got furthest counts."""
        found = [row.action_status for row in self._rows_of(action)]
        return next((status for status in found if status != "WAITING"), found[0] if found else None)

    def result_of(self, action: str) -> str | None:
        return next((_shown(str(row.result)) for row in self._rows_of(action) if row.result), None)

    def error_about(self, action: str) -> Error | None:
        naming = (e for e in self.errors if any(row.reference_value == action for row in e.error_references or ()))
        return next(naming, None)

    def _rows_of(self, action: str) -> list[ActionState]:
        return [row for row in (*self.action_states, *self.instant_action_states) if row.action_id == action]
