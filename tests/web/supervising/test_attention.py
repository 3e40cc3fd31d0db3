"""What is pointed out, in which order, and with which remedies."""

import json
from collections import Counter

from tests.brokers import eventually
from tests.web.site import BLOCK, JOB, SHIP, ask, live_twin, marked_up, page_of, park_the_fleet
from yardtwin.feed.events import Tick
from yardtwin.feed.rejections import FeedFaults, Rejection, UnknownSender
from yardtwin.twin import views as v
from yardtwin.twin.commands import SetCrane
from yardtwin.twin.state.layout import Layout
from yardtwin.web.supervising.attention import matters_of
from yardtwin.web.supervising.crane_time import Stay
from yardtwin.web.supervising.idle_time import Gap
from yardtwin.web.supervising.remedies import effect_in_words
from yardtwin.web.supervising.ships import outlooks_of

NOW_S = 4000


def forecast(**finishes_s):
    ships = {
        ship: v.ShipForecast(finish_s=v.Range(low_s=s - 300, mid_s=s, high_s=s + 300), late_chance=0.3)
        for ship, s in finishes_s.items()
    }
    return v.Forecast(time_s=NOW_S, draws=9, origin_s=0, prospect=v.Prospect(), ships=ships)


def state(*ships, **parts):
    return v.State(status=v.Status(time_s=NOW_S), tally=v.Tally(jobs_left=9), ships=ships, **parts)


def truck(name, **fields):
    return v.TruckView(**{"id": name, "truck_class": "internal", "node": "A", "activity": "parked"} | fields)


def rejection(reason, time_s):
    return Rejection(reason=reason, time_s=time_s, topic="t", field="x", cause="is no number", payload="")


def test_every_kind_of_trouble_is_listed_by_its_cost_and_harmless_or_old_messages_are_not():
    ships = [v.ShipView(id=name, berth_s=0, due_s=6000, moves_left=5) for name in ("Late", "Tight")]
    trucks = [truck(f"T{n}") for n in range(9)] + [truck("T9", no_work="manual mode")]
    trucks += [truck(f"V{s}", truck_class="external", arrival_s=s, stop="Y2") for s in (1000, 3000)]
    outage = v.OutageView(kind="crane_down", subject=(BLOCK,), since_s=0, until_s=3500)
    now = state(*ships, trucks=trucks, outages=[outage])
    held = [v.JobView(id=JOB, pickup=BLOCK, dropoff="Y2", status="unplanned", held="its block is down")]
    gaps = [Gap(4100, 4700, {("block", ("Y2",)): 600}), Gap(5000, 5900, {("trucks", ()): 900})]
    times = {"Tight": {"Q": Stay(NOW_S, {("lifting", ("Q",)): 300}, gaps)}}
    faults = FeedFaults(
        rejections=[rejection("bad_field", 3990), rejection("duplicate", 3990), rejection("off_map", 10)],
        unknown_senders=[UnknownSender(id="T77", topic="t", messages=3, first_s=5, last_s=3999)],
    )
    outlooks = outlooks_of(Layout(marked_up()), now, held, forecast(Late=6600, Tight=5900), times)
    assert [(matter.title, matter.cost_s) for matter in matters_of(now, held, {}, outlooks, faults)] == [
        (["Late will be 10 min late"], 1800),
        (["Q will have no truck ", "for 10 min from ", 4100], 600),
        (["T9 cannot work"], 360),
        (["Haulier V1000 has been inside for 50 min"], 300),
        (["Tight may be late: 30% risk"], 180),
        (["1 job held: its block is down"], 180),
        ([f"{BLOCK} is still down"], 50),
        (["Unknown sender T77"], 0),
        (["Messages rejected: bad field"], 0),
    ]


def test_jobs_that_wait_behind_held_ones_are_one_matter_with_their_cause():
    reasons = [
        "it follows J0, and the crane Y2 is down",
        "the crane Y2 is down",
        "it follows J1, and the crane Y2 is down",
    ]
    jobs = [
        v.JobView(id=f"J{n}", pickup=BLOCK if n != 1 else "Y2", dropoff="Q", status="unplanned", held=reason)
        for n, reason in enumerate(reasons)
    ]
    now = state(outages=[v.OutageView(kind="crane_down", subject=("Y2",), since_s=0)])
    (matter,) = matters_of(now, jobs, Counter(reasons + reasons[:1] * 70), [], FeedFaults())
    assert (matter.title, matter.node) == (["73 jobs held: the crane Y2 is down"], "Y2")
    assert matter.details == [["J1. Waiting behind them: 72 jobs."]]


def test_the_watchdog_comes_first_and_the_twins_other_notices_point_at_their_trucks():
    told = {"text": "It has not moved.", "next_step": "Its job goes to another.", "since_s": 3000}
    notices = [
        v.Notice(kind="vehicle", subject="T1", **told),
        v.Notice(kind="stall", subject="", alarm=True, **told | {"text": "No work goes out.", "since_s": NOW_S}),
    ]
    now = state(v.ShipView(id="Late", berth_s=0, due_s=6000, moves_left=5), trucks=[truck("T1")])
    now = now.replace(status=now.status.replace(notices=tuple(notices)))
    ships = outlooks_of(Layout(marked_up()), now, [], forecast(Late=6600), {})
    stall, late, vehicle = matters_of(now, [], {}, ships, FeedFaults())
    assert (stall.level, stall.title, late.ship) == ("alarm", ["No work goes out"], "Late")
    assert (vehicle.truck, vehicle.details) == ("T1", [["Since ", 3000, ". Its job goes to another."]])


def test_a_remedy_must_help_its_ship_and_the_terminal_as_a_whole():
    now = state(v.ShipView(id="A", berth_s=0, due_s=6000), v.ShipView(id="B", berth_s=0))

    def effect(noise_s=0, **finishes_s):
        before_s = {"A": 6600, "B": 7000}
        changes = {
            ship: v.Change(mean_s=s - before_s[ship], noise_s=noise_s, within_noise=abs(s - before_s[ship]) <= noise_s)
            for ship, s in finishes_s.items()
        }
        both = v.Comparison(present=forecast(**before_s), changed=forecast(**finishes_s), ship_changes=changes)
        return effect_in_words(both, now, "A")

    assert (
        effect(A=6300, B=7600)
        == "Forecast: A 5 min earlier (3 min later to 13 min earlier), the other ships 10 min later"
    )
    assert effect(A=6300, B=8000) is None
    assert effect(A=6300, B=7000, noise_s=400) is None
    assert effect(A=6590, B=6000) is None


def test_for_a_dead_block_the_twin_offers_another_and_the_ship_then_finishes_earlier():
    with live_twin(scenario=marked_up(), draws=2) as twin, page_of(twin) as url:
        park_the_fleet(twin)
        eventually(twin.forecast, 250)
        twin.command(SetCrane(crane=BLOCK, down=True, until_s=1500))
        # The next forecast is due on the feed's clock, and is skipped if the first is still under way.
        twin.in_one_step(lambda core: core.take([Tick(60)]))

        def finish_s():
            return twin.forecast().ships[SHIP].finish_s.mid_s if twin.forecast() else 0

        def remedy():
            matters = json.loads(ask(url, "/api/outlook").text)["attention"]
            return next((m["remedy"] for m in matters if m["key"] == f"ship {SHIP}"), None)

        eventually(lambda: finish_s() > 1500, 250)
        found = eventually(remedy, 250)
        assert found["title"] == [f"Redirect 8 jobs from {BLOCK} to Y2"]
        assert found["effect"].startswith(f"Forecast: {SHIP} 2")
        assert ask(url, "/api/act", {"actions": found["actions"], "request_id": "1"}).status == 200
        assert {job.dropoff for job in twin.jobs()} == {"Y2"}
        assert twin.preview([]).present.ships[SHIP].finish_s.mid_s < 900
