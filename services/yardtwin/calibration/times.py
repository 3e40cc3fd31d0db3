"""What is fitted, and a layout with it put in."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from yardtwin.report.replications import Estimate
from yardtwin.terminal import Node, Scenario
from yardtwin.terminal.fields import MAX_DURATION_S
from yardtwin.terminal.rules import Dispatch

FACTORS = ("quay_crane", "yard_crane", "driving", "gate")
ALLOWANCE = "allowance"
"""A further factor on cranes' and driving times, all alike."""
SPREADS = ("handling_cv", "internal_driving_cv", "external_driving_cv")


@dataclass(frozen=True)
class Times:
    """`values` has the logarithm of each factor on the layout's times, and each spread.

    `cranes` has the logarithm of a further factor for a crane that differs from its kind.
    """

    values: Mapping[str, float]
    dispatch: Dispatch
    cranes: Mapping[str, float] = field(default_factory=dict)

    def factor(self, name: str) -> float:
        return math.exp(self.values.get(name, 0))

    def estimates(self, errors: Mapping[str, float]) -> dict[str, Estimate]:
        """Of the values that have a standard error. Each range is two of those either way."""
        found = {}
        for name in (name for name in (*FACTORS, ALLOWANCE, *SPREADS) if name in errors):
            ends = (self.values[name] + sign * 2 * errors[name] for sign in (0, -1, 1))
            found[name] = Estimate(*(max(0.0, float(end)) if name in SPREADS else math.exp(end) for end in ends))
        return found

    def put_into(self, layout: Scenario) -> Scenario:
        terminal = layout.terminal
        driving = self.factor("driving") * self.factor(ALLOWANCE)
        nodes = tuple(
            node.replace(service_s=self._service_s(node)) if node.service_s else node for node in terminal.nodes
        )
        arcs = tuple(arc.replace(travel_s=_duration_s(arc.travel_s * driving)) for arc in terminal.arcs)
        spreads = {name: round(min(max(float(self.values[name]), 0), 2), 3) for name in SPREADS}
        return layout.replace(
            terminal=terminal.replace(nodes=nodes, arcs=arcs),
            chance=layout.chance.replace(**spreads),
            rules=layout.rules.replace(dispatch=self.dispatch),
        )

    def _service_s(self, node: Node) -> float:
        if node.kind in ("gate_in", "gate_out"):
            return _duration_s(node.service_s * self.factor("gate"))
        own = math.exp(self.cranes.get(node.id, 0))
        return _duration_s(node.service_s * self.factor(node.kind) * own * self.factor(ALLOWANCE))


def _duration_s(time_s: float) -> float:
    return round(min(time_s, MAX_DURATION_S), 2)
