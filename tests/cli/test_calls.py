"""`yardtwin new --calls`, and changing a ship's cranes or berthing time afterwards."""

import random
from collections import Counter
from datetime import datetime
from pathlib import Path

import pytest

from tests.cli.running import yardtwin  # noqa: F401
from yardtwin import simulate
from yardtwin.formats import load, save
from yardtwin.formats.options import ReadOptions
from yardtwin.formats.tables.calls import read_calls
from yardtwin.terminal import InputError
from yardtwin.terminal.building.blocks import block_scenario
from yardtwin.terminal.building.calls import CallOptions, ShipCall, with_calls
from yardtwin.terminal.building.settings import with_settings
from yardtwin.terminal.checks.scenario import scenario_faults

LAYOUT = block_scenario(trucks=0, jobs=0, visits=0)
QUAY = LAYOUT.terminal.ids_of("quay_crane")
HEADER = "ship,berth,due,discharges,loads,cranes\n"
CALLS = """ship,berth,due,discharges,loads,cranes
ALBA,2026-03-16 06:30,2026-03-16 10:00,90,70,3
BOREAS,2026-03-16 07:00,2026-03-16 11:15,61,0,Q1|Q2
CEDAR,2026-03-16 22:00,2026-03-17 03:00,40,40,2
"""


@pytest.fixture
def new(yardtwin):  # noqa: F811
    def make(text=CALLS, *flags, layout=LAYOUT):
        save(layout, "layout.json", overwrite=True)
        Path("calls.csv").write_text(text)
        done = yardtwin("new", "day.json", "--layout", "layout.json", "--calls", "calls.csv", "--force", *flags)
        return load("day.json") if done.status == 0 else done

    return make


def crane_of(job):
    return job.pickup if job.pickup in QUAY else job.dropoff


def boxes_of(scenario):
    return {
        job.id: (job.ship, job.boxes, job.pickup in QUAY, {job.pickup, job.dropoff} - {*QUAY}) for job in scenario.jobs
    }


def test_each_ship_s_moves_are_shared_among_its_cranes(new):
    scenario = new(CALLS, "--pair-share", 0.4, "--autonomous", 0.2)
    moves, trips = Counter(), Counter((job.ship, crane_of(job)) for job in scenario.jobs)
    for job in scenario.jobs:
        moves[job.ship, job.pickup in QUAY] += job.boxes
    assert moves == {("ALBA", 1): 90, ("ALBA", 0): 70, ("BOREAS", 1): 61, ("CEDAR", 1): 40, ("CEDAR", 0): 40}
    alba = {crane: count for (ship, crane), count in trips.items() if ship == "ALBA"}
    assert alba.keys() == {"Q3", "Q4", "Q5"}
    assert max(alba.values()) - min(alba.values()) <= 1
    assert sum(job.boxes for job in scenario.jobs if job.boxes == 2) / 301 == pytest.approx(0.4, abs=0.1)
    assert (scenario.start, scenario.ships[2].berth_s, scenario.ships[2].due_s) == (
        datetime(2026, 3, 16, 6),
        57_600,
        75_600,
    )
    assert Counter(truck.kind for truck in scenario.fleet) == {"autonomous": 5, "manned": 20}


def test_other_cranes_and_times_move_the_same_boxes(new):
    scenario = new(CALLS, "--visits", 0, "--trucks", 60)
    more = with_settings(scenario, {"ship.ALBA.cranes": 4})
    assert more.jobs == new(CALLS.replace("70,3", "70,4"), "--visits", 0, "--trucks", 60).jobs
    later = with_settings(scenario, {"ship.BOREAS.berth_s": "80000"})
    assert boxes_of(more) == boxes_of(later) == boxes_of(scenario)
    before, faster, put_off = (simulate(one, dispatch="pooled").ships for one in (scenario, more, later))
    assert faster["ALBA"].stay_s < 0.9 * before["ALBA"].stay_s
    assert put_off["CEDAR"].finish_s < 80_000 < put_off["BOREAS"].finish_s


@pytest.mark.parametrize("seed", range(6))
def test_any_plan_of_calls_can_be_run_and_changed(seed):
    luck = random.Random(seed)
    calls = [
        ShipCall(
            ship=f"S.{n}",
            berth_s=luck.choice([0, 600, 4000]),
            discharges=luck.randint(1, 20),
            loads=luck.randint(0, 20),
            cranes=luck.choice([luck.randint(1, 6), luck.sample(QUAY, 2)]),
        )
        for n in range(4)
    ]
    scenario = first = with_calls(LAYOUT, calls, None, CallOptions(visits=0, trucks=7), seed)[0]
    for _ in range(4):
        ship = luck.choice(calls).ship
        scenario = with_settings(
            scenario, {f"ship.{ship}.cranes": luck.randint(1, 6), f"ship.{ship}.berth_s": luck.choice([0, 600, 9000])}
        )
    assert boxes_of(scenario) == boxes_of(first)
    assert not list(scenario_faults(scenario))
    assert len(simulate(scenario, dispatch="pooled").ships) == 4


def test_a_layout_s_own_ships_give_the_blocks_the_pairs_and_the_hauliers(new):
    past = new(HEADER + "OLD,2026-03-02 12:00,2026-03-02 23:00,400,0,2\n", "--pair-share", 0.6, "--trucks", 9)
    scenario = new(layout=past)
    blocks = [{end for job in one.jobs for end in (job.pickup, job.dropoff)} - {*QUAY} for one in (scenario, past)]
    assert blocks[0] <= blocks[1]
    assert sum(job.boxes for job in scenario.jobs if job.boxes == 2) / 301 == pytest.approx(0.6, abs=0.12)
    assert scenario.fleet == past.fleet
    at_noon, at_ten_at_night = (scenario.arrivals[hour - 6].per_hour for hour in (12, 22))
    assert (at_noon, at_ten_at_night) == pytest.approx((past.arrivals[0].per_hour, past.arrivals[10].per_hour), abs=0.1)


@pytest.mark.parametrize(
    ("first", "second", "start"),
    [
        ("16/03/2026 22:30,17/03/2026 04:00", "17/03/2026 01:00,", None),
        ("2026-03-16 22:30,04:00", "2026-03-17 01:00,", None),
        ("22:30,04:00", "01:00,", "22:00"),
        ("1800,21600", "10800,", None),
        ("46097.9375,46098.16666667", "46098.04166667,", None),
        ("2026-03-16T22:30+01:00,2026-03-17T03:00Z", "2026-03-17T00:00Z,", None),
    ],
)
def test_times_in_any_form(tmp_path, first, second, start):
    (tmp_path / "calls.csv").write_text(HEADER + f'A,{first},1,1,2.0\nB,{second},1,,"q1, Q2"\n')
    calls = read_calls(tmp_path / "calls.csv", QUAY, ReadOptions(start=start)).calls
    assert [(c.berth_s, c.due_s, c.cranes) for c in calls] == [(1800, 21_600, 2), (10_800, None, ("Q1", "Q2"))]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,6,18,10,10,2", "line 2, due: is only 12 s after berthing"),
        ("A,2026-03-16 06:00,2026-03-15 18:00,10,10,2", "line 2, due: is not after"),
        ("A,02/03/2026 06:00,,10,10,2", "line 2, berth: day and month are ambiguous"),
        ("A,2026-03-16,,10,10,2", "line 2, berth: 2026-03-16 has no time of day"),
        ("A,06:00,,10,10,2\nA,09:00,,10,10,2", "line 3, ship: 'A' is repeated"),
        ("A,06:00,,10.5,10,2", "line 2, discharges"),
        ("A,06:00,,10,10,0", "line 2, cranes: should be a number of quay cranes"),
        ("A,06:00,,10,10,", "line 2, cranes: is missing"),
        ("A,06:00,,10,10,7", "line 2, cranes: 7 quay cranes are asked for, and the layout has 6"),
        ("A,06:00,,10,10,Q1|Q22", "line 2, cranes: 'Q22' is no quay crane that trucks can reach; did you mean 'Q2'"),
    ],
)
def test_faulty_calls_are_refused_with_their_place(new, rows, message):
    done = new(HEADER + rows)
    assert done.status == 2
    assert f"calls.csv: {message}" in done.err


@pytest.mark.parametrize("setting", [("ship.ALBO.cranes", 2), ("ship.ALBA.crane", 2), ("ship.ALBA.cranes", "0")])
def test_faulty_settings_of_a_ship_are_refused(setting):
    scenario = with_calls(LAYOUT, [ShipCall(ship="ALBA", berth_s=0, loads=5, cranes=1)], None, CallOptions())[0]
    with pytest.raises(InputError, match=setting[0]):
        with_settings(scenario, dict([setting]))
