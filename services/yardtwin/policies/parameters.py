"""Every weight that a policy goes by. `python -m benchmarks.tuning` fits them, and docs/planning.md has the method.

Costs and prizes are in seconds of empty driving, and a weight says how many of those a second of something else counts.
"""

from typing import Annotated, Self

from pydantic import Field

from yardtwin.terminal.fields import Number, Record
from yardtwin.terminal.rules import USUAL_TRADE_OFF

Amount = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]


class RuleParameters(Record):
    """The defaults are those of the released rules. `gangs` and `nearest` use only the first two."""

    early_s: Amount = 120
    """A truck sets off for work that is not yet open only if it would be no earlier than this."""
    patience_s: Amount = 540
    """It stays parked rather than queue for longer, so that a large fleet does not block the lanes."""
    about_to_be_free_s: Amount = 60
    """Trucks that will be free within this time join the matching."""
    wait_weight: Amount = 0.75
    """For the wait that a job would bring."""
    supply_weight: Amount = 0.22
    """For the crane's work that is already on its way to it."""
    lead_weight: Amount = 0.45
    """In favour of a load, for the time from its pickup to its crane."""
    balance_weight: Amount = 0.2
    """For the time by which the job's crane will finish before its ship's busiest one."""
    most_moves_behind: Amount = 36
    """The limit on that time, in the crane's moves."""
    favour_s: Amount = 230
    """The prize for a job of the ship with the least work left for its weight."""
    favour_power: Annotated[Number, Field(ge=1)] = 4
    """Another ship gets that prize times the ratio of their work to this power, which is rounded down."""
    lateness_weight: Amount = 0
    """The share by which a ship's weight grows when it looks like being late."""
    stretch: Amount = 1.2
    """A ship looks like taking this many times as long as its busiest crane's lifts."""


TUNED_RULE = RuleParameters(
    early_s=126,
    patience_s=767,
    about_to_be_free_s=87.6,
    wait_weight=0.598,
    supply_weight=0.328,
    lead_weight=0.313,
    balance_weight=0.288,
    most_moves_behind=41.7,
    favour_s=216,
    favour_power=3.23,
    lateness_weight=0.615,
    stretch=1.31,
)
"""The rule `tuned`, which is `pooled` fitted by the same tuner and budget as the look-ahead."""


class LookaheadParameters(Record):
    # Time.
    traffic_factor: Positive = 1.02
    """Driving among other trucks, over driving alone."""
    block_spread_s: Positive = 101
    """How uncertain the gap is between a truck's arrival at a block and the end of the queue there."""
    crane_spread_s: Positive = 99.7
    """The same at a quay crane, for a truck that has its job."""
    crane_spread_growth: Amount = 0.089
    """What each second until its arrival adds to that."""
    job_spread_s: Positive = 150
    """The same for a job that is yet to be given."""
    job_spread_growth: Amount = 0.287
    """What each second until the crane needs that job adds to that."""
    horizon_s: Amount = 435
    """Trucks that will be free within this time join the matching."""
    margin_s: Amount = 53.1
    """A crane's later jobs are not needed until this long after the nearest truck could bring them."""

    # What a job costs a truck.
    usual_empty_weight: Amount = 0.908
    """The empty drive that the job would cost an average truck is taken off, since some truck must do it."""
    crane_wait_weight: Amount = 0.784
    """For the truck's wait at the quay crane, or for the job's release."""
    block_wait_weight: Amount = 0.71
    """For its wait at the block."""
    choice_factor: Amount = 0.244
    """The share of that wait which counts if the job has a choice of blocks."""
    starving_weight: Amount = 0.105
    """For the time that the crane would stand waiting for this truck."""
    starving_per_prize: Amount = 0.147
    """What each minute of the work list's prize adds to that weight."""
    starving_per_blocked: Amount = 0.466
    """What each truck that is waiting behind the job adds to that weight."""
    blocked_prize_s: Amount = 95.1
    """The prize for each such truck."""
    rank_cost_s: Amount = 16.1
    """For each open job before it at its crane."""
    supply_weight: Amount = 0.0885
    """For the crane's work that is already on its way to it."""
    lead_weight: Amount = 0.125
    """In favour of a load, for the time from its pickup to its crane."""
    parking_cost_s: Amount = 400
    """A truck stays parked rather than take a job that costs more than this."""
    toll_weight: Amount = 1.51
    """At the gate a block costs a haulier this many of its lifts, times the load that ships are about to put on it."""

    # What a crane's work on a ship is worth.
    urgency_work_share: Annotated[Number, Field(ge=0, le=1)] = 0.715
    """Urgency is weight over the work left, to this power, and over the time left, to the rest of one."""
    urgency_floor_s: Positive = 1190
    """Crane time that is added to every ship's work left, so that its urgency stays finite."""
    urgency_power: Amount = 8.06
    """How sharply a more urgent ship outranks another."""
    lateness_weight: Amount = 0.738
    """The share by which a ship's weight grows when it is sure to be late."""
    stretch: Amount = 1.36
    """A ship is expected to take this many times as long as its busiest crane's lifts."""
    slack_s: Positive = 840
    """A crane counts less, by a factor of e, if it will finish this much before its ship's last."""
    slack_growth: Amount = 0.139
    """What each second of the ship's time left adds to that."""
    sharing_power: Amount = 0.487
    """A ship's prizes are divided by its number of equally critical cranes, to this power."""
    rank_prize_s: Amount = 48.4
    """For every crane of a ship that outranks all the others."""
    critical_prize_s: Amount = 101
    """For the crane that any ship will wait for."""
    critical_rank_prize_s: Amount = 549
    """For a crane that is both."""
    ending_prize_s: Amount = 144
    """For the critical crane of a ship that is about to finish."""
    ending_s: Positive = 1250
    """That prize fades by a factor of e over this much time left."""
    next_ship_prize_s: Amount = 120
    """For a crane that the next ship at the berth would have to wait for."""
    balance_weight: Amount = 0.091
    """For the time by which a crane will finish before its ship's last."""
    most_slack_s: Amount = 2520
    """The limit on that time."""

    def with_trade_off(self, trade_off: float) -> Self:
        """The more the hauliers count, the less they pay for ships' blocks, and the more a queue in the yard costs."""
        odds = trade_off / max(1e-3, 1 - trade_off) * (1 - USUAL_TRADE_OFF) / USUAL_TRADE_OFF
        leaning = min(max(odds, 0.25), 20)
        return self.replace(
            toll_weight=self.toll_weight / leaning, block_wait_weight=self.block_wait_weight * max(1, leaning) ** 0.5
        )


class PrioritySearchParameters(Record):
    """These are assumptions, and are not fitted."""

    every_s: Positive = 1800
    """The time between reviews of the ships' priorities, unless the work changes."""
    berths_within_s: Positive = 8 * 3600
    """A ship that comes later than this has little bearing on the next minutes."""
    ships_reviewed: int = 4
    """The first so many ships with work left are each tried with a higher and a lower priority."""
    step: Positive = 4
    """By this factor on the ship's weight."""
    screening_runs: int = 2
    """Replications for every challenger."""
    finalists: int = 2
    """How many challengers get further replications."""
    final_runs: int = 6
    """Those further replications."""
    standard_errors: Amount = 2
    """A challenger must gain so many standard errors of its gain."""
    least_gain_s: Amount = 120
    """It must also save this much of the ships' cost."""
    most_jobs_simulated: int = 70_000
    """In all the runs of one review. A larger terminal gets fewer challengers."""
