"""Orders against the standard's schemas. Arguments: their folder, and a file of further orders of version 2."""

import json
import sys
import tempfile
from pathlib import Path

from jsonschema.validators import validator_for

from tests.feed.orders.test_vehicle_maps import HORN, lif, scenario_of
from tests.feed.orders.yards import ListedYard, ladder


def own_messages(major):
    """Orders with every option, a start between nodes among them, and the states of our own vehicle."""
    scenario = ladder()
    arcs = [
        arc.replace(bends=((32, 20),)) if {arc.source, arc.target} == {"k", "p"} else arc
        for arc in scenario.terminal.arcs
    ]
    scenario = scenario.replace(terminal=scenario.terminal.replace(arcs=tuple(arcs)))
    yard, states = ListedYard(scenario, major, deviation_m=0.2, trajectories=True), []
    yard.give("V1", "one", "C", "B")
    yard.give("V2", "two", "A", "D")
    for second in range(200):
        yard.step()
        if second == 9:
            yard.vehicles["V1"].clear()
        states.append(yard.vehicles["V1"].state(yard.unix_s))
    orders = [data for _, subtopic, data in yard.sent if subtopic == "order"]
    assert all(word in json.dumps(orders) for word in ("trajectory", ".start", "allowedDeviationXY", '"drop"'))
    return {"order": orders, "state": states}


def mapped_orders(major):
    """With all that a LIF file can add."""
    with tempfile.TemporaryDirectory() as folder:
        network = lif(Path(folder), minHeight=0.1, maxRotationSpeed=0.5, actions=[HORN | {"blockingType": "SINGLE"}])
    yard = ListedYard(scenario_of(network), major, theta=True, lift_deviation_m=0.1, max_nodes=3)
    yard.give("V1", "one", "B", "A")
    yard.wait(20)
    return [data for _, subtopic, data in yard.sent if subtopic == "order"]


def main(folder, orders_file):
    for major, version in ((2, "2.1.0"), (3, "3.0")):
        messages = own_messages(major)
        messages["order"] += mapped_orders(major)
        messages["order"] += json.loads(orders_file.read_text()) if major == 2 else []
        for name, found in messages.items():
            schema = json.loads((folder / version / f"{name}.schema.json").read_text())
            kind = validator_for(schema)
            validator = kind(schema, format_checker=kind.FORMAT_CHECKER)
            for message in found:
                validator.validate(message)
        print(f"{len(messages['order'])} orders agree with the schema of {version}")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
