"""The two ways in which trucks could close a loop for good. The words are those of control.py."""

from yardtwin.native import inlined
from yardtwin.native.lists import NONE
from yardtwin.simulation.shared.world import World

SHORTEST_LOOP = 4
"""Two nodes and the arcs between them."""


@inlined
def next_landing(world: World, t: int, index: int) -> int:
    """The index in the truck's path of its first landing after `index`."""
    end, path = world.trucks[t].path_end, world.scratch.paths[t]
    index = min(index + 1, end)
    while index < end and world.control.places[path[index]].capacity == 1:
        index += 1
    return index


@inlined
def first_standing_member(world: World, place: int) -> int:
    """Of the members that have arrived at a place, the one that has been there longest."""
    members = world.control.members
    first, t = NONE, members.ends[place].first
    while t != NONE:
        if world.trucks[t].claim_end == NONE and (first == NONE or world.trucks[t].ticket < world.trucks[first].ticket):
            first = t
        t = members.links[t].after
    return first


@inlined
def loop_could_fill(world: World, t: int) -> bool:
    """Whether the truck's claim lies on a loop of claimed steps that there may be enough trucks to fill."""
    truck, scratch, places = world.trucks[t], world.scratch, world.control.places
    # Every claim that touches what can be reached from here also ends within it.
    trucks = 0
    for index in range(_spread(world, scratch.paths[t, truck.at], len(places), False)):
        trucks += places[scratch.frontier[index]].claims_ending
    if trucks < SHORTEST_LOOP:
        return False
    for index in range(truck.at, truck.claim_end + 1):
        place = scratch.paths[t, index]
        if places[place].claims_in > (index > truck.at) and _spread(world, place, trucks, True) == NONE:
            return True
    return False


@inlined
def _spread(world: World, start: int, most_steps: int, stop_at_loop: bool) -> int:
    """List in `frontier` what claimed steps lead to from `start`. Returns how many, or NONE on coming back to it."""
    scratch, network, places = world.scratch, world.network, world.control.places
    nodes = len(network.nodes)
    scratch.round += 1
    scratch.frontier[0], scratch.depths[start], scratch.marks[start] = start, 0, scratch.round
    done, found = 0, 1
    while done < found:
        place = scratch.frontier[done]
        done += 1
        if not places[place].claims_out or scratch.depths[place] == most_steps:
            continue
        first, end = (network.nodes[place].first_out, network.nodes[place].end_out) if place < nodes else (0, 1)
        for index in range(first, end):
            onward = nodes + network.outgoing[index] if place < nodes else network.arcs[place - nodes].target
            claims = places[onward].claims_out + places[onward].claims_ending
            # To block an arc takes two trucks: one on it, and one at its start that wants it.
            if not places[onward].claims_in or (stop_at_loop and onward >= nodes and claims < 2):
                continue
            if stop_at_loop and onward == start:
                return NONE
            if scratch.marks[onward] != scratch.round:
                scratch.frontier[found], scratch.marks[onward] = onward, scratch.round
                scratch.depths[onward] = scratch.depths[place] + 1
                found += 1
    return found


@inlined
def can_drain(world: World, start: int) -> bool:
    """Whether a roomy place has room, or is sure to get some.

    Lists the full places that it waits on, and strikes off those that can drain until no more can.
    """
    scratch = world.scratch
    if not _is_full(world, start):
        return True
    scratch.round += 1
    scratch.frontier[0], scratch.marks[start], scratch.depths[start] = start, scratch.round, 0
    found, changed = 1, True
    while changed and not scratch.depths[start]:
        changed, index = False, 0
        while index < found:
            place = scratch.frontier[index]
            if not scratch.depths[place]:
                drains, found = _members_can_leave(world, place, found)
                scratch.depths[place] = drains
                changed |= drains
            index += 1
    return scratch.depths[start] != 0


@inlined
def _is_full(world: World, place: int) -> bool:
    return world.control.members.ends[place].length >= world.control.places[place].capacity


@inlined
def _members_can_leave(world: World, place: int, found: int) -> tuple[bool, int]:
    """Any member can make room at a node. On an arc it takes the first, who may be any of them if none has arrived."""
    scratch, members = world.scratch, world.control.members
    on_arc = place >= len(world.network.nodes)
    first = first_standing_member(world, place) if on_arc else NONE
    t = members.ends[place].first
    while t != NONE:
        if first in (NONE, t):
            wanted = _full_place_wanted(world, t)
            if wanted != NONE and scratch.marks[wanted] != scratch.round:
                scratch.frontier[found], scratch.marks[wanted], scratch.depths[wanted] = wanted, scratch.round, 0
                found += 1
            leaves = wanted == NONE or scratch.depths[wanted] != 0
            if leaves != on_arc:
                return leaves, found
        t = members.links[t].after
    return on_arc, found


@inlined
def _full_place_wanted(world: World, t: int) -> int:
    truck = world.trucks[t]
    index = max(truck.at, truck.claim_end)
    if index == truck.path_end:
        return NONE
    wanted = world.scratch.paths[t, next_landing(world, t, index)]
    return wanted if _is_full(world, wanted) else NONE
