"""Results, comparisons and studies as tidy tables: a row for each observation, and a column for each variable."""

from collections.abc import Iterator, Mapping
from typing import Any, Protocol

from yardtwin.report.trace_table import trace_rows
from yardtwin.terminal import Result

Rows = list[dict[str, Any]]


class Summary(Protocol):
    def to_data(self) -> dict[str, Any]: ...


def tables(found: Summary) -> dict[str, Rows]:
    """The tables of a result, a comparison or a study's findings, by name. `pandas.DataFrame` takes each as it is."""
    if isinstance(found, Result):
        return {
            "ships": [{"ship": ship, **dict(figures)} for ship, figures in found.ships.items()],
            "quay_cranes": [{"crane": crane, **dict(figures)} for crane, figures in found.quay_cranes.items()],
            "trace": trace_rows(found),
        }
    data = found.to_data()
    if "study" in data:
        return {name: list(_of_study(data[name])) for name in ("summary", "differences")}
    if "best_rule" in data:
        runs = {name: data[name] for name in ("runs", "fleet_runs")}
        return runs | {name: list(_by_dispatch(data[name])) for name in ("means", "differences", "percent")}
    raise TypeError(f"a {type(found).__name__} has no tables; give a result, a comparison or a study's findings")


def _of_study(rows: Rows) -> Iterator[dict[str, Any]]:
    for row in rows:
        about = row["point"] | {name: value for name, value in row.items() if name not in ("point", "figures")}
        yield from ({**about, "figure": figure, **interval} for figure, interval in row["figures"].items())


def _by_dispatch(table: Mapping[str, Mapping[str, Mapping[str, Any]]]) -> Iterator[dict[str, Any]]:
    for dispatch, figures in table.items():
        yield from ({"dispatch": dispatch, "figure": figure, **interval} for figure, interval in figures.items())
