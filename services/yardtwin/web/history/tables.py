"""The report's tables, each as it is printed and as a CSV file."""

import base64
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

from yardtwin.formats.output import table_bytes
from yardtwin.report import wording
from yardtwin.web.exchange import Data
from yardtwin.web.history.clock import Clock

_STATES = {"lane_closed": "closed", "crane_down": "down", "truck_out": "out"}


class Column(NamedTuple):
    """`name` heads it in the file, and `title` on the page."""

    name: str
    title: str
    kind: Literal["text", "count", "rate", "share", "time", "span", "change", "phrase"]


class Table(NamedTuple):
    name: str
    columns: list[Column]
    rows: list[Data]
    clock: Clock
    today_s: float

    def printed(self) -> Iterator[list[tuple[Column, str]]]:
        for row in self.rows:
            yield [(column, self._written(column, row.get(column.name))) for column in self.columns]

    def link(self) -> str:
        """Times stand there both in seconds and as dates."""
        dated = [column.name for column in self.columns if column.kind == "time"]
        header = [column.name for column in self.columns] + [name.removesuffix("_s") for name in dated]
        rows = (
            [self._sentence(row[c.name]) if c.kind == "phrase" else row.get(c.name) for c in self.columns]
            + [None if row.get(name) is None else self.clock.in_full(row[name]) for name in dated]
            for row in self.rows
        )
        return f"data:text/csv;base64,{base64.b64encode(table_bytes(header, rows)).decode()}"

    def _sentence(self, parts: list[str | float]) -> str:
        return "".join(part if isinstance(part, str) else self.clock.brief(part, self.today_s) for part in parts)

    def _written(self, column: Column, value: Any) -> str:
        if value is None:
            return "\u2013"
        match column.kind:
            case "time":
                return self.clock.brief(value, self.today_s)
            case "span":
                return duration(value)
            case "change":
                return ("\u2212" if value < 0 else "+") + duration(abs(value))
            case "phrase":
                return self._sentence(value)
        return format(value, {"text": "", "count": ",g", "rate": ",.1f", "share": ".0%"}[column.kind])


def duration(time_s: float) -> str:
    return wording.duration(time_s).removesuffix(" 00 s")


def outage_name(outage: Data) -> str:
    return f"{' → '.join(outage['subject'])} {'on a break' if outage['planned'] else _STATES[outage['kind']]}"


_COLUMNS = {
    "ships": [
        Column("ship", "Ship", "text"),
        Column("moves", "Moves", "count"),
        Column("weight", "Weight", "count"),
        Column("berth_s", "Berthed", "time"),
        Column("finish_s", "Finished", "time"),
        Column("due_s", "Due", "time"),
        Column("stay_s", "Stay", "span"),
        Column("late_s", "Late by", "span"),
    ],
    "quay-cranes": [
        Column("crane", "Crane", "text"),
        Column("moves", "Moves", "count"),
        Column("working_per_hour", "Moves/h on a ship", "rate"),
        Column("working_s", "On a ship", "span"),
        Column("idle_s", "Idle in that time", "span"),
        Column("moves_per_hour", "Moves/h from the start", "rate"),
        Column("waited_s", "Without a truck", "span"),
    ],
    "visits": [
        Column("visit", "Visit", "text"),
        Column("arrival_s", "Arrived", "time"),
        Column("left_s", "Left", "time"),
        Column("turn_s", "Turn time", "span"),
    ],
    "driving": [
        Column("truck", "Truck", "text"),
        Column("empty_s", "Empty", "span"),
        Column("loaded_s", "Loaded", "span"),
        Column("empty_share", "Share empty", "share"),
    ],
    "outages": [
        Column("outage", "Outage", "text"),
        Column("start_s", "From", "time"),
        Column("end_s", "To", "time"),
        Column("duration_s", "Lasted", "span"),
        Column("ship_delay_s", "Ships' finishes moved", "change"),
        Column("finish_delay_s", "Last job moved", "change"),
        Column("moves_per_hour_before", "Moves/h before", "rate"),
        Column("moves_per_hour_during", "Moves/h during", "rate"),
        Column("mean_turn_during_s", "Turn time during", "span"),
        Column("mean_turn_otherwise_s", "Turn time otherwise", "span"),
    ],
    "forecasts": [
        Column("of", "Forecasts of", "text"),
        Column("horizon_s", "Ahead", "span"),
        Column("count", "Scored", "count"),
        Column("mean_absolute_s", "Mean error", "span"),
        Column("bias_s", "Ended later by", "change"),
        Column("within_range", "In the 80% range", "share"),
    ],
    "changes": [Column("time_s", "When", "time"), Column("user", "Who", "text"), Column("what", "What", "phrase")],
}


def tables_of(figures: Data, clock: Clock) -> dict[str, Table]:
    """Visits and trucks come worst first, as only the first few are printed."""
    driving = [
        own | {"truck": truck, "empty_share": round(own["empty_s"] / (own["empty_s"] + own["loaded_s"] or 1), 4)}
        for truck, own in figures["driving"].items()
    ]
    rows = {
        "ships": [own | {"ship": ship} for ship, own in figures["ships"].items()],
        "quay-cranes": [own | {"crane": crane} for crane, own in figures["quay_cranes"].items()],
        "visits": sorted(figures["visits"], key=lambda visit: -visit["turn_s"]),
        "driving": sorted(driving, key=lambda truck: -truck["empty_share"]),
        "outages": [outage | {"outage": outage_name(outage)} for outage in figures["outages"]],
        "forecasts": figures["forecasts"],
        "changes": figures["changes"],
    }
    return {name: Table(name, _COLUMNS[name], own, clock, figures["start_s"]) for name, own in rows.items()}
