import random
from itertools import pairwise

import pytest

from yardtwin.emulator import EmulatorSettings
from yardtwin.emulator.worlds import stand_in
from yardtwin.feed.events import Position
from yardtwin.feed.pipeline import Feed
from yardtwin.formats import load
from yardtwin.simulation import simulate
from yardtwin.twin.observing.driving import DrivingTimes
from yardtwin.twin.state.layout import Layout
from yardtwin.twin.state.learning.learned_times import LearnedTimes
from yardtwin.twin.state.trucks import InternalTruck

APPENDIX = load("appendix")
LAYOUT = Layout(APPENDIX)


def learned_from(events):
    learned = LearnedTimes(LAYOUT)
    driving = DrivingTimes(LAYOUT, learned)
    for event in events:
        driving.take(InternalTruck(id=event.truck, node="Q1", home="Q1"), event)
    return learned


def shift_in(world, **settings):
    feed, events = Feed(APPENDIX), []

    def publish(topic, payload, retain, qos):
        events.extend(event for event in feed.take(topic, payload) if isinstance(event, Position))

    terminal = stand_in(APPENDIX, publish, None, EmulatorSettings(world=world, own_dispatch=True, **settings))
    while not terminal.finished:
        terminal.advance(terminal.now_s + 10)
    return terminal.result(), learned_from(events)


def loaded_s(result):
    """From the end of each pickup until the truck has come to the quay."""
    total_s = 0
    for truck in APPENDIX.fleet:
        stops = [stop for stop in result.trucks[truck.id] if stop.handling]
        total_s += sum(to.enter_s - at.handling[-1].end_s for at, to in pairwise(stops) if to.node.startswith("Q"))
    return total_s


def test_learned_times_remove_most_of_the_models_error_in_sumo():
    result, learned = shift_in("sumo")
    before_s, after_s = (
        loaded_s(simulate(APPENDIX.replace(terminal=terminal), result.plan)) - loaded_s(result)
        for terminal in (APPENDIX.terminal, learned.terminal())
    )
    assert before_s < -0.03 * loaded_s(result)
    assert abs(after_s) < abs(before_s) / 2


@pytest.mark.parametrize(("factor", "report_s"), [(1, 2), (1.3, 2), (1, 8)])
def test_queues_that_the_model_makes_itself_are_not_learned_as_slow_arcs(factor, report_s):
    _, learned = shift_in("emulator", driving_factor=factor, report_s=report_s)
    assert learned.factor("arc") == pytest.approx(factor, rel=0.03)


@pytest.mark.parametrize(("stands_s", "expected"), [(0, [1.5]), (6, [1.5]), (60, [])])
def test_an_arc_is_timed_from_rest_to_rest_without_the_time_stood(stands_s, expected):
    def on_arc(time_s, progress, speed_m_s):
        return Position(time_s, "T", "29", "Q1", progress, activity="driving", speed_m_s=speed_m_s)

    events = [Position(0, "T", "Q1", activity="parked", speed_m_s=0), on_arc(5, 0, 0), on_arc(15, 0.2, 5)]
    events += [on_arc(25, 0.5, 0), on_arc(25 + stands_s, 0.5, 5), on_arc(40 + stands_s, 0.9, 3)]
    events.append(Position(50 + stands_s, "T", "29", activity="parked", speed_m_s=0))
    assert [mean.total for mean in learned_from(events).lessons.places.values()] == pytest.approx(expected)


@pytest.mark.parametrize(("slow", "expected"), [(2, 1.2), (1, 1)])
def test_an_arc_is_trusted_soon_only_where_arcs_are_seen_to_differ(slow, expected):
    learned, luck, (odd, *others) = LearnedTimes(LAYOUT), random.Random(1), APPENDIX.terminal.arcs
    for _ in range(8):
        for number, arc in enumerate(others):
            learned.drove(arc.source, arc.target, arc.travel_s * luck.gauss(slow if number % 4 == 0 else 1, 0.1))
    for _ in range(4):
        learned.drove(odd.source, odd.target, 1.2 * odd.travel_s)
    assert learned.factor("arc", f"{odd.source}\n{odd.target}") == pytest.approx(expected, abs=0.06)
