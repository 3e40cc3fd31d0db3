from collections import Counter

import networkx as nx
import pytest

from yardtwin.terminal import InputError
from yardtwin.terminal.building.blocks import block_scenario
from yardtwin.terminal.checks.parsing import parse_scenario


@pytest.mark.parametrize(("rows", "columns", "gates"), [(1, 1, 2), (1, 4, 5), (3, 1, 1), (2, 3, 2), (5, 6, 3)])
def test_every_size_is_valid_and_connected(rows, columns, gates):
    scenario = block_scenario(rows, rows=rows, columns=columns, gates=gates, work_order=True)
    assert parse_scenario(scenario.to_data()) == scenario
    nodes = scenario.terminal.nodes
    assert len({(node.x, node.y) for node in nodes}) == len(nodes)
    roads = nx.DiGraph((arc.source, arc.target) for arc in scenario.terminal.arcs if "internal" in arc.allow)
    assert nx.is_strongly_connected(roads)
    assert len(roads) == len(nodes) - 2 * gates


def test_the_seed_and_the_sizes_decide():
    sizes = {"yard_cranes": 5, "quay_cranes": 4, "trucks": 9, "jobs": 50, "visits": 7, "discharge_share": 0.2}
    scenario = block_scenario(1, **sizes)
    assert scenario == block_scenario(1, **sizes) != block_scenario(2, **sizes)
    assert (len(scenario.terminal.ids_of("yard_crane")), len(scenario.fleet), len(scenario.visits)) == (5, 9, 7)
    assert Counter(job.pickup[0] + job.dropoff[0] for job in scenario.jobs) == {"QC": 10, "CC": 5, "CQ": 35}


@pytest.mark.parametrize(
    "sizes",
    [
        {"rows": 0},
        {"yard_cranes": 17},
        {"gates": 6},
        {"trucks": 0, "jobs": 1},
        {"discharge_share": 1, "yard_move_share": 0.5},
        {"row": 2},
    ],
)
def test_impossible_sizes_are_refused(sizes):
    with pytest.raises(InputError):
        block_scenario(**sizes)
