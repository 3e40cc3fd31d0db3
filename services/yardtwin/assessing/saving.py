"""What a day's gain comes to in a year."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from yardtwin.calibration.calibrating import Calibration
from yardtwin.report.wording import counted


@dataclass(frozen=True)
class Prices:
    """In any one currency. `truck_hour` has the driver, fuel and upkeep."""

    ship_hour: float
    truck_hour: float
    days_a_year: int


def saving_of(found: Calibration, gain: Mapping[str, Any], trucks: int | None, prices: Prices) -> dict[str, Any] | None:
    """In ship hours, and in the trucks that would gain as much. Each day is like the held-out ones, and gains alike."""
    days = [trial for trial in found.trials if "ship_time" in trial.figures]
    if not days or "ship_time_percent" not in gain:
        return None
    ship_hours = prices.days_a_year * fmean(sum(ship.real_s or 0 for ship in day.ships.values()) for day in days) / 3600
    shares = {end: percent and percent / 100 for end, percent in gain["ship_time_percent"].items()}
    hours_a_day = fmean(len(day.hourly[0]) for day in days)
    truck_hours = None if trucks is None else round(trucks * hours_a_day * prices.days_a_year)
    return {
        "prices": vars(prices),
        "ship_hours": {end: share and round(share * ship_hours) for end, share in shares.items()},
        "ship_money": {end: share and round(share * ship_hours * prices.ship_hour) for end, share in shares.items()},
        "trucks": trucks,
        "truck_hours": truck_hours,
        "truck_money": truck_hours and round(truck_hours * prices.truck_hour),
    }


def saving_lines(saving: Mapping[str, Any]) -> Iterator[str]:
    prices = saving["prices"]
    yield (
        f"In a year of {prices['days_a_year']} such days, the twin saves {_ranged(saving['ship_hours'])} ship hours. "
        f"At an assumed {prices['ship_hour']:,g} an hour, that is {_ranged(saving['ship_money'])}."
    )
    if saving["trucks"]:
        yield (
            f"Getting the same from {counted(saving['trucks'], 'more truck')} would take "
            f"{_rounded(saving['truck_hours'])} truck hours a year, which cost {_rounded(saving['truck_money'])} at an "
            f"assumed {prices['truck_hour']:,g} an hour."
        )


def _ranged(ends: Mapping[str, float]) -> str:
    mean = _rounded(ends["mean"])
    return mean if ends["low"] is None else f"{mean} ({_rounded(ends['low'])} to {_rounded(ends['high'])})"


def _rounded(value: float) -> str:
    """To two digits, which is more than is known."""
    return f"{float(f'{value:.2g}'):z,.0f}"
