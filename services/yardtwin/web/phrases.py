"""Requests to the twin, in a supervisor's words."""

from typing import Any

Phrase = list[str | float]
"""A sentence in parts. Numbers are times on the feed's clock, which the page and the report each write their way."""

OUTAGE_WORDS = {"lane_closed": "closed", "crane_down": "down", "truck_out": "out"}
_OUTAGES = {
    "SetLane": ("closed", "Close lane {from} → {to}", "Open lane {from} → {to}"),
    "SetCrane": ("down", "Stop crane {crane}", "Restart crane {crane}"),
    "SetTruck": ("out", "Withdraw truck {truck}", "Return truck {truck} to work"),
}
_PLAIN = {
    "AddTruck": "Add truck {truck[id]}, with its home at {truck[home]}",
    "RetireTruck": "Retire truck {truck}",
    "CancelJob": "Cancel job {job}",
    "FinishJob": "Take job {job} as done",
    "SetWorkOrder": "Set the work order of crane {crane}",
    "EndShip": "End the call of {ship}",
    "SetTradeOff": "Set the trade-off to {trade_off:g}",
}
CHANGES = frozenset({*_OUTAGES, *_PLAIN, "PinJob", "ChangeJob", "ChangeShip"})
"""The requests that change the course of a shift. The others are the operating system's stream of work."""


def phrase_of(request: str, fields: dict[str, Any]) -> Phrase:
    """`request` is one of CHANGES, and `fields` are as the journal has them."""
    if request in _OUTAGES:
        flag, begin, end = _OUTAGES[request]
        until: Phrase = [", expected back at ", fields["until_s"]] if fields.get("until_s") else []
        return [begin.format_map(fields), *until] if fields.get(flag) else [end.format_map(fields)]
    if request == "PinJob":
        job, truck = fields["job"], fields.get("truck")
        return [f"Pin job {job} to {truck}" if truck else f"Take the pin off job {job}"]
    if request == "ChangeJob":
        job = fields["job"]
        ends = job.get("dropoff_choices") or [job.get("dropoff") or "the home of its truck"]
        return [f"Send job {job['id']} from {job['pickup']} to {' or '.join(ends)}"]
    return _ship_change(fields) if request == "ChangeShip" else [_PLAIN[request].format_map(fields)]


def _ship_change(fields: dict[str, Any]) -> Phrase:
    terms: list[Phrase] = [[f"weight {fields['weight']:g}"]] if "weight" in fields else []
    terms += [
        [text, fields[name]] for name, text in (("berth_s", "berthing at "), ("due_s", "due at ")) if name in fields
    ]
    terms += [["no due time"]] if fields.get("clear_due") else []
    return [
        f"Change {fields['ship']}",
        *(part for i, term in enumerate(terms) for part in (", " if i else ": ", *term)),
    ]


def span(time_s: float) -> str:
    minutes = round(time_s / 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60:02} min"
    return f"{time_s:.0f} s" if time_s < 90 else f"{minutes} min"


def listed(names: list[str], most: int = 4, count: int = 0) -> str:
    """`count` is how many there are, if `names` has only the first."""
    count = max(count, len(names))
    first = names if count <= min(most, len(names)) else names[: most - 1]
    shown = [*first, f"{count - len(first):,} more"] if count > len(first) else first
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))
