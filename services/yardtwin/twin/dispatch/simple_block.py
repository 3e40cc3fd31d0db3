"""A block for an arriving truck when the choice of one has raised a fault."""

from yardtwin.twin.state.changes import Changes
from yardtwin.twin.state.decisions import DecisionLog
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.stocks import full_blocks
from yardtwin.twin.state.trucks import ExternalTruck
from yardtwin.twin.views import Advice

_REASON = "the nearest that is working, as the twin met a fault in choosing"


def advise_simply(facts: Facts, truck: ExternalTruck, changes: Changes, decisions: DecisionLog) -> Advice | None:
    """Its times allow for no queue."""
    state, layout, visit, full = facts.state, facts.layout, truck.visit, full_blocks(facts)
    truck.advised = True

    def cost(block: str) -> tuple[bool, bool, float]:
        return bool(state.outage("crane_down", block)), block in full, layout.drive_s("external", truck.node, block)

    if visit.delivers and truck.block is None:
        truck.block = block = min(layout.reach.blocks(visit), key=cost)
        truck.reason, truck.degraded = _REASON, True
        decisions.record("block", truck.id, f"to {block}: {_REASON}", degraded=True)
        decisions.block_chosen(block, visit=truck.id, container=visit.container)
        changes.touch(truck)
    if (crane := truck.block or visit.collect) is None:
        return None
    there_s = round(state.now_s + layout.drive_s("external", truck.node, crane), 1)
    onward_s = layout.nodes[crane].service_s + layout.drive_s("external", crane, layout.nearest_gate_out(crane))
    return Advice(
        visit=truck.id,
        crane=crane,
        block=truck.block,
        at_crane_s=there_s,
        lift_s=there_s,
        gate_out_s=round(there_s + onward_s, 1),
        reason=truck.reason,
        degraded=True,
        time_s=state.now_s,
    )
