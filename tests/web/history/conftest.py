from types import SimpleNamespace

import pytest

from tests.web.history.shifts import played
from tests.web.site import BLOCK, marked_up


@pytest.fixture(scope="session")
def shift(tmp_path_factory):
    disruptions = [
        {"kind": "crane_down", "crane": BLOCK, "start_s": 130, "end_s": 330},
        {"kind": "lane_closed", "from": "A", "to": "B", "start_s": 400, "end_s": 450},
    ]
    scenario = marked_up(disruptions=disruptions, chance={"handling_cv": 0.2}, start="2026-03-02T23:55:00+09:00")
    journal = tmp_path_factory.mktemp("shift") / "journal.sqlite"
    return SimpleNamespace(scenario=scenario, journal=journal, result=played(scenario, journal))
