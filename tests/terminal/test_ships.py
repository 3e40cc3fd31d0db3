import pytest

from tests.small import jobs, small
from yardtwin import InputError, load, simulate
from yardtwin.formats import save
from yardtwin.simulation import advance
from yardtwin.terminal import Ship, ShipFigures
from yardtwin.terminal.checks.trace import trace_faults
from yardtwin.terminal.ships import ship_cost_s, ships_of

LOAD, DISCHARGE = {"pickup": "Y", "dropoff": "Q"}, {"pickup": "Q", "dropoff": "Y"}


def two_ships(**tables):
    """One truck loads A by 220 s, and then discharges B from 300 to 400 s, which it sets down at 510 s."""
    work = jobs(LOAD | {"ship": "A"}, DISCHARGE | {"ship": "B", "release_s": 300})
    nodes = {"Y": {"service_s": 100}, "Q": {"service_s": 100}}
    return small("Q Y 10, Y Q 10", nodes, fleet=["Q"], jobs=work, **tables)


def test_listed_ships_come_first_and_the_others_berth_at_their_first_release():
    scenario = two_ships(ships=[{"id": "idle"}, {"id": "B", "weight": 2}])
    assert ships_of(scenario) == (
        Ship(id="idle", berth_s=0),
        Ship(id="B", berth_s=300, weight=2),
        Ship(id="A", berth_s=0),
    )


def test_a_stay_ends_with_the_last_quay_lift_and_lateness_costs_double():
    scenario = two_ships(ships=[{"id": "B", "berth_s": 250, "due_s": 390, "weight": 3}, {"id": "idle", "berth_s": 7}])
    result = simulate(scenario)
    assert result.ships == {
        "B": ShipFigures(finish_s=400, stay_s=150, late_s=10),
        "idle": ShipFigures(finish_s=7, stay_s=0),
        "A": ShipFigures(finish_s=220, stay_s=220),
    }
    assert (result.ship_time_s, result.makespan_s) == (370, 510)
    assert ship_cost_s(ships_of(scenario), result.ships) == 3 * (150 + 2 * 10) + 220


def test_without_ships_nothing_is_written_of_them():
    scenario = load("appendix")
    assert not {"ships", "ship_time_s"} & {*scenario.to_data(), *simulate(scenario).to_data()}


@pytest.mark.parametrize("time_s", [50, 200, 250, 350, 405, 600])
def test_a_run_from_a_snapshot_gives_the_same_ships(time_s):
    scenario = two_ships()
    result = simulate(scenario, snapshot=advance(scenario, time_s))
    assert result.ships == simulate(scenario).ships
    assert list(trace_faults(result, scenario)) == []


def test_the_check_finds_a_lift_before_berthing_and_each_false_figure():
    scenario = two_ships()
    result = simulate(scenario)

    def faults(result, scenario=scenario):
        return [str(fault) for fault in trace_faults(result, scenario)]

    released = result.replace(ships={}, ship_time_s=None)
    assert faults(result) == faults(released) == []
    (early,) = faults(released, two_ships(ships=[{"id": "A", "berth_s": 121}]))
    assert "'J1' is lifted at 120 s, before 'A' berths at 121 s" in early
    assert faults(result.replace(ship_time_s=300)) == ["ship_time_s: is given as 300, but the trace gives 320.00"]
    assert faults(result.replace(ships={"A": result.ships["A"].replace(late_s=5)})) == [
        "ships.A.late_s: is given as 5, but the trace gives 0.00",
        "ships: the ship 'B' is missing",
    ]


@pytest.mark.parametrize("ships", [[{"id": "A"}, {"id": "A"}], [{"id": "A", "weight": 0}], [{"id": "A", "due_s": -1}]])
def test_faulty_ships_are_refused(ships):
    with pytest.raises(InputError, match=r"^ships\["):
        two_ships(ships=ships)


def test_a_table_of_ships_takes_clock_times(tmp_path):
    save(two_ships(), tmp_path / "t")
    (tmp_path / "t" / "ships.csv").write_text("ID;Berth;Due time;Weight\nA;22:30;01:00;1,5\n")
    assert load(tmp_path / "t", start="22:00").ships == (Ship(id="A", berth_s=1800, due_s=3 * 3600, weight=1.5),)
