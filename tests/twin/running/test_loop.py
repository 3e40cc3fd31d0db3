import json
import random
from dataclasses import replace
from itertools import groupby
from statistics import fmean

import pytest

from tests.generated import generated
from tests.support import run_cli
from tests.twin.rig import APPENDIX, QUICK, Failing, edited
from yardtwin import formats
from yardtwin.emulator import EmulatorSettings, briefing, eventful
from yardtwin.emulator.loop import ClosedLoop
from yardtwin.feed.recording import Recorder
from yardtwin.terminal.checks.trace import trace_faults
from yardtwin.twin.journal import Journal
from yardtwin.twin.running import describing
from yardtwin.twin.running.stepped import SteppedTwin

SHADOW = replace(QUICK, shadow=True, plan_once=True, forecast_every_s=200)
EXACT = EmulatorSettings(gps_sd_m=0, report_s=4)


def finish(loop, tap=list, settle_s=15):
    result = loop.run(tap)
    for _ in range(settle_s):
        loop.step(tap)
    assert list(trace_faults(result, loop.emulator.truth)) == []
    assert loop.emulator.office.refusals == []
    tally = describing.tally_of(loop.twin.state)
    assert (tally.jobs_done, tally.jobs_left) == (len(loop.emulator.truth.jobs), 0)
    assert (tally.visits_done, tally.visits_inside) == (len(loop.emulator.truth.visits), 0)
    assert not loop.twin.decisions.counts["withdrawal"] or loop.emulator.truth.disruptions
    return result


def test_a_shift_is_repeatable_beats_plain_dispatch_and_is_seen_as_it_was_driven():
    settings, scenario = replace(QUICK, search_evaluations=300, trade_off=0.25), eventful(APPENDIX)
    first, second = (ClosedLoop(scenario, settings, EmulatorSettings(seed=1, report_s=4)) for _ in range(2))
    result = finish(first)
    assert result == second.run()
    assert result.makespan_s < 0.95 * first.emulator.baseline().makespan_s
    tally = describing.tally_of(first.twin.state)
    assert (tally.last_job_end_s, tally.mean_turn_s) == pytest.approx((result.makespan_s, result.mean_turn_s), abs=0.01)
    assert first.twin.decisions.counts["failures"] == 0


@pytest.mark.parametrize("seed", range(3))
def test_awkward_terminals_finish(seed):
    loop = ClosedLoop(generated(seed, chance=True), QUICK, EXACT.replace(seed=seed))
    finish(loop)
    assert loop.twin.decisions.counts["failures"] == 0


def test_a_shift_ends_with_all_services_down():
    services = Failing(APPENDIX, "routing", "allocation", "optimization", "simulation")
    loop = ClosedLoop(APPENDIX, QUICK, EXACT, services)
    assert finish(loop).makespan_s < 1.1 * loop.emulator.baseline().makespan_s


@pytest.mark.slow
def test_a_shift_ends_when_half_of_the_messages_are_lost():
    rng = random.Random(1)
    loop = ClosedLoop(eventful(APPENDIX), QUICK, EXACT)
    # A truck's last reports may be lost several times running.
    finish(loop, lambda messages: [m for m in messages if rng.random() < 0.5], settle_s=30)


@pytest.mark.slow
def test_bare_gps_positions_are_enough():
    def bare(topic, fields):
        kept = {
            name: value for name, value in fields.items() if name not in ("activity", "job", "stage", "stop", "done")
        }
        return None if topic.endswith("/lift") else kept

    loop = ClosedLoop(APPENDIX, QUICK, EmulatorSettings(wayward_share=0))
    result = finish(loop, edited(bare))
    assert loop.twin.state.totals.last_job_end_s == pytest.approx(result.makespan_s, abs=30)
    assert result.makespan_s < loop.emulator.baseline().makespan_s


def test_a_twin_that_is_killed_again_and_again_does_each_job_once(tmp_path):
    journal = Journal(tmp_path / "journal")
    loop = ClosedLoop(APPENDIX, QUICK, EXACT, journal=journal)
    for _ in range(4):
        for _ in range(130):
            loop.step()
        journal.close()
        journal = Journal(tmp_path / "journal")
        loop.stepped = SteppedTwin(briefing(APPENDIX), QUICK, journal=journal, send=loop.emulator.instruct)
        for _ in range(90):
            loop.step(lambda _: [])
    with journal:
        finish(loop)


@pytest.fixture(scope="module")
def shadowed():
    """A terminal on its own dispatch, with cranes a quarter slower than its layout says, and all that it published."""
    scenario = APPENDIX.replace(jobs=tuple(job.replace(id=f"{n}-{job.id}") for n in range(2) for job in APPENDIX.jobs))
    terminal = EXACT.replace(own_dispatch=True, handling_factor=1.25, wayward_share=0)
    loop, messages, sent = ClosedLoop(scenario, SHADOW, terminal), [], []
    loop.stepped._send = sent.append
    finish(loop, lambda batch: messages.extend(batch) or batch)
    return scenario, loop, messages, sent


def test_shadow_mode_sends_nothing_and_records_what_it_would_have_done(shadowed):
    _, loop, _, sent = shadowed
    assert sent == []
    assert loop.twin.instructions.sequence == 0
    assert {"job", "block"} <= {decision.kind for decision in loop.twin.decisions.recent}
    assert all(decision.shadow for decision in loop.twin.decisions.recent)


def test_once_lifts_have_been_seen_learning_halves_the_error_of_ten_minute_forecasts(shadowed):
    scenario, loop, messages, _ = shadowed
    fixed = SteppedTwin(scenario, replace(SHADOW, no_learning=True))
    for _, batch in groupby(messages, lambda message: message.received_s):
        fixed.take(batch)

    def error_s(twin):
        scored = [row for row in twin.scores.recent if row.horizon_s == 600 and row.made_s > 300]
        assert len(scored) > 15
        return fmean(abs(row.actual_s - row.forecast.mid_s) for row in scored)

    assert describing.accuracy_of(loop.twin).factors["yard_crane"] == pytest.approx(1.25, abs=0.02)
    assert error_s(loop.twin) < error_s(fixed.twin) / 2


@pytest.mark.slow
def test_replay_reports_forecast_error_and_gain(shadowed, tmp_path):
    scenario, _, messages, _ = shadowed
    formats.write_json(tmp_path / "scenario.json", scenario.to_data())
    with Recorder(tmp_path / "feed.gz") as recorder:
        recorder.write(message for message in messages if message.received_s < 450)
    run = run_cli("replay", tmp_path / "scenario.json", tmp_path / "feed.gz", "--evaluations", 20, "--json")
    found = json.loads(run.stdout)
    assert found["gain"]["with_twin"]["finish_s"]["mid_s"] < found["gain"]["plain_dispatch"]["finish_s"]["mid_s"]
    assert found["forecast_errors"][0]["count"] > 0
    assert found["feed"] == {"received": recorder.count}
    assert found["gain"]["rule"] == "plain"


@pytest.mark.slow
def test_replay_names_the_rule_that_the_gain_is_against(shadowed, tmp_path):
    scenario, _, messages, _ = shadowed
    formats.write_json(tmp_path / "scenario.json", scenario.to_data())
    with Recorder(tmp_path / "feed.gz") as recorder:
        recorder.write(message for message in messages if message.received_s < 30)
    flags = "--evaluations", 20, "--terminal-rule", "nearest"
    said = run_cli("replay", tmp_path / "scenario.json", tmp_path / "feed.gz", *flags).stdout
    assert ("Dispatch by the nearest rule" in said, "plain" in said.lower()) == (True, False)
