"""Entry control: no move is allowed that could end in gridlock. docs/model.md has the argument.

A place that holds two or more trucks is *roomy*, any other *tight*. Before a truck leaves a roomy place, or joins the
road, it is *cleared* through the tight places ahead as far as its *landing*: the next roomy place, or the end of its
path. The stretch is its *claim*. From then on it is a *member* of its landing, not of where it stands. Clearing keeps:

1. No roomy place has more members than its capacity.
2. No loop of claimed steps has two claims on each of its arcs and as many trucks as it has places.
3. No set of full roomy places waits only on itself.

By 1 and 2 cleared trucks always reach their landings; by 3 there is then always a truck that can be cleared.
"""

from yardtwin.native import compiled, inlined
from yardtwin.native.lists import NONE, append, remove
from yardtwin.simulation.shared.loops import can_drain, first_standing_member, loop_could_fill, next_landing
from yardtwin.simulation.shared.world import JOINING, World

MAX_CHAIN = 8
RETRY_MS = 1000
"""A truck that was held asks again this long after anything has changed."""


@compiled
def clear(world: World, t: int) -> bool:
    """Whether the truck, which has room to move, may."""
    if not world.control.enabled or world.trucks[t].claim_end != NONE:
        return True
    return _claim(world, t) or (_make_room(world, t) and _claim(world, t))


@inlined
def moved(world: World, t: int, before: int) -> None:
    """The truck has gone from `before`, or from off the road, to the place where it now is."""
    control, truck = world.control, world.trucks[t]
    if control.enabled:
        control.changed = 1
        place = control.places[truck.place]
        if before != NONE:
            control.places[before].claims_out -= 1
            place.claims_in -= 1
        if truck.member_of == truck.place and truck.at == truck.claim_end:
            place.claims_ending -= 1
            truck.claim_end = NONE


@inlined
def withdraw(world: World, t: int) -> None:
    """Strike the truck from the books."""
    if world.control.enabled:
        if world.trucks[t].claim_end != NONE:
            _mark(world, t, -1)
            world.trucks[t].claim_end = NONE
        _enrol(world, t, NONE)


@compiled
def force(world: World, t: int, cleared: bool) -> None:
    """Enter a truck in the books unchecked: one from a snapshot, or one let go because nothing else can move."""
    truck = world.trucks[t]
    if world.control.enabled:
        withdraw(world, t)
        if cleared or world.control.places[truck.place].capacity == 1:
            _book(world, t, _landing_index(world, t))
        else:
            _enrol(world, t, truck.place)


@compiled
def settle(world: World) -> None:
    """Clear trucks out of places with too many members, as a snapshot without engine memory leaves them."""
    control, again = world.control, True
    while again:
        again = False
        for place in range(len(control.places)):
            if control.members.ends[place].length > control.places[place].capacity:
                first = first_standing_member(world, place)
                if first != NONE and world.trucks[first].at < world.trucks[first].path_end:
                    force(world, first, True)
                    again = True


@compiled
def override(world: World) -> int:
    """With nothing left that can move, clear the first held truck regardless, and return it.

    Only a snapshot of a terminal that drove without entry control can come to this.
    """
    for t in range(len(world.trucks)):
        if world.trucks[t].held:
            force(world, t, True)
            world.control.overrides += 1
            return t
    return NONE


@inlined
def accepts_path(world: World, t: int, cleared: bool) -> bool:
    """Enter a withdrawn truck in the books with its new path, if that is safe."""
    if not world.control.enabled:
        return True
    if cleared:
        return _claim(world, t)
    _enrol(world, t, world.trucks[t].place)
    return can_drain(world, world.trucks[t].place)


@inlined
def _landing_index(world: World, t: int) -> int:
    truck = world.trucks[t]
    return next_landing(world, t, truck.at - (truck.activity == JOINING))


@inlined
def _claim(world: World, t: int) -> bool:
    control, truck = world.control, world.trucks[t]
    index, before = _landing_index(world, t), truck.member_of
    landing = world.scratch.paths[t, index]
    capacity, members = control.places[landing].capacity, control.members.ends[landing].length
    if capacity > 1 and members - (landing == before) >= capacity:
        return False
    shared = _book(world, t, index)
    if (shared and loop_could_fill(world, t)) or (members + 1 >= capacity > 1 and not can_drain(world, landing)):
        withdraw(world, t)
        _enrol(world, t, before)
        return False
    control.changed = 1
    return True


@inlined
def _book(world: World, t: int, index: int) -> bool:
    """Returns whether another claim leads into this one."""
    landing = world.scratch.paths[t, index]
    world.trucks[t].claim_end = index
    _enrol(world, t, landing if world.control.places[landing].capacity > 1 else NONE)
    return _mark(world, t, 1)


@inlined
def _enrol(world: World, t: int, place: int) -> None:
    truck = world.trucks[t]
    if truck.member_of != NONE:
        remove(world.control.members, truck.member_of, t)
    truck.member_of = place
    if place != NONE:
        append(world.control.members, place, t)


@inlined
def _mark(world: World, t: int, change: int) -> bool:
    truck, places, path = world.trucks[t], world.control.places, world.scratch.paths[t]
    place = places[path[truck.at]]
    others = place.claims_in
    for index in range(truck.at + 1, truck.claim_end + 1):
        place.claims_out += change
        place = places[path[index]]
        others += place.claims_in
        place.claims_in += change
    place.claims_ending += change
    return others > 0


@inlined
def _make_room(world: World, t: int) -> bool:
    """Clear the first truck out of a full landing ahead of time, and so on down the queue.

    Without this a truck could not set off across a junction towards a place that is about to come free.
    """
    control, chain = world.control, world.scratch.chain
    place = world.scratch.paths[t, _landing_index(world, t)]
    length = 0
    while control.members.ends[place].length >= control.places[place].capacity:
        first = first_standing_member(world, place)
        if first in (NONE, t) or length == MAX_CHAIN or world.trucks[first].at == world.trucks[first].path_end:
            return False
        chain[length] = first
        length += 1
        place = world.scratch.paths[first, _landing_index(world, first)]
    for index in range(length - 1, -1, -1):
        if not _claim(world, chain[index]):
            return False
    return length > 0
