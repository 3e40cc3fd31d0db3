"""How the twin decides. Times are on the feed's clock unless said otherwise; every default is an assumption."""

from dataclasses import dataclass, fields
from typing import Any, Literal

from yardtwin.rpc.settings import bad_setting, setting
from yardtwin.terminal.rules import USUAL_TRADE_OFF, AllocationRule, Rules

_RULE = "NAME|FILE.py:NAME"


def _seconds(default: float, text: str, least: float = 0.01) -> Any:
    return setting(default, text, "S", min=least, max=86_400)


@dataclass(frozen=True)
class TwinSettings:
    shadow: bool = setting(False, "Send no instruction: only watch, forecast and record.")
    trade_off: float = setting(
        USUAL_TRADE_OFF, "0 counts only the finishing time, 1 only the external trucks.", "X", min=0, max=1
    )
    objective: Literal["turn", "wait"] = setting("turn", "What counts for external trucks, in plans and at the gate.")
    min_gain: float = setting(0.003, "The share by which a new plan must beat the one in force.", "X", min=0, max=1)
    search_s: float = _seconds(2, "Wall time for one search.")
    search_evaluations: int | None = setting(None, "Simulations for one search, in place of its time.", "N", min=1)
    search_draws: int = setting(1, "Draws of chance for each plan in a search.", "N", min=1, max=100)
    draws: int = setting(12, "Draws of chance for a forecast, or to compare plans.", "N", min=2, max=200)
    vary_rules: bool = setting(False, "Let a plan change the right of way and the allocation rule.")
    advise_cranes: bool = setting(False, "Tell each yard crane whom to serve next.")
    charging: Literal["lulls", "threshold"] = setting("lulls", "When trucks are sent to charge.")
    plan_once: bool = setting(False, "Search for the first plan, and after that only repair it.")
    replan_gap_s: float = _seconds(30, "The least time between searches, disruptions apart.", least=0)
    replan_every_s: float = _seconds(300, "The most time between searches.")
    drift_s: float = _seconds(60, "How far the forecast finish may move before a search is due.")
    first_plan_wait_s: float = _seconds(15, "How long an idle fleet waits for a plan for new jobs.", least=0)
    lead_s: float = _seconds(20, "How long before it is free a truck is promised its next job.", least=0)
    reroute_every_s: float = _seconds(5, "The time between looks at every truck's route.")
    forecast_every_s: float = _seconds(60, "The time between forecasts.")
    horizon_s: float = _seconds(14_400, "Work further ahead than this is not planned yet.", least=60)
    assumed_outage_s: float = _seconds(600, "What is taken to be left of a disruption with no known end.")
    reclaim_after_s: float = _seconds(300, "When a job goes to another truck if its own is silent or idle.")
    stall_after_s: float = _seconds(120, "How long work and a fit truck may both wait before an alarm.")
    give_up_after_s: float = _seconds(7200, "When a visit that never came, or is not heard of, is dropped.")
    no_learning: bool = setting(False, "Keep the layout's driving and handling times, whatever the feed shows.")
    checkpoint_every_s: float = _seconds(30, "The time between checkpoints of positions and learning.")
    retention_days: float = setting(7.0, "How long the journal keeps the past.", "DAYS", min=0.01, max=3650)
    seed: int = setting(0, "The seed of searches and forecasts.", "N", min=0, max=2**63 - 1)
    dispatch: str | None = setting(None, "A rule to dispatch by. Default: the twin's own policy.", _RULE)
    fallback: str = setting("pooled", "The rule that answers when the policy cannot.", _RULE)
    terminal_rule: str | None = setting(
        None, "In shadow mode, the terminal's own dispatch. Default: the one that fits.", _RULE
    )

    def __post_init__(self) -> None:
        for field in fields(self):
            value, low, high = getattr(self, field.name), field.metadata.get("min"), field.metadata.get("max")
            if value is not None and low is not None and not low <= value <= (value if high is None else high):
                bounds = f"at least {low:g}" if high is None else f"from {low:g} to {high:g}"
                raise bad_setting(f"--{field.name.replace('_', '-')}", f"should be {bounds}, not {value}")
        if self.search_draws > 1 and (self.search_evaluations or 200) < 2 * self.search_draws:
            raise bad_setting("--search-evaluations", "should be at least twice --search-draws")

    @property
    def allocation_rule(self) -> AllocationRule:
        return "least_delay" if self.objective == "turn" else "least_wait"

    def as_rules(self, own: Rules) -> Rules:
        """A terminal's own rules, with the options that this twin would work by."""
        order = "advised" if self.advise_cranes else own.yard.crane_order
        yard = own.yard.replace(choose_dropoffs=True, crane_order=order)
        return own.replace(allocation=self.allocation_rule, trade_off=self.trade_off, yard=yard)


@dataclass(frozen=True)
class ServiceAddresses:
    """A service without an address runs in the twin's own process."""

    routing: str | None = setting(None, "The routing service. Default: in this process.", "HOST:PORT,...")
    allocation: str | None = setting(None, "The allocation service. Default: in this process.", "HOST:PORT,...")
    optimization: str | None = setting(None, "The optimization service. Default: in this process.", "HOST:PORT,...")
    simulation: str | None = setting(None, "The simulation service. Default: in this process.", "HOST:PORT,...")
    quick_timeout_s: float = _seconds(0.5, "Wall time for a route or a block, before the simple rule answers.")
    slow_timeout_s: float = _seconds(30, "Wall time for a simulation, and for a search beyond its budget.")
