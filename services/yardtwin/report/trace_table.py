"""The trace as a CSV file."""

from collections.abc import Iterator

from yardtwin.formats import write_csv
from yardtwin.formats.faults import FileName
from yardtwin.terminal import Result

_HEADER = ("truck", "stop", "node", "enter_s", "leave_s", "parked_s", "ref", "handling_start_s", "handling_end_s")


def write_trace_csv(path: FileName, result: Result) -> None:
    """One row a stop. A stop with several handlings has a row for each, and its `parked_s` on the first."""
    write_csv(path, _HEADER, _rows(result))


def trace_rows(result: Result) -> list[dict[str, object]]:
    """The same rows, each with its columns' names."""
    return [dict(zip(_HEADER, row, strict=True)) for row in _rows(result)]


def _rows(result: Result) -> Iterator[tuple[object, ...]]:
    for truck, stops in result.trucks.items():
        for number, stop in enumerate(stops, 1):
            parked_s = round(sum(to_s - from_s for from_s, to_s in stop.off_road), 3)
            for lift in stop.handling or (None,):
                handling = (lift.ref, lift.start_s, lift.end_s) if lift else (None, None, None)
                yield truck, number, stop.node, stop.enter_s, stop.leave_s, parked_s, *handling
                parked_s = 0
