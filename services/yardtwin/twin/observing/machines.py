"""Following the cranes of blocks with bays from lift to lift, and learning their times."""

from yardtwin.feed.events import Lift
from yardtwin.terminal import Job
from yardtwin.terminal.yard import machines
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.trucks import AnyTruck


class MachineWatch:
    def __init__(self, facts: Facts) -> None:
        self._state, self._nodes, self._learned = facts.state, facts.layout.nodes, facts.learned
        self._under_way: dict[str, tuple[str, float, float, float]] = {}
        self._placed: set[tuple[str, int]] = set()

    def began(self, truck: AnyTruck, lift: Lift) -> None:
        """A lift teaches only if its bay and its rehandles are known, and so was the bay of the crane's last.

        A pair's two lifts teach nothing.
        """
        block, work = self._nodes[lift.crane], self._state.work_of(truck)
        first_bays = machines.first_bays(block, min(self._learned.slots(block.id) or 1, 2, block.bays or 1))
        bays = self._state.machine_bays.setdefault(block.id, first_bays)
        if len(bays) != len(first_bays):
            bays[:] = first_bays
            self._placed -= {(block.id, 0), (block.id, 1)}
        if work is None or work.bay is None:
            self._placed -= {(block.id, 0), (block.id, 1)}
            return
        bay = machines.bay_in(block, work.bay)
        nearest = min(range(len(bays)), key=lambda machine: abs(bays[machine] - bay))
        machine = lift.machine - 1 if lift.machine and lift.machine <= len(bays) else nearest
        rehandles = work.rehandles if truck.stage in ("pickup", "collect") else 0
        is_pair = isinstance(work, Job) and work.boxes > 1
        if rehandles is not None and not is_pair and (block.id, machine) in self._placed:
            travel_s = abs(bays[machine] - bay) * machines.bay_s(block)
            self._under_way[truck.id] = block.id, lift.time_s, travel_s, rehandles * machines.rehandle_s(block)
        self._placed.add((block.id, machine))
        bays[machine] = bay
        if bays != sorted(set(bays)):
            bays[:] = first_bays
            self._placed -= {(block.id, 0), (block.id, 1)}

    def ended(self, lift: Lift) -> None:
        block, began_s, travel_s, digging_s = self._under_way.pop(lift.truck, (None, 0, 0, 0))
        if block == lift.crane:
            self._learned.handled_in_bay(lift.crane, lift.time_s - began_s, travel_s, digging_s)

    def forget(self, truck: str) -> None:
        self._under_way.pop(truck, None)
