"""When each block or gate can take no haulier: outages in force, planned breaks, and lanes that cut it off."""

import math
from collections import defaultdict
from functools import lru_cache
from itertools import pairwise

from yardtwin.terminal.reach import Reach
from yardtwin.twin.slots.queueing import Span
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.layout import Layout


def closures_of(facts: Facts, until_s: float) -> dict[str, tuple[Span, ...]]:
    """By node, in order and apart. An outage's end is the one that plans assume."""
    state, spans = facts.state, defaultdict[tuple[str, ...], list[Span]](list)
    for outage in state.outages.values():
        if outage.kind != "truck_out":
            end_s = outage.assumed_end_s(state.now_s, facts.settings.assumed_outage_s)
            spans[outage.subject].append((-math.inf, end_s))
    # A break that has begun is among the outages, unless a supervisor has ended it.
    for pause in facts.layout.breaks:
        if pause.kind != "truck_out" and state.now_s < pause.start_s < until_s:
            spans[pause.subject].append((pause.start_s, pause.end_s))
    lanes = [(span, lane) for lane, own in spans.items() if len(lane) == 2 for span in own]
    for from_s, to_s in pairwise(sorted({edge_s for span, _ in lanes for edge_s in span})):
        if closed := frozenset(lane for span, lane in lanes if span[0] <= from_s < span[1]):
            for node in _cut_off(facts.layout, closed):
                spans[node,].append((from_s, to_s))
    return {subject[0]: _merged(own) for subject, own in spans.items() if len(subject) == 1}


@lru_cache(maxsize=64)
def _cut_off(layout: Layout, closed: frozenset[tuple[str, ...]]) -> list[str]:
    terminal = layout.scenario.terminal
    reach = Reach(terminal.replace(arcs=tuple(arc for arc in terminal.arcs if (arc.source, arc.target) not in closed)))
    gates, blocks = terminal.ids_of("gate_in"), layout.reach.yard_cranes
    with_a_way_out = [at for at in blocks if any(reach.can_drive("external", at, gate) for gate in layout.gates_out)]
    ways = [(gate, at) for gate in gates for at in with_a_way_out if reach.can_drive("external", gate, at)]
    usable = {node for way in ways for node in way}
    return [node for node in (*gates, *blocks) if node not in usable]


def _merged(spans: list[Span]) -> tuple[Span, ...]:
    merged: list[Span] = []
    for from_s, to_s in sorted(spans):
        if merged and from_s <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(to_s, merged[-1][1])
        else:
            merged.append((from_s, to_s))
    return tuple(merged)
