"""The time slider's frames, against the emulator's own trace."""

import random

from tests.web.site import BLOCK, VISIT
from yardtwin.twin.journal import JournalReader
from yardtwin.web.history import playback
from yardtwin.web.history.playback import Playback


def test_in_whatever_order_times_are_asked_for_each_truck_is_where_the_trace_has_it(shift):
    past, compared = Playback(shift.scenario), 0
    with JournalReader(shift.journal) as reader:
        for time_s in random.Random(1).sample(range(int(shift.result.makespan_s)), 60):
            while "state" not in (frame := past.at(reader, 0, time_s)):
                pass
            trucks = {truck["id"]: truck for truck in frame["state"]["trucks"]}
            for name, stops in shift.result.trucks.items():
                # Positions come every two seconds.
                ahead = next((stop for stop in stops if stop.leave_s + 3 >= time_s), None)
                if ahead and time_s >= stops[0].enter_s + 3 and time_s < ahead.leave_s:
                    lifts = [lift for lift in ahead.handling or () if lift.start_s <= time_s < lift.end_s]
                    assert (trucks[name]["node"], trucks[name]["activity"] == "handling") == (ahead.node, bool(lifts))
                    compared += 1
            visit = shift.result.trucks[VISIT]
            assert (VISIT in trucks) == (visit[0].enter_s <= time_s < visit[-1].leave_s)
            assert ((BLOCK,) in [outage["subject"] for outage in frame["state"]["outages"]]) == (130 <= time_s < 330)
            assert all(decision["time_s"] <= time_s for decision in frame["decisions"])
            assert len(frame["changes"]) == (time_s >= 49)
    assert compared > 80


def test_a_long_log_is_read_a_piece_at_a_time(shift, monkeypatch):
    with JournalReader(shift.journal) as reader:
        past = Playback(shift.scenario)
        while "state" not in (whole := past.at(reader, 0, 500)):
            pass
        monkeypatch.setattr(playback, "_MOST_WORK_S", -1)
        past, shares = Playback(shift.scenario), []
        while "state" not in (frame := past.at(reader, 0, 500)):
            shares.append(frame["read"])
    assert (frame, len(shares) > 2, sorted(set(shares))) == (whole, True, shares)
    assert whole["decisions"]
