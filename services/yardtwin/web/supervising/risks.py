"""What a supervisor should know before confirming an action that the twin would accept."""

from collections.abc import Iterator, Sequence

from yardtwin.terminal.reach import Reach
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.stocks import full_blocks
from yardtwin.twin.state.terminal import BREAK, FEED
from yardtwin.twin.views import Forecast
from yardtwin.web.phrases import OUTAGE_WORDS, Phrase, listed, span
from yardtwin.web.routine import open_roads
from yardtwin.web.supervising import actions as a
from yardtwin.web.supervising.ships import standing_of


def risks_of(actions: Sequence[a.Action], facts: Facts) -> list[Phrase]:
    state, found = facts.state, list[Phrase]()
    closing = [action.subject for action in actions if isinstance(action, a.LaneAction) and action.begins]
    roads = open_roads(facts.layout, frozenset([*state.closed_lanes, *closing]))
    for action in actions:
        if isinstance(action, a.RedirectAction):
            found += _of_redirecting(action, facts, roads)
        elif isinstance(action, a.LaneAction | a.CraneAction | a.TruckAction):
            found += _of_outage(action, facts, roads)
        elif isinstance(action, a.PinAction) and (truck := state.fleet.get(action.truck or "")):
            reason = state.why_no_work(truck)
            found += [[f"The job will wait for {truck.id}, which cannot work now: {reason}."]] if reason else []
    going = {action.truck for action in actions if action.kind in ("withdraw_truck", "retire_truck")}
    coming = any(action.kind in ("add_truck", "return_truck") for action in actions)
    if going and not coming and all(truck.id in going or state.is_away(truck) for truck in state.fleet.values()):
        found.append(["No truck will be left to work."])
    return [risk for index, risk in enumerate(found) if risk not in found[:index]]


def lateness(
    present: Forecast, changed: Forecast, dues_s: tuple[dict[str, float | None], dict[str, float | None]]
) -> Iterator[Phrase]:
    """The ships that a change makes late, or puts at risk. `dues_s` are the due times without it and with it."""
    for name, after in changed.ships.items():
        before, due_s = present.ships.get(name), dues_s[1].get(name)
        if before is None or due_s is None:
            continue
        was, will_be = standing_of(dues_s[0].get(name), before, 0), standing_of(due_s, after, 0)
        late_s = after.finish_s.mid_s - due_s
        if will_be == "late" and was != "late":
            yield [f"This makes {name} {span(late_s)} late. It is due at ", due_s, "."]
        elif will_be == "late" and after.finish_s.mid_s > before.finish_s.high_s:
            yield [f"{name} is late already, and will then be {span(late_s)} late. It is due at ", due_s, "."]
        elif will_be == "at_risk" and was in ("on_time", None):
            yield [f"{name} may then be late, with a risk of {after.late_chance:.0%}. It is due at ", due_s, "."]


def _of_outage(action: a.LaneAction | a.CraneAction | a.TruckAction, facts: Facts, roads: Reach) -> Iterator[Phrase]:
    known, name, word = action.known(facts.state), " → ".join(action.subject), OUTAGE_WORDS[action.OUTAGE]
    if action.cause:
        return
    if not action.begins:
        if known and BREAK in known.causes:
            yield [f"This ends a planned break of {name} early."]
        elif known and FEED in known.causes:
            yield [f"The feed reports {name} as {word}. It will be {word} again if the feed says so once more."]
        return
    if known and not action.moves_end and BREAK not in known.causes:
        yield ["Already, ", *action.standing(facts), "."]
    arc = facts.layout.arcs.get(action.subject) if isinstance(action, a.LaneAction) else None  # type: ignore[arg-type]
    if arc and (stuck := [kind for kind in arc.allow if not roads.can_drive(kind, arc.source, arc.target)]):
        yield [f"There is no way round {name} for {listed(list(stuck))} trucks."]
    if isinstance(action, a.TruckAction) and (truck := facts.state.fleet.get(action.truck)) and truck.is_loaded:
        yield [f"{truck.id} has the container of job {truck.job} on board."]


def _of_redirecting(action: a.RedirectAction, facts: Facts, roads: Reach) -> Iterator[Phrase]:
    state, job, target = facts.state, a.job_of(facts.state, action.job).job, action.dropoff
    if target is None or target == job.dropoff or target not in facts.layout.nodes:
        return
    if job.dropoff in state.quay_cranes and not action.place:
        if target not in state.quay_cranes:
            yield [f"Job {job.id} is an export. It will not be loaded{f' on {job.ship}' if job.ship else ''}."]
        yield [f"Job {job.id} leaves the order of work at {job.dropoff}. An undo puts it back."]
    if target in state.quay_cranes and not action.place:
        ships = {live.job.ship for live in state.jobs.values() if target in (live.job.pickup, live.job.dropoff)}
        if job.dropoff not in state.quay_cranes:
            yield [f"Job {job.id} is bound for the yard, and {target} is a quay crane."]
        elif job.ship not in ships and (others := sorted(filter(None, ships))):
            yield [f"{target} works on {listed(others)}, and job {job.id} is for {job.ship or 'no ship'}."]
        elif job.ship not in ships:
            yield [f"{target} has no other work for {job.ship or 'this job'}."]
    if outage := state.outage("crane_down", target):
        until: Phrase = [" until ", outage.until_s] if outage.until_s else []
        yield [f"{target} is {'on a break' if BREAK in outage.causes else 'down'}", *until, ", so the job will wait."]
    if target in full_blocks(facts):
        yield [f"The block {target} is full."]
    if not roads.can_drive("internal", job.pickup, target):
        yield [f"No open lane leads from {job.pickup} to {target}."]
