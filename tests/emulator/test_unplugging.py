from tests.yards import electric
from yardtwin.emulator import Emulator, EmulatorSettings
from yardtwin.feed.instructions import ChargeOrder, Instruction, Task
from yardtwin.terminal.checks.trace import trace_faults


def test_an_instruction_without_a_charge_order_unplugs_a_truck_and_frees_its_slot():
    """Both come to the only slot at about 60 s, and are called back at 200 s."""
    emulator = Emulator(electric(0.5, 0.5, loads=2), lambda *_: None, None, EmulatorSettings(calm=True))
    for truck in ("T1", "T2"):
        order = ChargeOrder(charger="C", until_percent=90)
        emulator.instruct(Instruction(truck=truck, sequence=1, time_s=0, charge=order))
    emulator.advance(200)
    for truck, job in (("T1", "J1"), ("T2", "J2")):
        task = Task(job=job, pickup="Y", dropoff="Q")
        emulator.instruct(Instruction(truck=truck, sequence=2, time_s=200, tasks=(task,)))
    emulator.advance(600)
    result = emulator.result()
    assert [result.trucks[truck][1].charging for truck in ("T1", "T2")] == [((60, 200),), None]
    assert list(trace_faults(result, emulator.truth)) == []
