"""Every Prometheus metric. They are read from the source, since a running twin shows some only in certain states."""

import ast
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import yardtwin
from tools.manual.tables import table

_PACKAGE = Path(yardtwin.__file__).parent
_PREFIX = "yardtwin_"
_CLASSES = {"Counter": "counter", "Gauge": "gauge", "Histogram": "histogram"}
_CLASSES |= {f"{name}MetricFamily": kind for name, kind in _CLASSES.items()}
_SHORTHANDS = {"_counter": "counter", "_gauge": "gauge"}
"""The twin's collector makes metrics with these, from a name without the prefix, a text, the values and a label."""
SECTIONS = {
    "Every service": "rpc",
    "The twin": "twin",
    "Routing": "routing",
    "Allocation": "allocation",
    "Simulation": "simulation",
    "Optimization": "optimization",
}


class Metric(NamedTuple):
    name: str
    kind: str
    labels: list[str]
    text: str


def lines() -> Iterator[str]:
    for title, folder in SECTIONS.items():
        yield f"## {title}"
        rows = ((f"`{m.name}`", m.kind, ", ".join(f"`{label}`" for label in m.labels), m.text) for m in found(folder))
        yield from table(("Metric", "Type", "Labels", "Meaning"), rows)


def found(folder: str = "") -> list[Metric]:
    sources = (path.read_text("utf-8") for path in (_PACKAGE / folder).rglob("*.py"))
    nodes = (node for source in sources if "prometheus_client" in source for node in ast.walk(ast.parse(source)))
    return sorted(filter(None, (_metric(node) for node in nodes if isinstance(node, ast.Call))))


def _metric(call: ast.Call) -> Metric | None:
    """Raises ValueError for a shorthand whose name, text or label is not written out."""
    maker = ast.unparse(call.func)
    if kind := _SHORTHANDS.get(maker):
        name, labels = _PREFIX + ast.literal_eval(call.args[0]), [ast.literal_eval(label) for label in call.args[3:]]
    elif (kind := _CLASSES.get(maker)) and call.args and ast.unparse(call.args[0]).startswith(f"'{_PREFIX}"):
        lists = (part for part in (*call.args, *(word.value for word in call.keywords)) if isinstance(part, ast.List))
        name, labels = ast.literal_eval(call.args[0]), next(map(ast.literal_eval, lists), [])
    else:
        return None
    return Metric(name + "_total" * (kind == "counter"), kind, labels, ast.literal_eval(call.args[1]))
