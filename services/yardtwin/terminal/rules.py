"""The settings of the traffic model. Values that are not credited to the paper are assumptions."""

from typing import Annotated, Literal

from pydantic import Field

from yardtwin.terminal.fields import Duration, Number, Record, Share, TruckClass

AllocationRule = Literal["least_wait", "least_delay"]
ALLOCATION_RULES: tuple[AllocationRule, ...] = ("least_wait", "least_delay")
Dispatch = Literal["plain", "gangs", "nearest", "pooled", "tuned", "lookahead"]
DISPATCH_RULES: tuple[Dispatch, ...] = ("plain", "gangs", "nearest", "pooled")
"""The kinds of rule that terminals run."""
DISPATCHES: tuple[Dispatch, ...] = (*DISPATCH_RULES, "tuned", "lookahead")
USUAL_TRADE_OFF = 0.75
CraneOrder = Literal["first_come", "advised"]
CRANE_ORDERS: tuple[CraneOrder, ...] = ("first_come", "advised")
MachineRule = Literal["follow_work", "overdue_only"]
Consumption = Annotated[Number, Field(ge=0, le=100)]
Spread = Annotated[Number, Field(ge=0, le=2)]


class Headways(Record):
    """Seconds between two trucks entering one arc, by the classes of the pair. The defaults are the paper's."""

    internal: Duration = 2
    mixed: Duration = 3
    external: Duration = 3


class RoutingRules(Record):
    """The paper's α and θ, and how its downstream cost is summed."""  # noqa: RUF002

    congestion_weight: Annotated[Number, Field(ge=0, le=100)] = 0.8
    replan_ratio: Share = 0.9
    downstream_depth: Annotated[int, Field(ge=0, le=6)] = 2
    downstream_form: Literal["excess", "literal"] = "excess"


class YardRules(Record):
    """Whether a job's block is chosen among its `dropoff_choices`, and whom a yard crane serves next.

    Under advice, a haulier that has waited `passed_over_s` at its crane is passed by no later truck. `machine_rule`
    says when `yard_machines` change blocks of their own accord.
    """

    choose_dropoffs: bool = True
    crane_order: CraneOrder = "first_come"
    passed_over_s: Duration = 600
    machine_rule: MachineRule = Field("follow_work", exclude_if=lambda rule: rule == "follow_work")

    def patience_s(self, truck_class: TruckClass) -> float:
        """Internal trucks queue longest, and a queue in which all are overdue is served with no thought of travel."""
        return self.passed_over_s * (3 if truck_class == "internal" else 1)


class BatteryRules(Record):
    """What a truck with a battery uses, and the shares of a full one between which the rules keep it."""

    empty_kwh_km: Consumption = 1.5
    loaded_kwh_km: Consumption = 2.5
    on_road_kw: Consumption = 4
    reserve_share: Share = 0.1
    threshold_share: Share = 0.3
    charged_share: Share = 0.9


class Rules(Record):
    """Right of way, routing, block choice and entry control, and the rule that gives out jobs where no plan does."""

    priority: TruckClass = "external"
    headway_s: Headways = Headways()
    # One mixed headway: a truck due any later would not be held up by the one that goes first.
    yield_window_s: Duration = 3
    promote_after_s: Duration = 30
    entry_control: bool = True
    allocation: AllocationRule = "least_wait"
    routing: RoutingRules = RoutingRules()
    dispatch: Dispatch = Field("plain", exclude_if=lambda rule: rule == "plain")
    trade_off: Share = Field(USUAL_TRADE_OFF, exclude_if=lambda share: share == USUAL_TRADE_OFF)
    yard: YardRules = Field(YardRules(), exclude_if=lambda rules: rules == YardRules())
    batteries: BatteryRules = Field(BatteryRules(), exclude_if=lambda rules: rules == BatteryRules())


class Chance(Record):
    """Variation around the layout's times. `_cv` is a lognormal's standard deviation over its mean.

    A random time depends on the place of its node or arc in the layout's tables, or with `keyed_by_id` on their ids.
    """

    handling_cv: Spread = 0
    internal_driving_cv: Spread = 0
    external_driving_cv: Spread = 0
    arrival_sd_s: Duration = 0
    keyed_by_id: bool = Field(False, exclude_if=lambda by_id: not by_id)

    @property
    def varies(self) -> bool:
        return any((self.handling_cv, self.internal_driving_cv, self.external_driving_cv, self.arrival_sd_s))
