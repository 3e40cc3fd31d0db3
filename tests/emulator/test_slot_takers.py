import pytest

from tests.twin.rig import QUICK
from tests.twin.slots.test_advising import YARD
from yardtwin.emulator import Emulator, EmulatorSettings
from yardtwin.emulator.api import TwinAwayError
from yardtwin.emulator.loop import ClosedLoop
from yardtwin.terminal import Chance, Visit

VISITS = tuple(Visit(id=f"V{n}", arrival_s=2900 + 20 * n, collect="CY1") for n in range(12))
RUSH = YARD.replace(fleet=(), visits=VISITS, chance=Chance(arrival_sd_s=30))
HALF = EmulatorSettings(slot_share=0.5, slot_reach_s=1500, report_s=30, gps_sd_m=0)


@pytest.mark.parametrize("world", ["emulator", pytest.param("sumo", marks=pytest.mark.slow)])
def test_some_move_within_their_reach_and_come_when_they_have_booked(world):
    loop = ClosedLoop(RUSH, QUICK, HALF.replace(world=world))
    before = {visit.id: visit.arrival_s for visit in loop.emulator.truth.visits}
    loop.step()
    moves_s = loop.emulator.takers.moves_s
    assert 3 <= len(moves_s) <= 9
    assert all(abs(move_s) <= 1500 for move_s in moves_s.values())
    booked = {name: truck.arrival_s for name, truck in loop.twin.state.expected.items()}
    assert booked == pytest.approx({visit.id: visit.arrival_s + moves_s.get(visit.id, 0) for visit in VISITS})
    result = loop.run()
    came = {name: stops[0].enter_s for name, stops in result.trucks.items()}
    assert came == pytest.approx({name: at_s + moves_s.get(name, 0) for name, at_s in before.items()}, abs=0.01)
    assert {visit.id: visit.arrival_s for visit in loop.emulator.truth.visits} == pytest.approx(came)
    assert result.mean_turn_s == pytest.approx(sum(result.trucks[v][-1].leave_s - came[v] for v in came) / 12, abs=0.01)
    assert result.p95_turn_s < 0.85 * Emulator(RUSH, lambda *_: None).baseline().p95_turn_s
    assert loop.emulator.office.refusals == []


def test_a_booking_that_is_handed_over_later_does_not_undo_the_slot():
    known = tuple(Visit(id=f"K{n}", arrival_s=2890, collect="CY1") for n in range(10))
    loop = ClosedLoop(RUSH.replace(visits=known + VISITS), QUICK, HALF.replace(notice_s=2890))
    while loop.emulator.now_s < 250:
        loop.step()
    expected, moves_s = loop.twin.state.expected, loop.emulator.takers.moves_s
    assert moves_s.keys() & {visit.id for visit in VISITS}
    assert [expected[v.id].arrival_s - v.arrival_s for v in VISITS] == pytest.approx(
        [moves_s.get(v.id, 0) for v in VISITS]
    )


def test_without_an_answer_a_haulier_keeps_its_time():
    class Silent(ClosedLoop):
        def advise_slots(self, asked):
            raise TwinAwayError("no answer")

    loop = Silent(RUSH, QUICK, HALF)
    loop.step()
    assert loop.emulator.takers.moves_s == {}
    assert [truck.arrival_s for truck in loop.twin.state.expected.values()] == [v.arrival_s for v in VISITS]
