"""The containers in blocks that can fill up. Room is booked before a truck sets off, so none finds its block full."""

from yardtwin.native import compiled, inlined
from yardtwin.native.lists import NONE
from yardtwin.simulation.shared.machines import takes_out
from yardtwin.simulation.shared.world import World, boxes_of


@compiled
def has_room(world: World, t: int, node: int) -> bool:
    """For what the truck has in hand, which may have its room there already."""
    return has_room_for(world, t, node, boxes_of(world, t))


@inlined
def has_room_for(world: World, t: int, node: int, boxes: int) -> bool:
    yard = world.yard
    if not len(yard.stocks) or yard.booked[t] == node:
        return True
    return yard.stocks[node].stock + yard.stocks[node].coming + boxes <= yard.equipment.nodes[node].max_stock


@compiled
def book_room(world: World, t: int, node: int) -> None:
    """In place of any that the truck has. NONE only gives that up."""
    yard = world.yard
    if not len(yard.stocks) or yard.booked[t] == node:
        return
    if yard.booked[t] != NONE:
        _make_room(world, yard.booked[t])
        yard.stocks[yard.booked[t]].coming -= yard.booked_boxes[t]
    yard.booked[t] = node
    yard.booked_boxes[t] = boxes_of(world, t)
    if node != NONE:
        yard.stocks[node].coming += yard.booked_boxes[t]


@inlined
def count_lift(world: World, t: int) -> None:
    """The truck's lift at a stop inside the terminal has ended."""
    yard, node = world.yard, world.trucks[t].place
    if not len(yard.stocks):
        return
    block = yard.stocks[node]
    if takes_out(world, t):
        _make_room(world, node)
        block.stock = max(0, block.stock - boxes_of(world, t))
    else:
        block.stock += boxes_of(world, t)
        block.coming -= yard.booked_boxes[t] if yard.booked[t] == node else 0
        yard.booked[t] = NONE


@inlined
def is_full(world: World, node: int) -> bool:
    """Whether some work might find no room in the block."""
    block = world.yard.stocks[node]
    return block.stock + block.coming + world.work.most_boxes > world.yard.equipment.nodes[node].max_stock


@inlined
def _make_room(world: World, node: int) -> None:
    if is_full(world, node):
        world.stirred |= 1
