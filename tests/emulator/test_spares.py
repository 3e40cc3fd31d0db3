"""Trucks that join the twin's fleet in mid-shift."""

from tests.web import planted
from tests.web.watched import QUICK, WatchedShift
from yardtwin.emulator.hosting.spares import WithSpareTrucks
from yardtwin.terminal.checks.trace import trace_faults

NEW = "<new/1>"


def with_spares(monkeypatch, scenario, settings=QUICK, seed=0):
    def world(*given):
        return WithSpareTrucks(*given, lambda: shift.twin.state().trucks)

    with monkeypatch.context() as patch:
        patch.setattr("yardtwin.emulator.loop.stand_in", world)
        shift = WatchedShift(scenario, settings, seed=seed, gps_sd_m=0, report_s=10)
    return shift


def short_shift():
    scenario = planted.smooth(1, trucks_a_crane=0.5)
    return scenario.replace(jobs=scenario.jobs[:4], visits=())


def test_unused_spares_change_nothing(monkeypatch):
    plain = WatchedShift(short_shift(), gps_sd_m=0, report_s=10)
    shift = with_spares(monkeypatch, short_shift())
    assert shift.loop.run() == plain.loop.run()
    assert not shift.twin.feed_faults().unknown_senders


def test_an_added_truck_is_driven_under_its_own_name(monkeypatch):
    shift = with_spares(monkeypatch, short_shift())
    shift.run_to(60)
    shift.act({"kind": "add_truck", "truck": NEW})
    shift.run_to(90)
    assert not [matter for matter in shift.outlook()["attention"] if not matter["key"].startswith(("ship", "starv"))]
    result = shift.loop.run()
    assert result.plan.jobs[NEW]
    assert not list(trace_faults(result, shift.loop.emulator.truth))
    assert (shift.twin.state().tally.jobs_done, shift.twin.feed_faults().rejections) == (4, ())
