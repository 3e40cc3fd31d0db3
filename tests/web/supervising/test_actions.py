"""Acting on a twin through the page's routes."""

import itertools
import json

import pytest

from tests.brokers import eventually
from tests.web.site import (
    BLOCK,
    CRANE,
    JOB,
    SHIP,
    TRUCK,
    ask,
    live_twin,
    marked_up,
    page_of,
    park_the_fleet,
    sign_in,
    users_file,
)
from yardtwin.twin.commands import SetCrane
from yardtwin.twin.errors import ServiceDownError

ACTIONS = [
    {"kind": "close_lane", "from": "A", "to": "B", "for_s": 600},
    {"kind": "stop_crane", "crane": CRANE},
    {"kind": "withdraw_truck", "truck": TRUCK, "for_s": 60},
    {"kind": "add_truck", "truck": "T9"},
    {"kind": "pin_job", "job": JOB, "truck": "T1"},
    {"kind": "redirect_job", "job": JOB, "dropoff": "Y2"},
    {"kind": "change_ship", "ship": SHIP, "weight": 3, "due_s": 900},
    {"kind": "change_ship", "ship": SHIP, "no_due": True},
    {"kind": "retire_truck", "truck": "T1"},
]
_IDS = itertools.count()


@pytest.fixture(scope="module")
def twin(tmp_path_factory):
    with live_twin(scenario=marked_up(), journal=tmp_path_factory.mktemp("twin") / "journal", draws=2) as running:
        park_the_fleet(running)
        eventually(running.forecast, 250)
        yield running


@pytest.fixture(scope="module")
def post(twin, tmp_path_factory):
    with page_of(twin, web_users_file=users_file(tmp_path_factory.mktemp("page"))) as url:
        sessions = {user: sign_in(url, user) for user in ("ada", "vic")}

        def send(route, user="ada", status=200, **body):
            response = ask(url, f"/api/{route}", {"request_id": f"r{next(_IDS)}"} | body, **sessions[user])
            assert response.status == status, response.text
            return json.loads(response.text)

        yield send


def facts(twin):
    state = twin.state()
    jobs = [(job.id, job.dropoff, job.pinned) for job in twin.jobs()]
    return state.outages, state.ships, sorted((t.id, t.home, t.retiring) for t in state.trucks), jobs


@pytest.mark.parametrize("action", ACTIONS, ids=lambda action: action["kind"])
def test_an_action_is_refused_to_a_viewer_journalled_with_its_user_and_undone(twin, post, action):
    before = facts(twin)
    assert "may view, but not act" in post("act", "vic", 403, actions=[action])["error"]
    assert facts(twin) == before

    change = post("act", actions=[action])
    with twin.journal.reader() as reader:
        assert json.loads(list(reader.log(kinds=["request"]))[-1].data)["user"] == "ada"
    post("act", "vic", 403, undo=change["id"])
    assert facts(twin) != before
    post("act", undo=change["id"])
    assert facts(twin) == before
    assert "undone already" in post("act", status=409, undo=change["id"])["error"]
    park_the_fleet(twin)


def test_the_effect_is_forecast_without_changing_anything(twin, post):
    before = facts(twin)
    answer = post("preview", "vic", actions=[{"kind": "stop_crane", "crane": CRANE, "for_s": 1000}])
    assert answer["steps"] == [[f"Stop crane {CRANE}", ", expected back at ", 1000]]
    finish_s = {side: own["ships"][0]["finish_s"]["mid_s"] for side, own in answer["effect"].items()}
    assert finish_s["present"] < 1000 < finish_s["changed"]
    assert facts(twin) == before


def test_without_a_simulation_one_is_told_so_and_may_still_act(twin, post, monkeypatch):
    def fail(_):
        raise ServiceDownError("simulation", "it is switched off")

    monkeypatch.setattr(twin, "preview", fail)
    assert "switched off" in post("preview", actions=ACTIONS[:1])["no_effect"]


def test_a_change_is_made_once_and_whole_or_not_at_all(twin, post):
    before = facts(twin)
    assert "Y9" in post("act", status=400, actions=[*ACTIONS[:3], {"kind": "stop_crane", "crane": "Y9"}])["error"]
    assert facts(twin) == before
    first = post("act", actions=ACTIONS[:3], request_id="pressed twice")
    assert post("act", actions=ACTIONS[:3], request_id="pressed twice") == first
    assert len(twin.state().outages) == 3
    post("act", undo=first["id"])
    assert facts(twin) == before


def test_undoing_leaves_alone_what_has_been_said_since(twin, post):
    change = post("act", actions=[{"kind": "stop_crane", "crane": BLOCK, "for_s": 60}])
    twin.command(SetCrane(crane=BLOCK, down=True, until_s=5000))
    assert "changed again since" in post("act", status=409, undo=change["id"])["error"]
    assert [outage.until_s for outage in twin.state().outages] == [5000]
    twin.command(SetCrane(crane=BLOCK))


@pytest.mark.parametrize(
    ("body", "status", "said"),
    [
        ({}, 400, "either actions or undo"),
        ({"actions": [{"kind": "cancel_job", "job": JOB}]}, 400, "actions[0]"),
        ({"actions": [{"kind": "pin_job", "job": "J99", "truck": "T1"}]}, 400, "J99"),
        ({"actions": [{"kind": "change_ship", "ship": SHIP, "weight": 0}]}, 400, "weight"),
        ({"actions": [{"kind": "change_ship", "ship": SHIP}]}, 409, "would change nothing"),
        ({"actions": [{"kind": "add_truck"}]}, 409, "needs an id"),
        ({"actions": ACTIONS[:1], "request_id": None}, 400, "request_id"),
    ],
)
def test_a_senseless_action_is_told_why(post, body, status, said):
    assert said in post("act", status=status, **body)["error"]
