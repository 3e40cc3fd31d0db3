"""Who may read and report what."""

import json
import sqlite3
import ssl
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import trustme

from tests.brokers import eventually, free_port
from tests.screens.pilot import Screen, discharge, post, running, yard
from tests.web.site import ask, live_twin, sign_in, users_file
from yardtwin.terminal import InputError
from yardtwin.twin import commands as c
from yardtwin.twin.journal import Journal
from yardtwin.twin.screens.devices import CODE_LASTS_S, Devices, NotAllowedError, Pairing
from yardtwin.web.screens.server import serving_screens
from yardtwin.web.screens.settings import ScreenSettings, screen_site_of


@pytest.fixture
def pilot(tmp_path):
    with running(tmp_path) as started:
        yield started


def test_a_device_that_speaks_for_another_truck_is_refused_and_changes_nothing(pilot):
    own, other, crane = pilot.pair("T1"), pilot.pair("T2"), pilot.pair("Y2")
    pilot.add(discharge("J1"))
    pickup, dropoff = own.accept()

    def press(button, lift=None):
        return {"presses": [{"number": 1, "age_s": 0, "button": button, "lift": lift}]}

    refused = [
        other.call(subject="T1"),
        other.call(subject="T1", **press("break")),
        other.call(subject=None, **press("break")),
        other.call(**press("lifted", pickup["lift"])),
        other.call(**press("cannot_way", pickup["lift"])),
        other.call(accepted=pickup["lift"]),
        other.call(**press("stopped")),
        own.call(**press("lifted")),
        own.call(**press("lifted", f"x{pickup['lift']}")),
        crane.call(**press("lifted", dropoff["lift"])),
        crane.call(**press("break")),
        pilot.pair("T1", view_only=True).call(**press("lifted", pickup["lift"])),
    ]
    assert [status for status, _ in refused] == [403] * len(refused)
    assert (pilot.truck("T1").stage, pilot.truck("T1").no_work) == ("pickup", None)
    assert "J1" not in json.dumps(other.display())
    assert ask(pilot.url, "/api/state", authorization=f"Bearer {own.token}").status == 404
    assert ask(pilot.url, "/api/layout").status == 401


def test_a_revoked_or_replaced_device_is_refused_at_once_and_after_a_restart(tmp_path):
    with running(tmp_path) as pilot, ThreadPoolExecutor(1) as pool:
        revoked, replaced = pilot.pair("T1"), pilot.pair("T2")
        waiting = pool.submit(revoked.call, showing=revoked.press("break")["tag"], wait_s=8)
        kept = pilot.pair("T2")
        pilot.revoke("T1")
        assert [waiting.result(5)[0], revoked.call()[0], replaced.call()[0], kept.call()[0]] == [401, 401, 401, 200]
        eventually(lambda: "break" not in (pilot.truck("T1").no_work or ""))
        assert [row["change"] for row in pilot.logged("device", "T1")] == ["paired", "revoked"]
    with running(tmp_path) as pilot:
        statuses = [Screen(pilot, old.token, old.subject).call()[0] for old in (revoked, replaced, kept)]
        assert statuses == [401, 401, 200]
    with closing(sqlite3.connect(tmp_path / "journal.sqlite")) as journal:
        assert kept.token not in "".join(journal.iterdump())


def test_only_a_user_who_may_act_pairs_and_revokes(tmp_path):
    with running(tmp_path, room={"web_users_file": users_file(tmp_path)}) as pilot:
        pilot.signed_in, viewer = sign_in(pilot.room_url, "ada"), sign_in(pilot.room_url, "vic")
        screen = pilot.pair("T1")
        (device,) = pilot.devices()
        assert device["paired_by"] == "ada"
        for path, body in {"offer": {"kind": "truck", "subject": "T2"}, "revoke": {"device": device["id"]}}.items():
            askers = {}, {"authorization": f"Bearer {screen.token}"}, viewer
            assert [post(pilot.room_url, f"/api/devices/{path}", body, **who)[0] for who in askers] == [401, 401, 403]
        for pairing in ({"kind": "truck", "subject": "T9"}, {"kind": "crane", "subject": "Q1"}):
            status, answer = post(pilot.room_url, "/api/devices/offer", pairing, **pilot.signed_in)
            assert (status, pairing["subject"] in answer["error"]) == (400, True)


def test_a_code_works_once_and_guessing_is_braked(pilot):
    code, unused = pilot.code("T1"), pilot.code("T2")
    tries = [f"{code[:4]} {code[4:]}", code, "", "é", "1", "2", unused]
    assert [post(pilot.url, "/api/pair", {"code": text})[0] for text in tries] == [200, 403, 403, 403, 403, 403, 429]


def test_a_code_runs_out():
    now_s = [0]
    with Journal() as journal:
        devices = Devices(journal, lambda: now_s[0])
        code = devices.offer(Pairing(kind="truck", subject="T1"), "ada")
        now_s[0] = CODE_LASTS_S + 1
        with pytest.raises(NotAllowedError):
            devices.pair(code, "a", 0)


def ticket_of(pilot, advice):
    assert advice.ticket_url.startswith(f"{pilot.url}#ticket=")
    return Screen(pilot, advice.ticket_url.partition("=")[2])


def test_a_ticket_shows_its_own_visit_follows_it_through_a_restart_and_ends_at_the_gate(tmp_path):
    with running(tmp_path) as pilot:
        pilot.pair("Y1")
        pilot.gate_in("OTHER", deliver=["Y1"], container="TGHU7654321")
        advice = pilot.gate_in("V1", deliver=["Y1"], collect="Y2", container="MSKU1234565")
        ticket = ticket_of(pilot, advice)
        display = ticket.display()
        assert [(step["stage"], step["place"]) for step in display["steps"]] == [
            ("deliver", "Y1"),
            ("collect", "Y2"),
            ("gate_out", "O"),
        ]
        assert (display["steps"][0]["route"], display["wait_min"]) == (["I", "A", "Y1"], 1)
        assert not any(word in json.dumps(display) for word in ("OTHER", "TGHU", "lift"))
        assert ticket.call(presses=[{"number": 1, "age_s": 0, "button": "stopped"}])[0] == 403
        assert Screen(pilot, ticket.token[1:]).call()[0] == 401
        pilot.send(c.SetCrane, crane="Y1", down=True)
        assert (ticket.display()["steps"][0]["crane_stopped"], ticket.display().get("wait_min")) == (True, None)
    with running(tmp_path) as pilot:
        ticket.pilot = pilot
        assert ticket.display()["steps"][0]["place"] == "Y1"
        pilot.send(c.GateOut, visit="V1")
        assert ticket.call()[0] == 401
        eventually(lambda: pilot.twin.status().time_s > advice.time_s + 1)
        assert ticket_of(pilot, pilot.gate_in("V1", collect="Y2")).call()[0] == 200
        assert ticket.call()[0] == 401


def test_the_screens_are_served_with_tls_under_their_own_name(tmp_path):
    authority, context = trustme.CA(), ssl.create_default_context()
    authority.configure_trust(context)
    issued = authority.issue_cert("127.0.0.1")
    issued.cert_chain_pems[0].write_to_path(cert := tmp_path / "cert.pem")
    issued.private_key_pem.write_to_path(key := tmp_path / "key.pem")
    address, name = f"127.0.0.1:{free_port()}", "screens.example.com"
    settings = ScreenSettings(address, f"https://{name}", screens_tls_cert=cert, screens_tls_key=key)
    with live_twin("none", yard()) as twin, serving_screens(twin, screen_site_of(settings, has_control_room=True)):
        url = f"https://{address}/"
        assert [ask(url, "/", context=context, host=host).status for host in (name, "other.example.com")] == [200, 421]
        assert ask(url, "/", context=context, sec_fetch_site="cross-site").status == 200
        advice = twin.command(c.GateIn.model_validate({"visit": {"id": "V1"}, "gate": "I"}))
        assert advice.ticket_url.startswith(f"https://{name}/#ticket=")


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"screens": "0.0.0.0:7381"}, "beyond loopback"),
        ({"screens": "0.0.0.0:7381", "screens_insecure": True}, "--screens-url"),
        ({"screens": "127.0.0.1:0", "screens_url": "screens.example.com"}, "should be such as"),
        ({"screens": "127.0.0.1:0", "screens_url": "https://example.com/a?b"}, "should be such as"),
        ({"screens_insecure": True}, "--screens"),
    ],
)
def test_settings_that_cannot_work_are_refused(settings, said):
    with pytest.raises(InputError, match=said):
        screen_site_of(ScreenSettings(**settings), has_control_room=True)
