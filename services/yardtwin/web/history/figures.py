"""A shift's figures. Those that a result has too bear its names, and are worked out by the same functions."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from statistics import fmean

import numpy as np

from yardtwin.terminal import Disruption, Fault, Handling, InputError, Scenario, Ship, Stop
from yardtwin.terminal.quay import quay_figures
from yardtwin.terminal.ships import figures_at
from yardtwin.twin.journal import JournalReader
from yardtwin.web.exchange import Data
from yardtwin.web.history.rows import Outages, PastOutage, changes_of, start_of
from yardtwin.web.history.shift import Call, Fields, QuayLift, Shift, part_of
from yardtwin.web.routine import Breaks

_SHIP_HORIZONS_S = (1800, 3600, 7200)
_FORECAST_HOLDS_S = 600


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
    shift = Shift(scenario, reader, from_s, to_s, whole=from_s == first_s)
    outages = [o for o in Outages().read(reader) if o.start_s <= to_s and (o.end_s is None or o.end_s > from_s)]
    breaks = Breaks(scenario.disruptions)
    ships, ends_s = dict(_ships(shift)), [end_s for end_s in shift.job_ends_s if shift.holds(end_s)]
    stays_s = [ship["stay_s"] for ship in ships.values() if ship["stay_s"] is not None]
    return {
        "version": 1,
        "start_s": from_s,
        "end_s": to_s,
        "origin_unix_s": head.get("origin_s"),
        "jobs_done": len(ends_s),
        "makespan_s": max(ends_s, default=0),
        "ships": ships,
        "ship_time_s": round(sum(stays_s), 3) if stays_s else None,
        "quay_cranes": _cranes(scenario, shift, outages),
        "quay_moves": _quay_moves(shift),
        "inferred_lifts": sum(lift.inferred for lift in shift.lifts if shift.holds(lift.end_s)),
        **_turns(shift),
        **_driving(shift),
        "outages": [_outage(shift, outage, breaks) for outage in outages],
        "forecasts": [*_scores(part_of(reader, "scores") or []), *_ship_scores(shift)],
        "changes": [change._asdict() for change in changes_of(reader, from_s, to_s)],
    }


def _ships(shift: Shift) -> Iterator[tuple[str, Data]]:
    """Those that were at the quay in the period. A second call under one name is numbered."""
    counts: dict[str, int] = defaultdict(int)
    for call in sorted(shift.calls, key=lambda call: (call.berth_s, call.id)):
        moves = sum(shift.holds(lift.end_s) for lift in call.lifts)
        if not (moves or call.moves_left) or (call.berth_s or 0) > shift.to_s:
            continue
        terms: Data = {"berth_s": call.berth_s, "due_s": call.due_s, "weight": call.weight}
        ended: Data = dict.fromkeys(("finish_s", "stay_s", "late_s"))
        if call.finish_s is not None and call.finish_s <= shift.to_s:
            ended = figures_at(Ship(id=call.id).replace(**terms), call.finish_s).to_data()
        counts[call.id] += 1
        name = call.id if counts[call.id] == 1 else f"{call.id} (call {counts[call.id]})"
        yield name, terms | ended | {"moves": moves}


def _cranes(scenario: Scenario, shift: Shift, outages: list[PastOutage]) -> dict[str, Data]:
    """`working_per_hour` and `idle_s` count only the time from its first to its last lift on each ship."""
    lifts = [lift for lift in shift.lifts if shift.holds(lift.end_s)]
    stops = list(map(_stop, lifts))
    down = [(o.subject[0], o.start_s, o.end_s or shift.to_s) for o in outages if o.kind == "crane_down"]
    periods = tuple(
        Disruption.model_construct(kind="crane_down", crane=crane, start_s=a, end_s=b) for crane, a, b in down
    )
    figures = quay_figures(scenario.replace(disruptions=periods), {"": stops}, shift.from_s)
    spells: dict[tuple[str, int | None], list[QuayLift]] = defaultdict(list)
    call_of = {lift: index for index, call in enumerate(shift.calls) for lift in call.lifts}
    for lift in lifts:
        spells[lift.crane, call_of.get(lift)].append(lift)
    working: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for (crane, _), own in spells.items():
        working[crane].append((min(lift.start_s for lift in own), max(lift.end_s for lift in own)))
    rows = {}
    for crane, figure in figures.items():
        working_s = _covered_s(working[crane])
        lifting_s = _covered_s([(lift.start_s, lift.end_s) for lift in lifts if lift.crane == crane])
        rate = round(3600 * figure.moves / working_s, 3) if working_s else None
        rows[crane] = figure.to_data() | {
            "working_s": working_s,
            "working_per_hour": rate,
            "idle_s": round(working_s - lifting_s, 3),
        }
    return rows


def _quay_moves(shift: Shift) -> list[Data]:
    """The rate of all cranes together, in equal parts of the period that are long enough to have a rate."""
    length_s = max(1, shift.to_s - shift.from_s)
    parts = max(1, min(48, int(length_s / 300)))
    counts, edges_s = np.histogram([lift.end_s for lift in shift.lifts], parts, (shift.from_s, shift.from_s + length_s))
    return [
        {"start_s": round(start_s, 3), "end_s": round(end_s, 3), "per_hour": round(3600 * count * parts / length_s, 1)}
        for count, start_s, end_s in zip(counts.tolist(), edges_s.tolist(), edges_s[1:].tolist(), strict=False)
    ]


def _stop(lift: QuayLift) -> Stop:
    handling = Handling.model_construct(ref="", start_s=lift.start_s, end_s=lift.end_s)
    return Stop.model_construct(node=lift.crane, enter_s=lift.start_s, leave_s=lift.end_s, handling=(handling,))


def _covered_s(periods: list[tuple[float, float]]) -> float:
    total_s = reached_s = 0.0
    for start_s, end_s in sorted(periods):
        total_s, reached_s = total_s + max(0, end_s - max(start_s, reached_s)), max(reached_s, end_s)
    return round(total_s, 3)


def _turns(shift: Shift) -> Data:
    turns_s = [round(max(0, turn.left_s - turn.arrival_s), 3) for turn in shift.turns]
    return {
        "visits_done": len(turns_s),
        "mean_turn_s": round(fmean(turns_s), 3) if turns_s else 0,
        "p95_turn_s": round(float(np.percentile(turns_s, 95)), 3) if turns_s else 0,
        "visits": [turn._asdict() | {"turn_s": turn_s} for turn, turn_s in zip(shift.turns, turns_s, strict=True)],
    }


def _driving(shift: Shift) -> Data:
    """None where the feed reports no lifts, as it then does not show where a leg ends."""
    empty_s, loaded_s = shift.driving.empty_s, shift.driving.loaded_s
    trucks = {
        truck: {"empty_s": round(empty_s[truck], 3), "loaded_s": round(loaded_s[truck], 3)}
        for truck in sorted({*empty_s, *loaded_s}, key=lambda name: (len(name), name))
    }
    totals = {"empty_driving_s": sum(empty_s.values()), "loaded_driving_s": sum(loaded_s.values())}
    return {name: round(total_s, 3) if trucks else None for name, total_s in totals.items()} | {"driving": trucks}


def _outage(shift: Shift, outage: PastOutage, breaks: Breaks) -> Data:
    """Its cost is what changed while it lasted, whatever else happened then."""
    start_s, end_s = max(outage.start_s, shift.from_s), min(outage.end_s or shift.to_s, shift.to_s)
    before_s = max(shift.from_s, 2 * start_s - end_s)

    def per_hour(first_s: float, last_s: float) -> float | None:
        count = sum(first_s < lift.end_s <= last_s for lift in shift.lifts)
        return round(3600 * count / (last_s - first_s), 1) if last_s - first_s >= 60 else None

    def mean_turn_s(during: bool) -> float | None:
        own = [t.left_s - t.arrival_s for t in shift.turns if (t.arrival_s < end_s and t.left_s > start_s) == during]
        return round(fmean(own), 1) if own else None

    slips_s = [
        _slip_s(call.forecasts, call.finish_s, start_s, end_s) for call in shift.calls if (call.berth_s or 0) < end_s
    ]
    known_s = [slip_s for slip_s in slips_s if slip_s is not None]
    return {
        "kind": outage.kind,
        "subject": outage.subject,
        "planned": breaks.cover(outage.kind, outage.subject, outage.start_s, end_s),
        "start_s": outage.start_s,
        "end_s": outage.end_s if outage.end_s is not None and outage.end_s <= shift.to_s else None,
        "duration_s": round(end_s - start_s, 3),
        "ship_delay_s": round(sum(known_s), 1) if known_s else None,
        "finish_delay_s": _slip_s(shift.finish_forecasts, None, start_s, end_s),
        "moves_per_hour_before": per_hour(before_s, start_s),
        "moves_per_hour_during": per_hour(start_s, end_s),
        "mean_turn_during_s": mean_turn_s(True),
        "mean_turn_otherwise_s": mean_turn_s(False),
    }


def _slip_s(
    forecasts: list[tuple[float, Fields]], actual_s: float | None, start_s: float, end_s: float
) -> float | None:
    """From the last forecast before the period to the first after it, or to what came to pass meanwhile.

    Where there is neither yet, as the period has only just ended, the last forecast within it stands in.
    """
    before = _forecast_at(forecasts, start_s - 0.001)
    after_s = next((finish["mid_s"] for time_s, finish in forecasts if time_s >= end_s), actual_s)
    if after_s is None and forecasts and forecasts[-1][0] > start_s:
        after_s = forecasts[-1][1]["mid_s"]
    if before is None or after_s is None or after_s < start_s:
        return None
    return round(float(after_s - before["mid_s"]), 1)


def _forecast_at(forecasts: list[tuple[float, Fields]], time_s: float) -> Fields | None:
    index = bisect_right(forecasts, time_s, key=lambda forecast: forecast[0]) - 1
    return forecasts[index][1] if index >= 0 and time_s - forecasts[index][0] <= _FORECAST_HOLDS_S else None


def _scores(scores: list[Fields]) -> Iterator[Data]:
    """The twin keeps these as sums since its journal began."""
    for score in (score for score in scores if score.get("count")):
        sums = (score[name] for name in ("absolute_error_s", "error_s", "within_range"))
        yield _score("jobs and visits", score["horizon_s"], score["count"], *sums)


def _ship_scores(shift: Shift) -> Iterator[Data]:
    done: list[tuple[Call, float]] = [(c, c.finish_s) for c in shift.calls if c.finish_s and shift.holds(c.finish_s)]
    for horizon_s in _SHIP_HORIZONS_S:
        pairs = [(made, end_s) for call, end_s in done if (made := _forecast_at(call.forecasts, end_s - horizon_s))]
        errors_s = [end_s - made["mid_s"] for made, end_s in pairs]
        within = sum(made["low_s"] <= end_s <= made["high_s"] for made, end_s in pairs)
        if pairs:
            yield _score("ships", horizon_s, len(pairs), sum(map(abs, errors_s)), sum(errors_s), within)


def _score(of: str, horizon_s: float, count: int, absolute_s: float, error_s: float, within: float) -> Data:
    means = {"mean_absolute_s": absolute_s / count, "bias_s": error_s / count, "within_range": within / count}
    return {"of": of, "horizon_s": horizon_s, "count": count} | {name: round(mean, 3) for name, mean in means.items()}
