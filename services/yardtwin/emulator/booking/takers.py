"""The hauliers who take slot advice, each within its own limits."""

import random
from collections import deque
from collections.abc import Callable

from yardtwin.emulator.api import TwinApi, TwinAwayError
from yardtwin.emulator.operating_system import OperatingSystem
from yardtwin.emulator.settings import EmulatorSettings
from yardtwin.terminal import Scenario, Visit, YardtwinError
from yardtwin.terminal.fields import MAX_TIME_S
from yardtwin.twin.booking import AdviseSlots

_ON_THE_ROAD_S = 1800
"""A truck that is due sooner than this has set off, and no truck can come sooner. An assumption."""


class SlotTakers:
    """Each asks once, and books the best slot. It is then as early or late as it would have been without.

    `move` is given a visit's number and the visit as it will really come. `moves_s` has how far each has moved.
    """

    def __init__(
        self,
        scenario: Scenario,
        truth: Scenario,
        settings: EmulatorSettings,
        office: OperatingSystem,
        api: TwinApi | None,
        move: Callable[[int, Visit], None],
    ) -> None:
        self.moves_s: dict[str, float] = {}
        self._settings, self._office, self._api, self._move = settings, office, api, move
        self._real = truth.visits
        wanted = [*scenario.visits, *truth.visits[len(scenario.visits) :]]
        takers = [
            (number, visit)
            for number, visit in enumerate(wanted if settings.slot_share and settings.takes_instructions else ())
            if random.Random(f"{settings.seed} slot {visit.id}").random() < settings.slot_share
        ]
        self._to_ask = deque(sorted(takers, key=lambda taker: taker[1].arrival_s))

    def step(self, now_s: float) -> None:
        """Nobody asks while the twin has yet to hear of an earlier booking."""
        while self._to_ask and self._to_ask[0][1].arrival_s <= now_s + self._settings.slot_notice_s:
            if self._api is None or self._office.unsent:
                return
            number, wanted = self._to_ask.popleft()
            if min(wanted.arrival_s, self._real[number].arrival_s) >= now_s + _ON_THE_ROAD_S:
                try:
                    self._book(self._api, number, wanted, now_s)
                except TwinAwayError:
                    pass  # The haulier keeps its time.
                except YardtwinError as error:
                    self._office.refused(f"advise_slots {wanted.id!r}: {error}")

    def _book(self, api: TwinApi, number: int, wanted: Visit, now_s: float) -> None:
        real, reach_s = self._real[number], self._settings.slot_reach_s
        earliest_s = max(now_s + _ON_THE_ROAD_S, wanted.arrival_s - reach_s)
        asked = {"visit": wanted, "earliest_s": earliest_s, "latest_s": min(wanted.arrival_s + reach_s, MAX_TIME_S)}
        slot, booked_s = api.advise_slots(AdviseSlots.model_validate(asked)).best[0], wanted.arrival_s
        if not slot.start_s <= booked_s < slot.end_s:
            booked_s = round(random.Random(f"{self._settings.seed} {wanted.id}").uniform(slot.start_s, slot.end_s), 3)
            self.moves_s[wanted.id] = moved_s = booked_s - wanted.arrival_s
            real_s = min(max(now_s + 1, real.arrival_s + moved_s), MAX_TIME_S)
            self._move(number, real.replace(arrival_s=round(real_s, 3)))
        self._office.book(wanted.replace(arrival_s=booked_s), now_s)


def with_visit(truth: Scenario, number: int, visit: Visit) -> Scenario:
    return truth.replace(visits=(*truth.visits[:number], visit, *truth.visits[number + 1 :]))
