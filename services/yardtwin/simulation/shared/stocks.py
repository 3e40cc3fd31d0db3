"""The containers in blocks that can fill up. Room is booked before a truck sets off, so none finds its block full."""

from yardtwin.native import compiled, inlined
from yardtwin.native.lists import NONE
from yardtwin.simulation.shared.machines import takes_out
from yardtwin.simulation.shared.world import World


@compiled
def has_room(world: World, t: int, node: int) -> bool:
    """For the truck's container, which may have its room there already."""
    yard = world.yard
    if not len(yard.stocks) or yard.booked[t] == node:
        return True
    return yard.stocks[node].stock + yard.stocks[node].coming < yard.equipment.nodes[node].max_stock


@compiled
def book_room(world: World, t: int, node: int) -> None:
    """In place of any that the truck has. NONE only gives that up."""
    yard = world.yard
    if not len(yard.stocks) or yard.booked[t] == node:
        return
    if yard.booked[t] != NONE:
        _make_room(world, yard.booked[t])
        yard.stocks[yard.booked[t]].coming -= 1
    yard.booked[t] = node
    if node != NONE:
        yard.stocks[node].coming += 1


@inlined
def count_lift(world: World, t: int) -> None:
    """The truck's lift at a stop inside the terminal has ended."""
    yard, node = world.yard, world.trucks[t].place
    if not len(yard.stocks):
        return
    block = yard.stocks[node]
    if takes_out(world, t):
        _make_room(world, node)
        block.stock = max(0, block.stock - 1)
    else:
        block.stock += 1
        block.coming -= yard.booked[t] == node
        yard.booked[t] = NONE


@inlined
def _make_room(world: World, node: int) -> None:
    block = world.yard.stocks[node]
    if block.stock + block.coming >= world.yard.equipment.nodes[node].max_stock:
        world.stirred = 1
