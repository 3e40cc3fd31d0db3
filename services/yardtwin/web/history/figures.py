"""A shift's figures. Those that a result has too bear its names."""

from collections import defaultdict
from collections.abc import Iterator
from statistics import fmean

import numpy as np

from yardtwin.terminal import Fault, InputError, Scenario, Ship
from yardtwin.terminal.ships import figures_at
from yardtwin.twin.journal import JournalReader
from yardtwin.web.exchange import Data
from yardtwin.web.history.outage_costs import OutageCosts
from yardtwin.web.history.period import Call, Fields, LoggedPeriod, QuayLift, forecast_at, part_of
from yardtwin.web.history.rows import PastOutage, changes_of, outages_of, start_of
from yardtwin.web.routine import Breaks

_SHIP_HORIZONS_S = (1800, 3600, 7200)
Interval = tuple[float, float]


def figures_of(
    scenario: Scenario, reader: JournalReader, from_s: float | None = None, to_s: float | None = None
) -> Data:
    """Of the whole journal, or of a period on the feed's clock. Raises InputError."""
    first_s, span = start_of(reader), reader.span_s()
    if first_s is None or span is None:
        raise InputError([Fault((), "its log is empty, so there is nothing to report")], str(reader.path))
    head = part_of(reader, "head") or {}
    last_s = max(span[1], head.get("now_s", 0))
    from_s, to_s = max(first_s, from_s or 0), last_s if to_s is None else min(last_s, to_s)
    if from_s > to_s:
        cause = f"its log runs from second {first_s:,.0f} to {last_s:,.0f}, which is outside the period asked for"
        raise InputError([Fault((), cause)], str(reader.path))
    period = LoggedPeriod(scenario, reader, from_s, to_s, whole=from_s == first_s)
    outages = [o for o in outages_of(reader) if o.start_s <= to_s and (o.end_s is None or o.end_s > from_s)]
    costs = OutageCosts(period, Breaks(scenario.disruptions))
    ships, ends_s = dict(_ships(period)), [end_s for end_s in period.job_ends_s if period.holds(end_s)]
    stays_s = [ship["stay_s"] for ship in ships.values()]
    return {
        "version": 1,
        "start_s": from_s,
        "end_s": to_s,
        "origin_unix_s": head.get("origin_s"),
        "jobs_done": len(ends_s),
        "makespan_s": max(ends_s, default=0),
        "ships": ships,
        "ship_time_s": round(sum(stays_s), 3) if stays_s else None,
        "quay_cranes": _cranes(scenario, period, outages),
        "quay_moves": _quay_moves(period),
        "inferred_lifts": sum(lift.inferred for lift in period.lifts if period.holds(lift.end_s)),
        **_turns(period),
        **_driving(period),
        "outages": [costs.of(outage) for outage in outages],
        "forecasts": [*_scores(part_of(reader, "scores") or []), *_ship_scores(period)],
        "changes": [change._asdict() for change in changes_of(reader, from_s, to_s)],
    }


def _ships(period: LoggedPeriod) -> Iterator[tuple[str, Data]]:
    """Those that were at the quay in the period. One that is still there has stayed, and is late, up to its end.

    A second call under one name is numbered.
    """
    counts: dict[str, int] = defaultdict(int)
    for call in sorted(period.calls, key=lambda call: (call.berth_s, call.id)):
        moves = sum(lift.boxes for lift in call.lifts if period.holds(lift.end_s))
        is_there = bool(_cranes_at_work(period, call))
        if not (moves or is_there):
            continue
        terms: Data = {"berth_s": call.berth_s, "due_s": call.due_s, "weight": call.weight}
        end_s = period.to_s if is_there or call.finish_s is None else call.finish_s
        ended = figures_at(Ship(id=call.id).replace(**terms), end_s).to_data()
        counts[call.id] += 1
        name = call.id if counts[call.id] == 1 else f"{call.id} (call {counts[call.id]})"
        yield name, terms | {"late_s": None} | ended | {"finish_s": None if is_there else end_s, "moves": moves}


def _cranes_at_work(period: LoggedPeriod, call: Call) -> set[str]:
    """Those that still had moves to make on the ship at the end of the period, if it had berthed by then."""
    if (call.berth_s or 0) > period.to_s:
        return set()
    return call.cranes_left | {lift.crane for lift in call.lifts if lift.end_s > period.to_s}


def _cranes(scenario: Scenario, period: LoggedPeriod, outages: list[PastOutage]) -> dict[str, Data]:
    """A crane's figures run to its last lift, as in a result, or to the end of the period if it has moves left.

    `working_per_hour` and `idle_s` count only the time from its first lift on each ship.
    """
    lifts: dict[str, list[QuayLift]] = defaultdict(list)
    down: dict[str, list[Interval]] = defaultdict(list)
    for lift in period.lifts:
        lifts[lift.crane].append(lift)
    for outage in (outage for outage in outages if outage.kind == "crane_down"):
        down[outage.subject[0]].append((outage.start_s, outage.end_s or period.to_s))
    working, rows = _times_on_ships(period), {}
    for crane in scenario.terminal.ids_of("quay_crane"):
        moves = sum(lift.boxes for lift in lifts[crane] if period.holds(lift.end_s))
        end_s = max((end_s for _, end_s in working[crane]), default=period.from_s)
        lifting = [(lift.start_s, lift.end_s) for lift in lifts[crane]]
        whole_s, working_s = end_s - period.from_s, _covered_s(working[crane], period.from_s, end_s)
        rows[crane] = {
            "moves": moves,
            "moves_per_hour": round(3600 * moves / whole_s, 3) if whole_s else 0,
            "waited_s": round(whole_s - _covered_s([*lifting, *down[crane]], period.from_s, end_s), 3),
            "working_s": working_s,
            "working_per_hour": round(3600 * moves / working_s, 3) if working_s else None,
            "idle_s": round(max(0, working_s - _covered_s(lifting, period.from_s, end_s)), 3),
        }
    return rows


def _times_on_ships(period: LoggedPeriod) -> dict[str, list[Interval]]:
    """For each crane. Its lifts for no ship count as one more ship."""
    times: dict[str, list[Interval]] = defaultdict(list)
    of_ships = {lift for call in period.calls for lift in call.lifts}
    for call in [*period.calls, Call("", lifts=[lift for lift in period.lifts if lift not in of_ships])]:
        at_work, own = _cranes_at_work(period, call), defaultdict(list)
        for lift in (lift for lift in call.lifts if lift.end_s >= period.from_s and lift.start_s <= period.to_s):
            own[lift.crane].append(lift)
        for crane in {*own, *at_work}:
            start_s = min((lift.start_s for lift in own[crane]), default=call.berth_s or 0)
            end_s = period.to_s if crane in at_work else max(lift.end_s for lift in own[crane])
            if own[crane] or call.id:
                times[crane].append((start_s, end_s))
    return times


def _quay_moves(period: LoggedPeriod) -> list[Data]:
    """The rate of all cranes together, in equal parts of the period that are long enough to have a rate."""
    length_s = max(1, period.to_s - period.from_s)
    parts = max(1, min(48, int(length_s / 300)))
    ends_s, boxes = [lift.end_s for lift in period.lifts], [lift.boxes for lift in period.lifts]
    counts, edges_s = np.histogram(ends_s, parts, (period.from_s, period.from_s + length_s), weights=boxes)
    return [
        {"start_s": round(start_s, 3), "end_s": round(end_s, 3), "per_hour": round(3600 * count * parts / length_s, 1)}
        for count, start_s, end_s in zip(counts.tolist(), edges_s.tolist(), edges_s[1:].tolist(), strict=False)
    ]


def _covered_s(periods: list[Interval], from_s: float, to_s: float) -> float:
    total_s, reached_s = 0.0, from_s
    for start_s, end_s in sorted(periods):
        total_s += max(0, min(end_s, to_s) - max(start_s, reached_s))
        reached_s = max(reached_s, end_s)
    return round(total_s, 3)


def _turns(period: LoggedPeriod) -> Data:
    turns_s = [round(max(0, turn.left_s - turn.arrival_s), 3) for turn in period.turns]
    return {
        "visits_done": len(turns_s),
        "mean_turn_s": round(fmean(turns_s), 3) if turns_s else 0,
        "p95_turn_s": round(float(np.percentile(turns_s, 95)), 3) if turns_s else 0,
        "visits": [turn._asdict() | {"turn_s": turn_s} for turn, turn_s in zip(period.turns, turns_s, strict=True)],
    }


def _driving(period: LoggedPeriod) -> Data:
    """None where the feed reports no lifts, as it then does not show where a leg ends."""
    empty_s, loaded_s = period.driving.empty_s, period.driving.loaded_s
    trucks = {
        truck: {"empty_s": round(empty_s[truck], 3), "loaded_s": round(loaded_s[truck], 3)}
        for truck in sorted({*empty_s, *loaded_s}, key=lambda name: (len(name), name))
    }
    totals = {"empty_driving_s": sum(empty_s.values()), "loaded_driving_s": sum(loaded_s.values())}
    return {name: round(total_s, 3) if trucks else None for name, total_s in totals.items()} | {"driving": trucks}


def _scores(scores: list[Fields]) -> Iterator[Data]:
    """The twin keeps these as sums since its journal began."""
    for score in (score for score in scores if score.get("count")):
        sums = (score[name] for name in ("absolute_error_s", "error_s", "within_range"))
        yield _score("jobs and visits", score["horizon_s"], score["count"], *sums)


def _ship_scores(period: LoggedPeriod) -> Iterator[Data]:
    done: list[tuple[Call, float]] = [(c, c.finish_s) for c in period.calls if c.finish_s and period.holds(c.finish_s)]
    for horizon_s in _SHIP_HORIZONS_S:
        pairs = [(made, end_s) for call, end_s in done if (made := forecast_at(call.forecasts, end_s - horizon_s))]
        errors_s = [end_s - made["mid_s"] for made, end_s in pairs]
        within = sum(made["low_s"] <= end_s <= made["high_s"] for made, end_s in pairs)
        if pairs:
            yield _score("ships", horizon_s, len(pairs), sum(map(abs, errors_s)), sum(errors_s), within)


def _score(of: str, horizon_s: float, count: int, absolute_s: float, error_s: float, within: float) -> Data:
    means = {"mean_absolute_s": absolute_s / count, "bias_s": error_s / count, "within_range": within / count}
    return {"of": of, "horizon_s": horizon_s, "count": count} | {name: round(mean, 3) for name, mean in means.items()}
