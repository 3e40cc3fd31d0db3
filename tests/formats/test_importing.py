import gzip
import hashlib
import json
import math
from xml.sax.saxutils import quoteattr

import pytest

from yardtwin.formats import load, save
from yardtwin.formats.importing.conflowgen import with_arrivals
from yardtwin.formats.importing.ids import usable_id
from yardtwin.formats.importing.layouts import layout_scenario
from yardtwin.formats.importing.lif import read_lif
from yardtwin.formats.importing.network import Account, Driving
from yardtwin.formats.importing.opentcs import read_opentcs
from yardtwin.formats.importing.sumo import read_sumo
from yardtwin.formats.importing.utm import UtmGrid
from yardtwin.formats.options import ReadOptions
from yardtwin.terminal import InputError
from yardtwin.terminal.building.blocks import Equipment

NET = """<?xml version="1.0" encoding="UTF-8"?>
<net>
  <location netOffset="-500000.00,-5983521.66" projParameter="+proj=utm +zone=32 +ellps=WGS84"/>
  <edge id=":B_0" function="internal"><lane id=":B_0_0" speed="5" length="10"/></edge>
  <edge id="ab" from="A" to="B">
    <lane id="ab_0" allow="pedestrian" speed="2" length="190"/>
    <lane id="ab_1" speed="5" length="190" shape="0,2,0 190,2,0"/>
    <lane id="ab_2" disallow="tram" speed="5" length="190" shape="0,4,0 190,4,0"/>
  </edge>
  <edge id="detour" from="A" to="B"><lane id="detour_0" speed="5" length="900"/></edge>
  <edge id="bc" from="B" to="Süd"><lane id="bc_0" allow="delivery" speed="30" length="100"/></edge>
  <edge id="ca" from="Süd" to="A"><lane id="ca_0" allow="truck" speed="5" length="5"/></edge>
  <edge id="in" from="E" to="A"><lane id="in_0" speed="5" length="50"/></edge>
  <edge id="rail" from="A" to="R"><lane id="rail_0" allow="rail" speed="5" length="50"/></edge>
  <junction id="A" x="0" y="0"/><junction id="B" x="200" y="0"/><junction id="Süd" x="200" y="-100"/>
  <junction id="E" x="-50" y="0"/><junction id="R" x="0" y="50"/>
  <connection from="ab" to="bc" via=":B_0_0" dir="r"/>
</net>
"""
STOPS = """<additional>
  <containerStop id="s1" name="stack" lane="ab_1" endPos="-10"/><containerStop id="s2" lane="rail_0"/>
</additional>"""
MODEL = """<model version="7.0.0" name="Plant">
  <point name="P1" positionX="0" positionY="0"/><point name="P2" xPosition="30000" yPosition="-40000"/>
  <point name="P3" positionX="9000" positionY="0"/>
  <path name="a" sourcePoint="P1" destinationPoint="P2" length="60000" maxVelocity="2000" maxReverseVelocity="500"/>
  <path name="b" sourcePoint="P1" destinationPoint="P3" length="1" maxVelocity="0" maxReverseVelocity="1000"/>
  <path name="c" sourcePoint="P2" destinationPoint="P3" length="9" maxVelocity="1000" locked="true"/>
  <locationType name="Transfer"><allowedOperation name="Load cargo"/></locationType>
  <location name="Stack" type="Transfer"><link point="P2"/></location>
  <location name="Charger" type="Charge"><link point="P1"/></location>
</model>"""
TRUCKS = """id,delivers_container,picks_up_container,realized_container_pickup_time,realized_container_delivery_time
1,False,True,2026-01-21 08:52:46.640540,
2,True,False,,2026-01-21 08:00:00
3,True,True,2026-01-21 08:30:00,2026-01-21 08:10:00
4,False,True,2026-01-21 09:00:00,
5,True,False,,2026-01-20 17:59:59
"""


def written(tmp_path, name, text):
    (tmp_path / name).write_text(text, "utf-8")
    return tmp_path / name


def terminal_of(network, connected_only=False, **named):
    return layout_scenario(network, named, Equipment(), Driving(), connected_only=connected_only).terminal


def arcs_of(terminal):
    return {(arc.source, arc.target): (arc.travel_s, arc.capacity) for arc in terminal.arcs}


def test_sumo_keeps_the_connected_roads_for_trucks(tmp_path):
    (tmp_path / "n.net.xml.gz").write_bytes(gzip.compress(NET.encode("utf-16")))
    network = read_sumo(tmp_path / "n.net.xml.gz", written(tmp_path, "stops.xml", STOPS))
    terminal = terminal_of(network, True)
    assert arcs_of(terminal) == {("A", "B"): (40, 20), ("B", "Süd"): (12, 5), ("Süd", "A"): (1, 1)}
    assert terminal.arcs[0].bends == ((0, 4), (190, 4))
    assert terminal.ids_of("yard_crane") == ["B"]
    assert (terminal.geo.latitude, terminal.geo.longitude) == pytest.approx((54, 9), abs=1e-5)
    assert network.account.omissions() == [
        "edges closed to trucks, such as rail, water and footways: 1",
        "container stops that are not on a road for trucks: 1",
        "edges beside one that is as fast, between the same nodes: 1",
        "nodes with no way there and back (--all-roads keeps them): 1",
    ]


def test_sites_are_named_by_id_stop_or_position(tmp_path):
    network = read_sumo(written(tmp_path, "n.xml", NET), written(tmp_path, "stops.xml", STOPS))
    sites = {"quay_crane": ["stack"], "yard_crane": ["53.9991N,9.003E"], "gate_in": ["E", "5,-5"], "gate_out": ["A"]}
    terminal = terminal_of(network, True, **sites)
    kinds = {"A": "gate_in", "B": "quay_crane", "Süd": "yard_crane", "E": "gate_in", "A out": "gate_out"}
    assert {node.id: node.kind for node in terminal.nodes} == kinds
    assert {("E", "A"), ("A", "A out")} <= arcs_of(terminal).keys()


@pytest.mark.parametrize(
    ("sites", "message"),
    [
        ({"yard_crane": ["Sud"]}, "--yard-crane: 'Sud' is no node"),
        ({"gate_in": ["9000,0"]}, "8,800 m from the nearest node"),
        ({"yard_crane": ["A"], "quay_crane": ["A"]}, "cannot be both"),
    ],
)
def test_sites_that_cannot_be(tmp_path, sites, message):
    with pytest.raises(InputError, match=message):
        terminal_of(read_sumo(written(tmp_path, "n.xml", NET)), **sites)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<osm/>", "netconvert"),
        (NET.replace('length="100"', 'length="far"'), "line 11, edge/lane: length should be a number"),
        (NET.replace('length="100"', 'length="1e9"'), "line 11, edge: travel_s should be less"),
        (NET.replace('to="Süd"', 'to="Z"'), "unknown junction 'Z'"),
        (NET[:-8], "not valid XML"),
        ("<net/>", "no lane is open"),
    ],
)
def test_broken_networks(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        terminal_of(read_sumo(written(tmp_path, "n.xml", text)))


def test_utm_matches_proj():
    assert UtmGrid(32, False, (610_000, 5_970_000)).degrees((9000, 9000)) == pytest.approx(
        (53.945675596, 10.813153774), abs=1e-8
    )
    assert UtmGrid(56, True, (0, 0)).degrees((335_000, 6_240_000)) == pytest.approx(
        (-33.967594481, 151.214064428), abs=1e-8
    )


def test_opentcs_has_millimetres_reverse_travel_and_locks(tmp_path):
    network = read_opentcs(written(tmp_path, "m.xml", MODEL))
    terminal = terminal_of(network, gate_in=["Charger"])
    assert arcs_of(terminal) == {("P1", "P2"): (30, 1), ("P2", "P1"): (120, 1), ("P3", "P1"): (9, 1)}
    assert [(node.kind, node.x, node.y) for node in terminal.nodes] == [
        ("gate_in", 0, 0),
        ("yard_crane", 30, -40),
        ("road", 9, 0),
    ]
    assert network.account.omissions() == ["locked paths: 1"]


def lif(tmp_path, **use):
    nodes = [
        {"nodeId": "N1", "nodePosition": {"x": "100.0", "y": 0}},
        {"nodeId": 2, "nodePosition": {"x": 0, "y": 100}},
    ]
    edges = [
        {"startNodeId": "N1", "endNodeId": 2, "vehicleTypeEdgeProperties": [{"vehicleTypeId": "agv", **use}]},
        {"startNodeId": 2, "endNodeId": "N1", "vehicleTypeEdgeProperties": [{"vehicleTypeId": "tug"}]},
    ]
    layouts = [
        {"nodes": nodes[:1], "edges": edges},
        {"nodes": nodes[1:], "stations": [{"stationId": "S", "interactionNodeIds": ["2"]}]},
    ]
    return written(tmp_path, "l.json", json.dumps({"layouts": layouts}))


def test_lif_takes_lengths_from_positions_and_curves(tmp_path):
    terminal = terminal_of(read_lif(lif(tmp_path, maxSpeed="2")))
    assert arcs_of(terminal) == {("N1", "2"): (70.711, 7), ("2", "N1"): (16.971, 7)}
    assert terminal.ids_of("yard_crane") == ["2"]
    points = [{"x": 100, "y": 0}, {"x": 100, "y": 100, "weight": math.sqrt(0.5)}, {"x": 0, "y": 100}]
    quarter_circle = {"degree": 2, "knotVector": [0, 0, 0, 1, 1, 1], "controlPoints": points}
    (arc,) = terminal_of(read_lif(lif(tmp_path, maxSpeed=1, trajectory=quarter_circle), "agv")).arcs
    assert arc.travel_s == pytest.approx(50 * math.pi, rel=1e-3)


def test_broken_lif(tmp_path):
    with pytest.raises(InputError, match=r"edges\[0\]: maxSpeed should be a number"):
        read_lif(lif(tmp_path, maxSpeed="fast"))
    with pytest.raises(InputError, match="rising knots"):
        read_lif(lif(tmp_path, trajectory={"knotVector": [0, 1], "controlPoints": []}))
    with pytest.raises(InputError, match="the file has agv, tug"):
        read_lif(lif(tmp_path), "ship")
    with pytest.raises(InputError, match="not a LIF file"):
        read_lif(written(tmp_path, "l.json", "{}"))


def test_the_template_of_the_lif_specification_imports(tmp_path):
    node = {"nodeId": "string", "nodePosition": {"x": "number", "y": "number"}}
    layout = {"nodes": [node], "edges": [{"startNodeId": "string", "endNodeId": "string"}]}
    terminal = terminal_of(read_lif(written(tmp_path, "l.json", json.dumps({"layouts": [layout]}))))
    assert (terminal.nodes[0].x, terminal.arcs) == (None, ())


def arrivals(tmp_path, text=TRUCKS, **options):
    written(tmp_path, "trucks.csv", text)
    return with_arrivals(load("appendix"), tmp_path, 60, ReadOptions(**options), 0, Account())


def test_conflowgen_gives_the_visits_of_a_period(tmp_path):
    scenario = arrivals(tmp_path)
    assert scenario == arrivals(tmp_path, TRUCKS.replace(",", ";").replace("True", "WAHR"), start="21.01.2026 8:00")
    assert str(scenario.start) == "2026-01-21 08:00:00"
    assert [(visit.id, visit.arrival_s, visit.delivers, bool(visit.collect)) for visit in scenario.visits] == [
        ("truck-2", 0, True, False),
        ("truck-3", 600, True, True),
        ("truck-1", 3166.641, False, True),
    ]


@pytest.mark.parametrize(
    ("text", "start", "message"),
    [
        (TRUCKS, "2026-02-01", "0 trucks arrive .* busiest at 2026-01-21 08:00"),
        (TRUCKS, "08:00", "needs its date"),
        (TRUCKS, "01/02/2026", "--start: day and month are ambiguous"),
        (TRUCKS.replace("2026-01-21 09:00:00", ""), None, "line 5: realized_container_pickup_time should be a date"),
        (TRUCKS.replace("\n5,", "\n4,"), None, "line 6: the id '4' is repeated"),
        ('""\n', None, "the file is empty"),
    ],
)
def test_conflowgen_refusals(tmp_path, text, start, message):
    with pytest.raises(InputError, match=message):
        arrivals(tmp_path, text, start=start)


ODD_IDS = ["cluster_" + "_".join(map(str, range(4100000000, 4100000030))), "tab\tand\nbreak", "x" * 199, "=1+1 |ü/#"]


def two_nodes(tmp_path, tool, name):
    """A node of that name and one whose name begins alike, joined both ways."""
    a, b = quoteattr(name), quoteattr(name + "2")
    if tool == "sumo":
        lane = '<lane id="l" speed="5" length="50"/>'
        edges = f'<edge id="a" from={a} to={b}>{lane}</edge><edge id="b" from={b} to={a}>{lane}</edge>'
        text = f'<net>{edges}<junction id={a} x="0" y="0"/><junction id={b} x="50" y="0"/></net>'
        return read_sumo(written(tmp_path, "n.xml", text))
    if tool == "opentcs":
        points = f'<point name={a} positionX="0" positionY="0"/><point name={b} positionX="50000" positionY="0"/>'
        path = f'<path sourcePoint={a} destinationPoint={b} maxVelocity="900" maxReverseVelocity="900"/>'
        return read_opentcs(written(tmp_path, "m.xml", f"<model>{points}{path}</model>"))
    ends = [name, name + "2"]
    nodes = [{"nodeId": end, "nodePosition": {"x": 50 * n, "y": 0}} for n, end in enumerate(ends)]
    edges = [{"startNodeId": start, "endNodeId": end} for start, end in (ends, ends[::-1])]
    return read_lif(written(tmp_path, "l.json", json.dumps({"layouts": [{"nodes": nodes, "edges": edges}]})))


@pytest.mark.parametrize("tool", ["sumo", "opentcs", "lif"])
@pytest.mark.parametrize("name", ODD_IDS, ids=["long", "control", "nearly long", "signs"])
def test_any_id_is_taken_and_found_by_either_form(tmp_path, tool, name):
    def imported(gate, crane):
        sites = {"gate_in": [gate], "gate_out": [gate], "yard_crane": [crane]}
        return layout_scenario(two_nodes(tmp_path, tool, name), sites, Equipment(), Driving())

    scenario = imported(name, name + "2")
    gate, crane, _ = scenario.terminal.nodes
    assert [(node.kind, node.x) for node in (gate, crane)] == [("gate_in", 0), ("yard_crane", 50)]
    assert (gate.id == name) == (name in ODD_IDS[2:])
    assert imported(gate.id, crane.id) == scenario
    save(scenario, tmp_path / "tables")
    assert load(tmp_path / "tables") == scenario


def test_a_shortened_id_is_the_same_in_every_release():
    assert usable_id("a" * 201) == "a" * 40 + "~" + hashlib.sha256(b"a" * 201).hexdigest()[:12]


def test_conflowgen_takes_long_ids_and_refuses_an_empty_file(tmp_path):
    def visits(text):
        export = written(tmp_path, "trucks.csv", text)
        return with_arrivals(load("appendix"), export, 60, ReadOptions(), 0, Account()).visits

    assert visits(TRUCKS.replace("\n2,", f"\n{'x' * 300},"))[0].id.startswith("truck-xxx")
    with pytest.raises(InputError, match=r"trucks\.csv: the file is empty"):
        visits("")
