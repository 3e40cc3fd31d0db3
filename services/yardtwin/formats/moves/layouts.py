"""A layout for an export that comes with none. Its blocks and quay cranes keep the export's names."""

import math
from collections.abc import Iterator
from statistics import fmean

from yardtwin.formats.faults import refusal
from yardtwin.formats.importing.network import Account
from yardtwin.formats.moves.records import Moves
from yardtwin.formats.moves.summary import Summary, in_order
from yardtwin.formats.places import Sites
from yardtwin.terminal import Node, Scenario
from yardtwin.terminal.building.blocks import Blocks, Equipment, block_terminal
from yardtwin.terminal.building.lanes import with_lanes
from yardtwin.terminal.building.yards import with_own_machines
from yardtwin.terminal.checks.references import suggestion
from yardtwin.terminal.fields import MAX_MACHINES
from yardtwin.terminal.layout import NodeKind
from yardtwin.terminal.work import YardMachine

_UNPLACED_SHARE = 0.1
"""Of the moves, the most that may be at places which the table lacks."""
_UNPLACED_APART_M = 30


def invented_layout(understood: Summary, account: Account) -> Scenario:
    """A generated block terminal, on which they stand in the order of their names."""
    yard, quay = [block.id for block in understood.blocks], list(understood.quay_cranes)
    columns = max(2, math.ceil(math.sqrt(len(yard))), math.ceil(len(quay) / 2))
    sizes = {"columns": columns, "yard_cranes": len(yard), "quay_cranes": len(quay) or 1}
    terminal = block_terminal(Blocks(rows=max(2, math.ceil(len(yard) / columns)), **sizes))
    named = {*yard, *quay}
    ids = {node.id: f"{node.id} (generated)" if node.id in named else node.id for node in terminal.nodes}
    ids.update(zip(terminal.ids_of("yard_crane"), yard, strict=False))
    ids.update(zip(terminal.ids_of("quay_crane"), quay, strict=False))
    account.assumed.append(
        "the distances are invented. Dispatch gains by shorter drives, so a figure from this scenario says little "
        "about your terminal; give the coordinates of its cranes and blocks with --places"
    )
    nodes = tuple(node.replace(id=ids[node.id]) for node in terminal.nodes)
    arcs = tuple(arc.replace(source=ids[arc.source], target=ids[arc.target]) for arc in terminal.arcs)
    terminal = terminal.replace(nodes=nodes, arcs=arcs)
    return _with_machines(Scenario(name="Moves at a generated block terminal", terminal=terminal), understood, account)


def layout_of_places(sites: Sites, understood: Summary, table: Moves) -> Scenario:
    """Raises InputError if the places lack cranes or blocks that do much of the work."""
    blocks = {block.id: block.moves for block in understood.blocks}
    nodes = [
        *sites.nodes,
        *_unplaced(sites, "quay_crane", understood.quay_cranes, table.warnings),
        *_unplaced(sites, "yard_crane", blocks, table.warnings),
    ]
    if not any(node.kind == "gate_in" for node in nodes):
        table.account.assumed.append("the places have no gate, so one stands behind the yard")
    table.account.assumed.append("the lanes between the places are a generated grid of two-way streets")
    terminal = with_lanes(nodes, Equipment()).replace(geo=sites.geo)
    return _with_machines(Scenario(name="Moves between listed places", terminal=terminal), understood, table.account)


def _unplaced(sites: Sites, kind: NodeKind, moves: dict[str, int], warnings: list[str]) -> Iterator[Node]:
    """Those that the export has and the places lack, amid the others of their kind."""
    placed = {node.id: node for node in sites.nodes if node.kind == kind}
    missing = sorted(moves.keys() - placed.keys(), key=lambda name: (-moves[name], name))
    if not missing:
        return
    what = "block" if kind == "yard_crane" else "quay crane"
    if other := next((node for node in sites.nodes if node.id in missing), None):
        raise refusal(f"{other.id!r} has the kind {other.kind}, but in the export it is a {what}")
    names = ", ".join(map(repr, missing[:5])) + f" and {len(missing) - 5:,} more" * (len(missing) > 5)
    cause = f"the export has the {what}{'s' * (len(missing) > 1)} {names}, which the places lack"
    hint = suggestion(missing[0], placed.keys() - moves.keys())
    if sum(moves[name] for name in missing) > _UNPLACED_SHARE * sum(moves.values()):
        raise refusal(f"{cause}{hint or '.'} Add a row for each, or rename them in the mapping, under places")
    warnings.append(f"{cause}{hint or '.'} Each is put amid the others; add a row for it")
    x, y = fmean(node.x or 0 for node in placed.values()), fmean(node.y or 0 for node in placed.values())
    for index, name in enumerate(missing, 1):
        yield Node(id=name, kind=kind, x=round(x + index * _UNPLACED_APART_M), y=round(y))


def _with_machines(layout: Scenario, understood: Summary, account: Account) -> Scenario:
    at_once = {block.id: block.at_once for block in understood.blocks if block.at_once}
    if unknown := len(understood.blocks) - len(at_once):
        usual = Equipment().yard_slots
        account.assumed.append(f"a block whose machines are not named or not timed has {usual}: {unknown:,}")
    account.assumed.append("cranes and gates take the usual times, until they are calibrated")

    def equipped(node: Node) -> Node:
        if node.id not in at_once:
            return node
        return node.replace(slots=at_once[node.id], capacity=node.capacity and max(node.capacity, 2 * at_once[node.id]))

    layout = layout.replace(terminal=layout.terminal.replace(nodes=tuple(map(equipped, layout.terminal.nodes))))
    if not understood.roaming or len(understood.machines) > MAX_MACHINES:
        return layout
    machines = tuple(_machines(understood))
    if machines:
        move_s = f"{machines[0].move_s:g} s" + ("" if understood.change_s is None else ", as the quicker ones did")
        account.assumed.append(f"every yard machine is at work throughout, and a change of block takes {move_s}")
    return with_own_machines(layout.replace(yard_machines=machines))


def _machines(understood: Summary) -> Iterator[YardMachine]:
    """A block with only stray lifts is served by the machines that made them."""
    served = {block for blocks in understood.machines.values() for block in blocks}
    known = {block.id for block in understood.blocks}
    timed = {} if understood.change_s is None else {"move_s": understood.change_s}
    for name in in_order(understood.machines):
        strays = [block.id for block in understood.blocks if block.id not in served and name in block.machines]
        if blocks := [block for block in (*understood.machines[name], *strays) if block in known]:
            yield YardMachine(id=name, block=blocks[0], blocks=tuple(blocks) if blocks[1:] else None, **timed)
