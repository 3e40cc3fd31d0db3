"""Numbers and times as people read them."""

from datetime import datetime, timedelta


def number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 999.95 else f"{value:z.1f}"


def duration(time_s: float) -> str:
    minutes, seconds = divmod(round(time_s), 60)
    if minutes >= 60:
        return f"{minutes // 60:,} h {minutes % 60:02} min"
    return f"{minutes} min {seconds:02} s" if minutes else f"{seconds} s"


def moment(time_s: float, start: datetime | None) -> str:
    """The clock time where the scenario has a start, and else the time since it began."""
    if start is None:
        return f"{int(time_s) // 3600}:{int(time_s) // 60 % 60:02}:{int(time_s) % 60:02}"
    clock = timedelta(hours=start.hour, minutes=start.minute, seconds=start.second + int(time_s))
    return moment(clock.seconds, None).zfill(8) + (f" +{clock.days} d" if clock.days else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def dispatch_name(rule: str) -> str:
    return "Plain dispatch" if rule == "plain" else f"Dispatch by the {rule} rule"
