"""Over whole emulated shifts, the replay and the report against what the page showed at each moment."""

import json
import random
import sqlite3
from contextlib import closing

import pytest

from tests.web.planted import yard_crane_down
from tests.web.site import BLOCK, marked_up
from tests.web.watched import WatchedShift
from tests.web.yard import equipped
from yardtwin import formats
from yardtwin.terminal import InputError
from yardtwin.twin.journal import Journal
from yardtwin.twin.running import frames
from yardtwin.web.exchange import encoded
from yardtwin.web.history.figures import figures_of
from yardtwin.web.past import moment_at
from yardtwin.web.routine import Breaks


def with_pairs():
    scenario = marked_up(disruptions=[{"kind": "crane_down", "crane": BLOCK, "start_s": 130, "end_s": 330}])
    return scenario.replace(jobs=tuple(job.replace(boxes=1 + n % 2) for n, job in enumerate(scenario.jobs)))


def page_figures(state):
    tally, berthed = state["tally"], [ship for ship in state["ships"] if ship["berth_s"] <= state["status"]["time_s"]]
    counts = {name: tally[name] for name in ("quay_moves", "jobs_done", "visits_done")}
    ships = {ship["id"]: (ship["moves_done"], ship.get("finish_s")) for ship in berthed}
    return counts | {"mean_turn_s": pytest.approx(tally["mean_turn_s"], abs=0.002), "ships": ships}


def report_figures(found):
    own = {name: found[name] for name in ("jobs_done", "visits_done", "mean_turn_s")}
    ships = {name: (ship["moves"], ship["finish_s"]) for name, ship in found["ships"].items()}
    return own | {"quay_moves": sum(crane["moves"] for crane in found["quay_cranes"].values()), "ships": ships}


@pytest.mark.parametrize(
    "scenario",
    [
        with_pairs,
        pytest.param(equipped, marks=pytest.mark.slow),
        pytest.param(lambda: formats.load("shift"), marks=pytest.mark.slow, id="shift"),
        pytest.param(lambda: yard_crane_down(1)[0], marks=pytest.mark.slow, id="a ship"),
    ],
)
def test_the_replay_and_the_report_equal_what_was_live(scenario, tmp_path):
    scenario, live, luck = scenario(), {}, random.Random(1)
    with Journal(tmp_path / "journal.sqlite") as journal, journal.reader() as reader:
        shift = WatchedShift(scenario, journal=journal)
        while not shift.loop.emulator.finished:
            shift.run_to(shift.now_s + luck.randint(1, 2 + len(scenario.jobs) // 10))
            live[shift.now_s] = state = shift.state()
            if len(live) % 20 == 0:
                assert report_figures(figures_of(scenario, reader)) == page_figures(state), shift.now_s
        for time_s, state in live.items():
            past = json.loads(encoded(moment_at(scenario, reader, Breaks(scenario.disruptions), time_s)))["state"]
            for part in ("trucks", "cranes", "ships", "lanes"):
                past[part], state[part] = (sorted(own[part], key=json.dumps) for own in (past, state))
            assert past | {"edition": state["edition"]} == state, time_s
        for time_s in luck.sample(list(live), 10):
            assert report_figures(figures_of(scenario, reader, to_s=time_s)) == page_figures(live[time_s]), time_s
    assert max(crane["queued"] for state in live.values() for crane in state["cranes"]) > 0


def test_where_an_earlier_release_left_no_frames_it_has_positions_and_outages_and_says_so(tmp_path):
    scenario = with_pairs()
    with Journal(path := tmp_path / "journal.sqlite") as journal, journal.reader() as reader:
        (shift := WatchedShift(scenario, journal=journal)).run_to(150)
        with closing(sqlite3.connect(path)) as database, database:
            database.execute("DELETE FROM items WHERE kind = 'frame'")
        past, live = moment_at(scenario, reader, Breaks(()), 150), shift.state()
    places = [{truck["id"]: truck["node"] for truck in state["trucks"]} for state in (past["state"], live)]
    assert (past["partial"], places[0], past["state"]["cranes"]) == (True, places[1], ())
    assert [outage["subject"] for outage in past["state"]["outages"]] == [(BLOCK,)]


def test_frames_take_no_more_room_once_the_replay_reaches_no_further(tmp_path, monkeypatch):
    monkeypatch.setattr(frames, "REACH_S", 60)
    monkeypatch.setattr(frames, "_SLOTS", 300)
    with Journal(tmp_path / "journal.sqlite") as journal, journal.reader() as reader:
        shift = WatchedShift(with_pairs(), journal=journal)
        shift.run_to(700)
        assert len(reader.kept("frame", 0, 1000)) <= 300
        assert len(frames.state_at(reader, 640).trucks) == 2
        assert frames.state_at(reader, -1) is None


@pytest.mark.parametrize("damage", ["{", "[]", '{"version": 1, "whole_s": 0, "patch": {"trucks": 3}}'])
def test_a_damaged_frame_is_refused_with_its_time(tmp_path, damage):
    with Journal(path := tmp_path / "journal.sqlite") as journal, journal.reader() as reader:
        WatchedShift(with_pairs(), journal=journal).run_to(5)
        with closing(sqlite3.connect(path)) as database, database:
            database.execute("UPDATE items SET data = ? WHERE kind = 'frame' AND ended_s > 0", [damage])
        with pytest.raises(InputError, match="its record of second 5 is damaged"):
            frames.state_at(reader, 5)
