import pytest

from yardtwin import InputError, load
from yardtwin.terminal.building.settings import parse_settings, with_settings


def test_settings_change_what_they_name_and_nothing_else():
    scenario = load("appendix")
    texts = ["rules.priority = internal", "rules.routing.replan_ratio=0.5", "rules.entry_control=false"]
    changed = with_settings(scenario, parse_settings([*texts, "chance.handling_cv=0.2"]))
    routing = scenario.rules.routing.replace(replan_ratio=0.5)
    assert changed == scenario.replace(
        rules=scenario.rules.replace(priority="internal", entry_control=False, routing=routing),
        chance=scenario.chance.replace(handling_cv=0.2),
    )


def test_nodes_are_set_by_kind_and_by_id_in_turn():
    changed = with_settings(load("appendix"), {"yard_crane.slots": 5, "node.CY2.slots": "none"})
    assert [node.slots for node in changed.terminal.nodes if node.kind == "yard_crane"][:3] == [5, None, 5]


def test_every_faulty_setting_is_listed():
    settings = {"priority": "internal", "rules.headway_s.mixed": "-1", "node.CY9x.slots": 1, "road.slots": "nan"}
    with pytest.raises(InputError) as caught:
        with_settings(load("appendix"), settings)
    assert [fault.path[0] for fault in caught.value.faults] == list(settings)
    assert "priority: unknown setting; did you mean 'rules.priority'?" in str(caught.value)


@pytest.mark.parametrize("text", ["rules.priority", "=3", ""])
def test_a_setting_needs_a_name_and_a_value(text):
    with pytest.raises(InputError, match="NAME=VALUE"):
        parse_settings([text])
