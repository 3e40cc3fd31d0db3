import csv
import math
from itertools import combinations, pairwise

import pytest

from yardtwin import load, simulate
from yardtwin.report import sections, write_trace_csv
from yardtwin.report.positions import geometry_of
from yardtwin.report.replications import estimate
from yardtwin.report.spells import spells_of
from yardtwin.report.wording import duration, moment
from yardtwin.terminal import Arc, Handling, Node, Stop, Terminal
from yardtwin.terminal.building.blocks import block_scenario
from yardtwin.terminal.draws import realise


@pytest.mark.parametrize("name", ["appendix", "shift", "tight-loop"])
def test_the_spells_add_up_to_the_figures_of_the_result(name):
    result = simulate(load(name))
    scenario = realise(load(name), 0)
    spells = spells_of(scenario, result)
    for own in spells.values():
        assert all(before.end_s == after.start_s for before, after in pairwise(own))
    external_s = sum(row["external_s"] for row in sections.waiting(scenario, spells))
    assert external_s / len(scenario.visits) == pytest.approx(result.mean_wait_s, abs=0.1)
    empty_s = sum(spell.end_s - spell.start_s for own in spells.values() for spell in own if spell.doing == "empty")
    assert empty_s == pytest.approx(result.empty_driving_s, rel=0.01 if scenario.is_random else 1e-9)


def test_crane_use_is_the_share_of_the_slots_time():
    scenario = load("appendix")
    result = simulate(scenario)
    rows = sections.crane_rows(scenario, result, spells_of(scenario, result), 2000)
    yard = [row for row in rows if row["id"].startswith("CY")]
    assert sum(row["busy"]["external"] for row in yard) == pytest.approx(16 * 120 / (2 * 2000))
    assert {row["tracks"] for row in yard} == {2}


def test_the_interval_is_students():
    assert estimate([1, 2, 3]) == (2, -0.484, 4.484)


def test_times_read_as_people_write_them():
    assert [duration(time_s) for time_s in (59.6, 3599.6, 4)] == ["1 min 00 s", "1 h 00 min", "4 s"]
    assert [moment(19 * 3600 + 5, start) for start in (None, load("shift").start)] == ["19:00:05", "01:00:05 +1 d"]


def test_the_trace_table_has_every_handling_and_no_formula(tmp_path):
    lifts = Handling(ref="a", start_s=1, end_s=2), Handling(ref="+b", start_s=5, end_s=6)
    stops = Stop(node="Q", enter_s=0, leave_s=6, handling=lifts, parked=(2, 5)), Stop(node="R", enter_s=7, leave_s=7)
    write_trace_csv(tmp_path / "t.csv", simulate(load("appendix")).replace(trucks={"=T": stops}))
    assert list(csv.reader((tmp_path / "t.csv").read_text().splitlines()))[1:] == [
        ["'=T", "1", "Q", "0.0", "6.0", "3.0", "a", "1.0", "2.0"],
        ["'=T", "1", "Q", "0.0", "6.0", "0", "'+b", "5.0", "6.0"],
        ["'=T", "2", "R", "7.0", "7.0", "0", "", "", ""],
    ]


def without_coordinates(terminal, step=1):
    nodes = (node if index % step else node.replace(x=None) for index, node in enumerate(terminal.nodes))
    return terminal.replace(nodes=tuple(nodes))


@pytest.mark.parametrize("size", [2, 10])
def test_without_coordinates_neighbours_are_drawn_close_together(size):
    terminal = without_coordinates(block_scenario(rows=size, columns=size, jobs=0, visits=0).terminal)
    nodes, arcs, schematic = geometry_of(terminal)
    distances = [math.dist(a, b) for a, b in combinations(list(nodes.values())[::3], 2)]
    assert schematic
    assert sum(math.dist(*line) for line in arcs) / len(arcs) < 0.5 * sum(distances) / len(distances)


def test_nodes_that_have_coordinates_keep_them():
    terminal = without_coordinates(load("appendix").terminal, step=5)
    terminal = terminal.replace(nodes=(*terminal.nodes, Node(id="island", kind="road")))
    nodes = geometry_of(terminal).nodes
    assert len(nodes) == len(terminal.nodes)
    assert all(nodes[node.id] == (node.x, node.y) for node in terminal.nodes if node.x is not None)


@pytest.mark.parametrize(("count", "lanes"), [(1, []), (2, ["01"]), (3, []), (3, ["01", "10"]), (4, ["01", "23"])])
def test_the_smallest_layouts_get_a_point_for_each_node(count, lanes):
    nodes = tuple(Node(id=str(index), kind="road") for index in range(count))
    arcs = tuple(Arc(source=source, target=target, travel_s=0, capacity=1) for source, target in lanes)
    points = set(geometry_of(Terminal(nodes=nodes, arcs=arcs)).nodes.values())
    assert len(points) == count
    assert all(math.isfinite(x + y) for x, y in points)
