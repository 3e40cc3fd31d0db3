from collections import Counter
from statistics import fmean

import pytest

from tests.twin.rig import Rig
from yardtwin.feed.events import Tick
from yardtwin.simulation import simulate
from yardtwin.terminal import Arrivals, Chance, InputError, Visit
from yardtwin.terminal.building.blocks import block_scenario
from yardtwin.twin import commands as c
from yardtwin.twin.booking import AdviseSlots, GetQuotas
from yardtwin.twin.slots import SlotAdviser

YARD = block_scenario(rows=1, columns=2, yard_cranes=2, quay_cranes=1, yard_slots=1, trucks=4, jobs=0, visits=0)


class Office(Rig):
    def __init__(self, **changes):
        super().__init__(4, scenario=YARD.replace(**changes))
        self.slots = SlotAdviser(self.twin.facts, self.twin.planner)

    def ask(self, name="asker", at_s=5400, block="CY1", origin_s=None, **fields):
        visit = {"id": name, "arrival_s": at_s, "collect": block}
        return self.slots.advise(AdviseSlots.model_validate({"visit": visit} | fields), origin_s)

    def book(self, *visits):
        for visit in visits:
            self.twin.command("", c.AnnounceVisit.model_validate({"visit": visit}))

    def booked(self):
        return [hour.gate_booked for hour in self.slots.quotas(GetQuotas(hours=3)).hours]


def rush(count, block="CY1"):
    """In the second hour."""
    return [Visit(id=f"V{n}", arrival_s=3600 + 3600 * n / count, collect=block) for n in range(count)]


@pytest.mark.parametrize("needs", [{"collect": "CY2"}, {"deliver": "any"}, {"deliver": ("CY1",), "collect": "CY2"}])
def test_in_an_empty_terminal_a_turn_takes_as_long_as_in_the_engine(needs):
    visit = Visit(id="V", arrival_s=5000, **needs)
    advice = Office().slots.advise(AdviseSlots.model_validate({"visit": visit}))
    assert {slot.turn_s for slot in advice.slots} == {simulate(YARD.replace(visits=(visit,))).mean_turn_s}
    assert [slot.start_s for slot in advice.best] == [4500, 5400, 3600]


def test_a_rush_is_forecast_as_the_engine_drives_it_and_only_at_its_block():
    office, visits = Office(), rush(40)
    office.book(*visits)
    trucks = simulate(YARD.replace(visits=tuple(visits))).trucks
    late_s = fmean(trucks[v.id][-1].leave_s - v.arrival_s for v in visits if 5400 <= v.arrival_s < 6300)
    advice = office.ask(earliest_s=3600, latest_s=10_800)
    assert advice.slots[2].turn_s == pytest.approx(late_s, rel=0.15)
    assert advice.best[0].start_s >= 8100
    assert [slot.quota_left > 0 for slot in advice.slots] == [False] * 4 + [True] * 4
    assert office.ask(block="CY2").best[0].start_s == 5400


def test_advice_counts_until_it_is_booked_or_lapses():
    office = Office()
    best = Counter(office.ask(f"V{n}", earliest_s=3600, latest_s=7200).best[0].start_s for n in range(24))
    assert len(best) == 4
    assert max(best.values()) <= 9
    office.ask("V0", earliest_s=3600, latest_s=7200)
    assert office.booked() == [0, 24, 0]
    office.book(Visit(id="V1", arrival_s=9000))
    assert office.booked() == [0, 23, 1]
    office.ask("V1", earliest_s=0, latest_s=3600)
    assert office.booked() == [1, 23, 0]
    office.feed(Tick(301))
    assert office.booked() == [0, 0, 1]


def test_a_ships_work_and_an_outage_come_off_their_blocks_quotas():
    office = Office()
    free = office.slots.quotas(GetQuotas()).hours[1].blocks[0].quota
    office.send(c.AnnounceShip, ship={"id": "Ada", "berth_s": 3600})
    office.add(*({"id": f"J{n}", "pickup": "Q1", "dropoff": "CY1", "ship": "Ada"} for n in range(20)))
    office.send(c.SetCrane, crane="CY2", down=True, until_s=3600)
    office.book(*rush(3), Visit(id="any", arrival_s=4000))
    first, second, third = office.slots.quotas(GetQuotas(hours=3)).hours
    assert [[block.quota for block in hour.blocks] for hour in (first, second, third)] == [
        [free, 0],
        [free - 20, free],
        [free, free],
    ]
    assert ([(b.ship_lifts, b.booked) for b in second.blocks], second.unplaced) == ([(20, 3), (0, 0)], 1)
    assert office.ask(earliest_s=3600).slots[0].quota_left == free - 23


def test_a_block_booked_to_its_quota_keeps_about_the_promised_wait():
    chance = Chance(handling_cv=0.25, arrival_sd_s=300)
    quota = Office(chance=chance).slots.quotas(GetQuotas(wait_s=120)).hours[1].blocks[0].quota

    def wait_s(per_hour):
        visits = tuple(Visit(id=f"V{n}", arrival_s=3600 * n / per_hour, collect="CY1") for n in range(4 * per_hour))
        return fmean(simulate(YARD.replace(visits=visits, chance=chance), seed=seed).mean_wait_s for seed in range(5))

    assert 60 < wait_s(quota) < 180 < wait_s(quota + 4)


def test_trucks_that_come_unbooked_count_by_the_scenarios_rates():
    office = Office()
    office.twin.facts.layout.scenario = YARD.replace(
        arrivals=(Arrivals(start_s=3600, end_s=7200, per_hour=80, collect_share=0.5),)
    )
    turns_s = [slot.turn_s for slot in office.ask(earliest_s=0, latest_s=14_400, slot_minutes=60).slots]
    assert turns_s[1] > 2 * turns_s[0]
    assert turns_s[3] == pytest.approx(turns_s[0], rel=0.1)


def test_slots_follow_the_clock_on_the_wall_and_are_cut_to_the_bounds():
    advice = Office().ask(origin_s=1_800_000_100.5, earliest_s=1000, latest_s=3000)
    assert [(s.start_s, s.end_s) for s in advice.slots] == [(1000, 1699.5), (1699.5, 2599.5), (2599.5, 3000)]


@pytest.mark.parametrize(
    ("fields", "fault"),
    [
        ({"block": "Q1"}, "visit.collect"),
        ({"at_s": 10**9}, "visit.arrival_s: should be within 48 hours"),
        ({"earliest_s": 10**9}, "earliest_s: should be within 48 hours"),
        ({"earliest_s": 500, "latest_s": 400}, "latest_s: should be after"),
    ],
)
def test_a_question_without_an_answer_is_refused(fields, fault):
    with pytest.raises(InputError, match=fault):
        Office().ask(**fields)
