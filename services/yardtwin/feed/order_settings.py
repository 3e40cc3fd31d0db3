"""How VDA 5050 orders are written. The defaults are assumptions."""

import json
import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, JsonValue, model_validator

from yardtwin.terminal.fields import Id, Number, Record

FEWEST_NODES = 3
"""Where a vehicle is, a node of its base, and one of its horizon."""
_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_OF_ACTIONS = ("job", "container", "node")


def filled(template: str, values: Mapping[str, str]) -> str:
    return _PLACEHOLDER.sub(lambda found: values[found[1]], template)


def _check_placeholders(template: str, known: tuple[str, ...]) -> None:
    for name in _PLACEHOLDER.findall(template):
        if name not in known:
            raise ValueError(f"{{{name}}} should be one of {', '.join(f'{{{other}}}' for other in known)}")


def _a_parameter(value: JsonValue) -> JsonValue:
    if value is None:
        raise ValueError("should have a value")
    json.dumps(value, allow_nan=False)
    if isinstance(value, str):
        _check_placeholders(value, _OF_ACTIONS)
    return value


def _an_edge_id(template: str) -> str:
    _check_placeholders(template, ("from", "to"))
    if "{from}" not in template or "{to}" not in template:
        raise ValueError("should hold both {from} and {to}")
    return template


class ActionSettings(Record):
    """`type` replaces the standard's name for the action. A text may hold `{job}`, `{container}` and `{node}`."""

    type: Id | None = None
    parameters: dict[Id, Annotated[JsonValue, AfterValidator(_a_parameter)]] = Field(default_factory=dict)


class OrderSettings(Record):
    name: Literal["vda5050-2", "vda5050-3"]
    pick: ActionSettings = ActionSettings()
    drop: ActionSettings = ActionSettings()
    start_charging: ActionSettings = ActionSettings()
    stop_charging: ActionSettings = ActionSettings()
    chargers: tuple[Id, ...] = ()
    """Nodes. Each charges as many vehicles at once as it has `slots`, or else one."""
    base_s: Annotated[Number, Field(gt=0, le=3600)] = 10
    """The base is extended when less driving than this is left of it."""
    waiting_points: bool = False
    """Whether a base may end along an arc, at nodes that the layout lacks. The vehicles must accept such nodes."""
    clear_m: Annotated[Number, Field(ge=1, le=10_000)] = 20
    """A vehicle this far beyond a node no longer takes a place there."""
    detour_after_s: Annotated[Number, Field(gt=0, le=86_400)] = 30
    """Others are routed round a vehicle that has stood in their way for this long."""
    resend_s: Annotated[Number, Field(ge=0.1, le=600)] = 5
    deviation_m: Annotated[Number, Field(gt=0, le=100)] | None = None
    """Sent as the allowed deviation of each node that is only driven through. Without it the vehicle's own holds."""
    lift_deviation_m: Annotated[Number, Field(gt=0, le=100)] | None = None
    """The same for a node at which the vehicle picks, drops or charges."""
    theta: bool = False
    """Whether every node has a heading, and not only those that have one on the vehicles' map."""
    max_nodes: Annotated[int, Field(ge=FEWEST_NODES)] | None = None
    """The most nodes that a vehicle is given at once. Its factsheet may lower this."""
    edge_id: Annotated[Id, AfterValidator(_an_edge_id)] = "{from}-{to}"
    """For the arcs that have no `vehicle_map`."""
    trajectories: bool = False
    """Whether an arc's bends are sent. A vehicle that cannot use a trajectory must reject the order."""

    @model_validator(mode="before")
    @classmethod
    def _from_its_name(cls, data: Any) -> Any:
        return {"name": data} if isinstance(data, str) else data

    @property
    def major(self) -> int:
        return int(self.name[-1])
