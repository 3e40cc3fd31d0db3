"""From a LIF or openTCS layout, through a stored scenario, to what orders say."""

import json
import math

import pytest

from tests.feed.orders.yards import ListedYard, ladder
from yardtwin import formats
from yardtwin.formats.importing.layouts import layout_scenario
from yardtwin.formats.importing.lif import read_lif
from yardtwin.formats.importing.network import Driving
from yardtwin.formats.importing.opentcs import read_opentcs
from yardtwin.rpc.convert import from_message, to_message
from yardtwin.terminal import Terminal, Truck
from yardtwin.terminal.building.blocks import Equipment
from yardtwin.v1 import terminal_pb2

HORN = {"actionType": "horn", "requirementType": "REQUIRED", "blockingType": "NONE"}
PICK = {
    "actionType": "pick",
    "requirementType": "CONDITIONAL",
    "blockingType": "HARD",
    "actionParameters": [{"key": "height", "value": 1.2}],
}
PLANT = """<model version="7.0.0" name="plant">
  <point name="A" positionX="0" positionY="0" vehicleOrientationAngle="270"/>
  <point name="m" positionX="30000" positionY="0" vehicleOrientationAngle="NaN">
    <property name="vda5050:deviationXY" value="2"/>
    <property name="vda5050:action.01" value="horn"/>
    <property name="vda5050:action.01.parameter.seconds" value="float:1.5"/>
    <property name="vda5050:action.02" value="wave"/>
    <property name="vda5050:action.02.when" value="ORDER_END"/>
  </point>
  <point name="B" positionX="60000" positionY="0" vehicleOrientationAngle="NaN"/>
  <path name="west" sourcePoint="A" destinationPoint="m" maxVelocity="4000" maxReverseVelocity="1000">
    <property name="vda5050:orientation.reverse" value="180"/>
    <property name="vda5050:rotationAllowed.reverse" value="false"/>
  </path>
  <path name="east" sourcePoint="m" destinationPoint="B" maxVelocity="3000" maxReverseVelocity="2000"/>
  <vehicle name="one"><property name="vda5050:mapId" value="quay"/></vehicle>
  <locationType name="stack">
    <property name="vda5050:destinationAction.pick.parameter.side" value="left"/>
  </locationType>
  <location name="far" type="stack"><link point="B"/></location>
</model>"""


def lif(tmp_path, **of_the_first_edge):
    """Loaded vehicles of the small type must go round by n, and all come back by m."""

    def node(name, x, y, **use):
        uses = [{"vehicleTypeId": kind} | use for kind in ("small", "big")]
        return {"nodeId": name, "mapId": "deck", "nodePosition": {"x": x, "y": y}, "vehicleTypeNodeProperties": uses}

    def edge(name, ends, small=None, **use):
        uses = [{"vehicleTypeId": "small"} | use | (small or {}), {"vehicleTypeId": "big"} | use]
        return {"edgeId": name, "startNodeId": ends[0], "endNodeId": ends[1], "vehicleTypeEdgeProperties": uses}

    first = {"maxSpeed": 2.5, "vehicleOrientation": 3 * math.pi / 2, "orientationType": "GLOBAL", "maxHeight": "9"}
    only_empty = {"loadRestriction": {"unloaded": True, "loaded": False}}
    layout = {
        "nodes": [
            node("A", 0, 0),
            node("m", 30, 0, actions=[HORN]),
            node("n", 30, 40),
            node("B", 60, 0, theta=1.5, actions=[PICK]),
        ],
        "edges": [
            edge("e1", "Am", rotationAllowed=False, **(first | of_the_first_edge)),
            edge("e2", "mB"),
            edge("e3", "Bm", only_empty, maxSpeed=5),
            edge("e4", "mA", **only_empty),
            edge("e4 loaded", "mA", maxSpeed=1, loadRestriction={"unloaded": False, "loaded": True}),
            edge("e5", "Bn", maxSpeed=1),
            edge("e6", "nA", maxSpeed=1),
        ],
    }
    (tmp_path / "layout.json").write_text(json.dumps({"layouts": [layout]}))
    return read_lif(tmp_path / "layout.json")


def scenario_of(network):
    scenario = layout_scenario(network, {"yard_crane": ["A", "B"]}, Equipment(), Driving())
    return scenario.replace(fleet=(Truck(id="V1", home="A"),))


def driven(scenario, major=2, kind=None, **orders):
    """The nodes and edges that were sent for a job from B to A, each by its id."""
    yard = ListedYard(scenario, major, **orders)
    yard.kinds["V1"] = kind
    yard.give("V1", "j", "B", "A")
    yard.finish()
    assert (yard.rejected, yard.notices) == ([], [])
    nodes, edges = {}, {}
    for *_, order in yard.sent:
        for node in order["nodes"]:
            nodes.setdefault(node["nodeId"], []).append(node)
        for edge in order["edges"]:
            edges.setdefault(edge["edgeId"], []).append(edge)
    return nodes, edges


@pytest.mark.parametrize("name", ["scenario.json", "scenario.yaml", "scenario.xlsx", "tables"])
def test_the_vehicles_map_is_stored_in_every_form(tmp_path, name):
    scenario = scenario_of(lif(tmp_path))
    formats.save(scenario, tmp_path / name)
    assert formats.load(tmp_path / name).terminal == scenario.terminal
    assert from_message(Terminal, to_message(terminal_pb2.Terminal, scenario.terminal)) == scenario.terminal


@pytest.mark.parametrize(
    ("major", "limits"),
    [
        (2, {"maxSpeed": 2.5, "maxHeight": 9, "rotationAllowed": False}),
        (3, {"maximumSpeed": 2.5, "maximumMobileRobotHeight": 9, "reachOrientationBeforeEntering": True}),
    ],
)
def test_orders_carry_what_a_lif_file_says(tmp_path, major, limits):
    nodes, edges = driven(scenario_of(lif(tmp_path)), major, "big")
    assert list(edges) == ["e1", "e2", "e3", "e4 loaded"]
    assert edges["e1"][0].items() >= (limits | {"orientation": -math.pi / 2, "orientationType": "GLOBAL"}).items()
    assert nodes["B"][0]["nodePosition"] == {"x": 60, "y": 0, "mapId": "deck", "theta": 1.5}
    assert [row["key"] for row in nodes["B"][0]["actions"][0]["actionParameters"]] == ["height", "loadId"]
    assert nodes["B"][0]["actions"][0]["actionParameters"][0]["value"] == 1.2
    assert {action["actionType"] for node in nodes["m"] for action in node["actions"]} == {"horn"}
    assert len({node["actions"][0]["actionId"] for node in nodes["m"]}) == 2


def test_a_vehicle_keeps_to_the_edges_for_its_type_and_load(tmp_path):
    assert list(driven(scenario_of(lif(tmp_path)), kind="small")[1]) == ["e1", "e2", "e5", "e6"]


def test_a_required_action_that_fails_stops_the_order(tmp_path):
    yard = ListedYard(scenario_of(lif(tmp_path)))
    yard.vehicles["V1"].failing = {"horn"}
    yard.give("V1", "j", "B", "A")
    yard.until(lambda: yard.vehicles["V1"].cancels)
    assert yard.notices == ["its action horn at m has failed"]
    yard.vehicles["V1"].failing = set()
    yard.finish()


@pytest.mark.parametrize(
    "odd", [{"vehicleOrientation": 180}, {"maxHeight": "tall"}, {"actions": [{"actionType": 0.5}]}]
)
def test_what_makes_no_sense_for_orders_is_counted_and_costs_no_import(tmp_path, odd):
    network = lif(tmp_path, **odd)
    assert scenario_of(network).terminal.arcs[0].vehicle_map[0].max_speed_m_s == 2.5
    assert any("no sense" in line or "radians" in line for line in network.account.omissions())


def test_orders_carry_what_an_opentcs_model_says(tmp_path):
    (tmp_path / "plant.xml").write_text(PLANT)
    network = read_opentcs(tmp_path / "plant.xml")
    nodes, edges = driven(scenario_of(network))
    assert {name: (rows[0]["maxSpeed"], rows[-1]["maxSpeed"]) for name, rows in edges.items()} == {
        "west": (4, 1),
        "east": (3, 2),
    }
    assert (edges["west"][-1]["orientation"], edges["west"][-1]["rotationAllowed"]) == (math.pi, False)
    assert nodes["A"][0]["nodePosition"] == {"x": 0, "y": 0, "mapId": "quay", "theta": -math.pi / 2}
    assert nodes["m"][0]["nodePosition"]["allowedDeviationXY"] == 2
    assert [row["actionParameters"] for row in nodes["m"][0]["actions"]] == [[{"key": "seconds", "value": 1.5}]]
    assert nodes["B"][0]["actions"][0]["actionParameters"][0] == {"key": "side", "value": "left"}
    assert "actions only for the start or the end of an order: 1" in network.account.omissions()


@pytest.mark.parametrize("lift_m", [None, 0.1])
def test_the_deviation_for_driving_is_not_that_for_a_lift(lift_m):
    nodes, _ = driven(ladder("A"), deviation_m=3, lift_deviation_m=lift_m)
    sent = [node for rows in nodes.values() for node in rows]
    assert {(bool(node["actions"]), node["nodePosition"].get("allowedDeviationXY")) for node in sent} == {
        (False, 3),
        (True, lift_m),
    }


def test_every_node_can_have_the_heading_of_arrival():
    nodes, _ = driven(ladder("A"), theta=True)
    assert all("theta" in node["nodePosition"] for rows in nodes.values() for node in rows)
    assert [abs(nodes["l"][index]["nodePosition"]["theta"]) for index in (0, -1)] == [0, math.pi]
