from collections import Counter

import pytest

from tests.generated import generated
from tests.yards import electric, with_fleet
from yardtwin.formats import load
from yardtwin.studies.variants import variant
from yardtwin.terminal import InputError


@pytest.mark.parametrize("trucks", [6, 18, 30, 42, 66])
def test_each_home_keeps_its_share_of_the_fleet(trucks):
    fleet = variant(load("paper-scale"), {"trucks": trucks}, 0).fleet
    assert list(Counter(truck.home for truck in fleet).values()) == [trucks // 6] * 6


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(("name", "table"), [("trucks", "fleet"), ("jobs", "jobs"), ("visits", "visits")])
def test_a_larger_size_contains_a_smaller_and_is_a_valid_scenario(seed, name, table):
    scenario = generated(seed, chance=seed % 2)
    if not getattr(scenario, table):
        scenario = load("tight-loop")
    sizes = 2, 5, 60
    few, more, most = (set(getattr(variant(scenario, {name: size}, seed), table)) for size in sizes)
    assert (len(few), len(more), len(most)) == sizes
    assert few < more < most


def test_visits_keep_the_peak_and_change_with_the_seed():
    scenario = load("tight-loop")
    times_s = [0, 10, 20, 30, 40, 1000]
    peaked = scenario.replace(
        visits=tuple(v.replace(arrival_s=t) for v, t in zip(scenario.visits, times_s, strict=True))
    )
    first, again, other = (variant(peaked, {"visits": 500}, seed).visits for seed in (1, 1, 2))
    assert first == again != other
    assert sum(visit.arrival_s <= 40 for visit in first) == pytest.approx(400, abs=30)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"trucks": 2.5}, "trucks: should be a whole number"),
        ({"fleet": 3}, "did you mean 'trucks'"),
        ({"trucks": 0}, "no internal truck to do them"),
        ({"rules.priority": "both"}, "rules.priority: should be"),
    ],
)
def test_faulty_settings_are_named(settings, cause):
    with pytest.raises(InputError, match=cause):
        variant(load("appendix"), settings, 0)


def test_added_trucks_have_the_kinds_and_batteries_of_their_patterns():
    fleet = variant(with_fleet(electric(0.5), {"kind": "heavy"}), {"trucks": 3}, 0).fleet
    assert [(truck.kind, truck.battery_kwh, truck.charge_share) for truck in fleet] == [("heavy", 100, 0.5)] * 3
