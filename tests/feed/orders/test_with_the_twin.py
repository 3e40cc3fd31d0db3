from dataclasses import replace

import pytest

from tests.feed.orders.yards import Yard, ladder
from tests.twin.rig import QUICK, Failing
from yardtwin.twin import commands as c
from yardtwin.twin.core import Twin
from yardtwin.twin.journal import Journal
from yardtwin.twin.planning.background import DelayedExecutor
from yardtwin.twin.running.following import Following
from yardtwin.twin.running.ordering import Ordering


class TwinYard(Yard):
    """The twin dispatches by its simple rule."""

    def start(self, journal=None, settings=QUICK):
        self.executor = DelayedExecutor(0)
        services = Failing(self.scenario, "optimization", "simulation")
        self.twin = Twin(self.scenario, settings, services, self.executor, journal)
        self.following = Following(self.twin, self.scenario, self.settings)
        self.ordering, self.state = Ordering(self.twin, self.following.feed), self.twin.state
        return self

    def send(self, kind, **fields):
        self.twin.command("", kind.model_validate(fields))

    def add(self, *jobs, **more):
        """Each is "id pickup dropoff"."""
        self.send(
            c.AddJobs, jobs=[dict(zip(("id", "pickup", "dropoff"), job.split(), strict=True)) | more for job in jobs]
        )

    def finish(self):
        self.until(lambda: not self.state.jobs and all(vehicle.is_idle for vehicle in self.vehicles.values()), 1500)

    def turn(self, messages):
        feed = self.following.feed
        for message in messages:
            self.twin.take(feed.take(*message))
            self.ordering.note(message)
        self.twin.take(feed.idle(self.unix_s))
        self.following.remember()
        self.executor.deliver(self.state.now_s)
        self.twin.decide()
        self.ordering.step(self.unix_s)
        self.following.commit()
        self.following.tell_feed()
        return self.ordering.take_messages()

    def decisions(self, kind):
        return [decision.reason for decision in self.twin.decisions.recent if decision.kind == kind]


@pytest.mark.parametrize("major", [2, 3])
def test_jobs_are_done_by_action_states_across_restarts(major, tmp_path):
    with Journal(str(tmp_path / "journal.db")) as journal:
        yard = TwinYard(ladder("ABC"), major).start(journal)
        yard.add(*(f"j{n} {'ABCD'[n % 4]} {'DAB'[n % 3]}" for n in range(8)))
        for _ in range(6):
            yard.wait(17)
            yard.start(journal)
        yard.finish()
    lifts = sorted((job, kind) for vehicle in yard.vehicles.values() for kind, _, job in vehicle.lifts)
    assert lifts == [(f"j{n}", kind) for n in range(8) for kind in ("drop", "pick")]
    assert (yard.state.totals.jobs_done, yard.rejected) == (8, [])
    assert yard.decisions("inference") == yard.decisions("withdrawal") == yard.decisions("order") == []


def test_a_cancelled_job_is_not_picked_and_the_vehicle_leaves_the_road():
    yard = TwinYard(ladder("A")).start()
    yard.add("j B D")
    vehicle = yard.vehicles["V1"]
    yard.until(lambda: "B" in vehicle.base)
    yard.send(c.CancelJob, job="j", force=True)
    yard.wait(60)
    assert (vehicle.cancels, vehicle.lifts, vehicle.last, yard.state.fleet["V1"].activity) == (1, [], "A", "parked")
    yard.add("next B A", container="MSKU1234565")
    yard.finish()
    assert vehicle.lifts == [("pick", "B", "MSKU1234565"), ("drop", "A", "MSKU1234565")]


def test_a_container_whose_job_is_cancelled_is_taken_back():
    yard = TwinYard(ladder("A")).start()
    yard.add("j A D")
    yard.until(lambda: yard.vehicles["V1"].last == "k")
    yard.send(c.CancelJob, job="j", force=True)
    yard.finish()
    assert (yard.vehicles["V1"].lifts, yard.state.totals.jobs_done) == ([("pick", "A", "j"), ("drop", "A", "j")], 0)


def test_a_lift_waits_for_its_turn_in_the_work_order():
    yard = TwinYard(ladder("CB")).start()
    yard.add("first C B")
    yard.add("second B B", after="first")
    for job, truck in (("first", "V1"), ("second", "V2")):
        yard.send(c.PinJob, job=job, truck=truck)
    yard.until(lambda: yard.vehicles["V2"].doing)
    assert "B" in [yard.vehicles["V1"].last, *yard.vehicles["V1"].base]
    yard.finish()


def test_the_job_of_a_vehicle_that_keeps_rejecting_goes_to_another():
    yard = TwinYard(ladder("AD")).start()
    yard.vehicles["V1"].refuses = 1000
    yard.add("j A B")
    yard.finish()
    assert len(yard.vehicles["V2"].lifts) == 2
    assert "fails its orders: it has rejected" in yard.decisions("withdrawal")[0]
    yard.until(lambda: yard.state.fleet["V1"].unfit is None)


@pytest.mark.parametrize("major", [2, 3])
def test_low_vehicles_take_turns_at_a_charger_and_then_work(major):
    yard = TwinYard(ladder("AB"), major, chargers=["D"]).start()
    for vehicle in yard.vehicles.values():
        vehicle.percent = 15
    yard.step()
    yard.add("j A B")
    while any(vehicle.percent < 80 or vehicle.charging for vehicle in yard.vehicles.values()):
        yard.step()
        assert sum(vehicle.charging for vehicle in yard.vehicles.values()) <= 1
        assert yard.state.now_s < 600
    yard.finish()
    assert [vehicle.lifts[0] for vehicle in yard.vehicles.values()] == [("startCharging", "D")] * 2
    assert (yard.state.totals.jobs_done, yard.rejected) == (1, [])
    assert all(vehicle.percent < 90 for vehicle in yard.vehicles.values())
    yard.until(lambda: all(vehicle.last != "D" for vehicle in yard.vehicles.values()), 30)


def test_positions_before_the_first_state_are_not_taken_for_a_lift():
    yard = TwinYard(ladder("A")).start()
    vehicle = yard.vehicles["V1"]
    yard.add("j A B")
    for second in range(1, 25):
        message = vehicle.report(yard.unix_s + second, every_s=0)
        yard.turn([message._replace(topic=f"{vehicle.topic}/visualization")])
    yard.unix_s += 25
    yard.finish()
    assert vehicle.lifts == [("pick", "A", "j"), ("drop", "B", "j")]


def test_a_shadow_sends_no_order():
    yard = TwinYard(ladder()).start(settings=replace(QUICK, shadow=True))
    yard.add("j A B")
    yard.wait(40)
    assert yard.sent == []
