import json
from collections import Counter
from datetime import datetime, timedelta

import numpy as np
import pytest

from tests import histories
from tests.cli.running import yardtwin  # noqa: F401
from yardtwin import load, simulate
from yardtwin.calibration.days import day_of, days_in
from yardtwin.calibration.fitting import Fitting, Prior
from yardtwin.calibration.gate import gate_profile
from yardtwin.calibration.sources import history_of, read_recordings
from yardtwin.calibration.times import Times
from yardtwin.calibration.timings import simulated
from yardtwin.emulator import Emulator, EmulatorSettings
from yardtwin.feed.message import Message
from yardtwin.feed.recording import Recorder
from yardtwin.formats import save
from yardtwin.formats.moves.downtime import Gap
from yardtwin.formats.moves.importing import read_export
from yardtwin.formats.moves.mapping import load_mapping
from yardtwin.formats.moves.records import Move, Moves
from yardtwin.formats.options import ReadOptions
from yardtwin.terminal import Visit
from yardtwin.terminal.building.shifts import Shift, shift_scenario, with_shift
from yardtwin.terminal.draws import realise

WORK = {"hours": 3, "trucks": 10, "jobs": 180, "visits": 60, "ships": 2}
LAYOUT = shift_scenario(5, rows=2, columns=2, yard_cranes=3, quay_cranes=3, **WORK)
FACTORS = {"quay_crane": 1.25, "yard_crane": 0.75, "driving": 1.2}
TRUTH = histories.scaled(LAYOUT, FACTORS).replace(rules=LAYOUT.rules.replace(dispatch="gangs"))


def day_and_result(number):
    day = realise(with_shift(TRUTH, Shift(**WORK), number), number)
    return day, simulate(day, seed=number)


def rows_of(scenario, result, day):
    """Without the shifts, which took no crane's time in the simulation, and would in the fit."""
    return [row for row in histories.rows_of(scenario, result, day) if row["Move Kind"] != "Yard Shift"]


def record(path, scenario, seed):
    with Recorder(path) as recorder:

        def publish(topic, payload, retain, qos):
            if not topic.endswith("/position"):
                recorder.write([Message(topic, payload, False, 1.8e9)])

        emulator = Emulator(scenario, publish, settings=EmulatorSettings(seed=seed, own_dispatch=True, report_s=30))
        while not emulator.finished:
            emulator.advance(emulator.now_s + 600)
    return emulator.result()


def test_a_history_says_of_a_day_what_the_kernel_does(tmp_path):
    scenario, result = day_and_result(0)
    rows = rows_of(scenario, result, 0)
    path = histories.write_history(tmp_path / "h.csv", [rows], histories.WITH_GATE, "%Y-%m-%d %H:%M:%S.%f", missing=0)
    history = history_of(read_export([path, path], load_mapping(), LAYOUT, None, ReadOptions()))
    (moves,) = history.days
    day, run = day_of(moves, history.export.table, LAYOUT), simulated(scenario, 0)
    shift_s = (day.scenario.start - histories.START).total_seconds()
    for name in ("fetched_s", "completed_s", "delivered_s", "collected_s", "entered_s", "left_s"):
        real, again = np.sort(getattr(day.real, name)) + shift_s, np.sort(getattr(run, name))
        assert real == pytest.approx(again, abs=0.002, nan_ok=True)
    assert np.mean(run.left_s - run.entered_s) == pytest.approx(result.mean_turn_s, abs=0.002)
    assert (day.scenario.fleet, day.scenario.disruptions) == (LAYOUT.fleet, ())


def test_a_night_shift_is_one_day_and_a_stub_is_none():
    evening_s = (datetime(2026, 3, 2, 22) - datetime(1970, 1, 1)) / timedelta(seconds=1)
    times_s = [evening_s + day * 86_400 + n * 120 for day, count in enumerate((240, 240, 20)) for n in range(count)]
    table = Moves([Move("yard", "A", "B", completed_s=time_s) for time_s in times_s])
    assert [len(day) for day in days_in(table, table.moves)] == [240, 240]
    assert table.account.omissions() == ["moves on days with too little work: 20"]


def test_a_truck_that_joins_late_is_away_until_then():
    (a, b), times_s = LAYOUT.terminal.ids_of("yard_crane")[:2], range(10**9, 10**9 + 4 * 3600, 300)
    moves = [Move("yard", a, b, n, truck="T2" if n > 36 else "T1", completed_s=t) for n, t in enumerate(times_s)]
    day = day_of(moves, Moves(moves), LAYOUT)
    assert [(out.truck, round(out.start_s / 3600), round(out.end_s / 3600)) for out in day.scenario.disruptions] == [
        ("T1", 3, 4),
        ("T2", 0, 3),
    ]


def test_a_truck_that_stands_at_a_stopped_crane_is_not_away():
    (a, b), quay = LAYOUT.terminal.ids_of("yard_crane")[:2], LAYOUT.terminal.ids_of("quay_crane")[0]
    moves = [Move("yard", a, b, truck="T1", completed_s=t) for t in range(10**9, 10**9 + 7200, 300)]
    times_s = 10**9 + 100, 10**9 + 6000
    moves += [Move("discharge", quay, a, truck="T2", ship="S", fetched_s=t, completed_s=t + 200) for t in times_s]
    kinds = [
        [one.kind for one in day_of(moves, Moves(moves), LAYOUT, stops).scenario.disruptions]
        for stops in ([], [Gap(quay, *times_s)])
    ]
    assert kinds == [["truck_out"], ["crane_down"]]


def test_the_gate_is_averaged_by_the_hour_of_the_day():
    def day(start, *minutes):
        visits = (Visit(id=str(m), arrival_s=60 * m, collect="CY1" if m % 2 else None) for m in minutes)
        return LAYOUT.replace(start=start, jobs=(), visits=tuple(visits))

    profile = gate_profile([day(datetime(2026, 3, 2, 23, 30), 1, 2, 40), day(datetime(2026, 3, 3, 23), 5)])
    assert (profile.per_hour[23], profile.per_hour[0], profile.collect_share) == (1.5, 1, 0.5)
    rows = profile.arrivals(datetime(2026, 3, 9, 23, 45), 1000)
    assert [(row.start_s, row.end_s, row.per_hour) for row in rows] == [(0, 900, 1.5), (900, 4500, 1)]


def test_the_fit_finds_known_values_a_rule_and_an_odd_crane_and_leaves_alone_what_it_cannot_tell():
    def gaps(times, day, seed):
        luck = np.random.default_rng(seed)
        quay, driving = times.values["quay_crane"] - 0.25, times.values["driving"] + 0.2
        found = {("", "mix", str(n)): n / 9 * quay + (1 - n / 9) * driving for n in range(10)}
        found |= {
            (c, "gaps", ""): quay + times.cranes.get(c, 0) - off for c, off in zip("abc", (0.1, -0.1, 0), strict=True)
        }
        found["", "dispatch", "same_crane"] = 0.3 * (times.dispatch != "nearest")
        return {key: value + luck.normal(0, 0.01) for key, value in found.items()}

    priors = dict.fromkeys(("quay_crane", "driving", "gate"), Prior(0, 0.3))
    start = Times(dict.fromkeys(priors, 0), "plain")
    fit = Fitting(priors, dict.fromkeys("abc", "quay_crane"), 1, 0).run(start, lambda _: gaps, print)
    assert fit.times.values == pytest.approx({"quay_crane": 0.25, "driving": -0.2, "gate": 0}, abs=0.02)
    assert fit.times.cranes == pytest.approx({"a": 0.1, "b": -0.1, "c": 0}, abs=0.02)
    assert fit.errors["driving"] < 0.05 < 0.25 < fit.errors["gate"]
    assert (fit.times.dispatch, fit.settled) == ("nearest", True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("Move Kind,From Position,To Position\nYARD,CY1,CY2\n", "this is no history"),
        ("Move Kind,From Position,To Position,Time Completed\nYARD,CY1,CY2,2026-03-02 06:00\n", "no day has the 100"),
        ('{"format": "yardtwin-recording", "version": 1}\n', "it holds no move"),
    ],
    ids=range(4),
)
def test_refusals(yardtwin, tmp_path, text, message):  # noqa: F811
    (tmp_path / "h.csv").write_text(text)
    run = yardtwin("calibrate", "appendix", "h.csv")
    assert (run.status, run.err.startswith("h.csv: "), message in run.err) == (2, True, True)


@pytest.mark.slow
def test_the_command_fits_a_history_and_tries_it_on_another_day(yardtwin, tmp_path):  # noqa: F811
    save(LAYOUT.replace(name="<script>"), tmp_path / "layout.json")
    rows = [rows_of(*day_and_result(number), number) for number in range(4)]
    histories.write_history(tmp_path / "moves.csv", rows, histories.WITH_GATE)
    found = json.loads(yardtwin("calibrate", "layout.json", "moves.csv", "--json").out)
    assert {name: found["factors"][name] for name in FACTORS} == pytest.approx(FACTORS, rel=0.06)
    (day,) = found["days"]
    assert (found["dispatch"], len(found["fitted_days"]), day["start"][:10]) == ("gangs", 3, "2026-03-05")
    assert abs(day["figures"]["ship_time"]["error"]) < 0.05 < abs(day["figures"]["ship_time"]["layout_error"])
    scenario = load(found["scenario"])
    assert scenario.rules.dispatch == "gangs"
    assert (len(simulate(scenario).ships), bool(scenario.arrivals)) == (2, True)
    page = (tmp_path / found["report"]).read_text()
    assert found["trusted"]
    assert "not fitted to" in page
    assert "<script>" not in page


@pytest.mark.slow
def test_a_recording_gives_its_moves_and_is_fitted(yardtwin, tmp_path):  # noqa: F811
    result = record(tmp_path / "day.jsonl.gz", TRUTH, 3)
    (moves,) = read_recordings([tmp_path / "day.jsonl.gz"], LAYOUT, None).days
    assert Counter(move.ship for move in moves if not move.is_at_gate) == Counter(job.ship for job in LAYOUT.jobs)
    save(LAYOUT, tmp_path / "layout.json")
    found = json.loads(yardtwin("calibrate", "layout.json", "day.jsonl.gz", "--json").out)
    assert {name: found["factors"][name] for name in FACTORS} == pytest.approx(FACTORS, rel=0.06)
    assert found["days"][0]["figures"]["mean_turn"]["real_s"] == pytest.approx(result.mean_turn_s, abs=1)
    assert not found["kept_back"]
    assert not found["trusted"]
    assert "only one day" in (tmp_path / found["report"]).read_text()
