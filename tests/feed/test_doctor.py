import json
import threading
import time

import pytest
import typer
from typer.testing import CliRunner

from tests.brokers import Mosquitto, eventually, free_port
from tests.feed.yard import YARD, YARD_DATA, live_twin, vda_state, vehicles_on
from yardtwin.cli.live.doctor import doctor
from yardtwin.feed.checkup.listening import listen
from yardtwin.feed.pipeline import Feed
from yardtwin.feed.settings import BrokerSettings, FeedSettings


def examine(url, messages, protocol="auto", shadow=False):
    """The findings as lines, after the messages have been sent a few times over, and what the trucks were told."""
    feed, done = Feed(YARD, FeedSettings()), threading.Event()

    def talk():
        while not done.wait(0.05):
            for topic, fields in messages():
                vehicles.send(topic, fields, qos=0)

    with vehicles_on(url) as vehicles:
        (talker := threading.Thread(target=talk)).start()
        try:
            broker = BrokerSettings(url=url, protocol=protocol)
            found = listen(
                broker, feed, ["A1", "A2"], shadow, 60, lambda: feed.counts["received"] > 20 * len(messages())
            )
        finally:
            done.set()
            talker.join()
        return [f"{row.verdict} {row.part}: {row.found} {row.change}" for row in found], vehicles.told


def sound():
    return [(f"trucks/{truck}/position", {"node": "Q1", "time": time.time()}) for truck in ("A1", "A2")]


def has(lines, start, *words):
    return any(line.startswith(start) and all(word in line for word in words) for line in lines)


def test_a_sound_terminal_has_nothing_to_change_and_no_truck_is_told_anything(tmp_path):
    with Mosquitto(tmp_path) as broker:
        lines, told = examine(broker.url, sound)
    parts = {f"ok {part}" for part in ("broker", "rights", "topics", "payloads", "map", "clock", "trucks")}
    assert ({line.split(":")[0] for line in lines}, told) == (parts, [None])


def test_each_fault_is_named_with_what_to_change(tmp_path):
    def messages():
        return [
            ("trucks/A1/position", {"node": "Q1", "time": time.time() - 300, "mode": "manual"}),
            ("trucks/A2/position", {"x": 9000, "y": 0}),
            ("trucks/A7/position", {"node": "Q1"}),
            ("cranes/Q1/status", {"down": "maybe"}),
            ("uagv/v2/acme/0001/state", vda_state(2)),
            ("port/v1/trucks/A1/position", {}),
        ]

    (rights := tmp_path / "rights").write_text("topic readwrite #\ntopic deny yardtwin/v1/trucks/yardtwin-doctor/#\n")
    with Mosquitto(tmp_path, "allow_anonymous true", f"acl_file {rights}") as broker:
        lines, _ = examine(broker.url, messages)
        old, _ = examine(broker.url, sound, "3.1.1")
    assert has(lines, "fault rights", "trucks/+/instruction", "Not authorized")
    assert has(old, "fault rights", "trucks/+/instruction", "did not come back")
    assert has(lines, "warning clock", "A1 (", "behind")
    assert has(lines, "fault map", "x 9000")
    assert has(lines, "fault trucks", "A7")
    assert has(lines, "warning trucks", "No usable report came from A2")
    assert has(lines, "warning trucks", "A1 (in manual mode)")
    assert has(lines, "fault payloads", "cranes/Q1/status", "down", "'maybe'")
    assert has(lines, "warning topics", "uagv/v2/acme/0001/state", "preset vda5050-2")
    assert has(lines, "warning topics", "feed.prefix to port/v1")


def test_it_sees_a_running_twin_and_leaves_it_in_charge(tmp_path):
    with Mosquitto(tmp_path) as broker, live_twin(broker.url, tmp_path / "journal") as twin:
        eventually(lambda: twin._instructing.may_send)
        assert has(examine(broker.url, sound)[0], "warning charge", "A twin is in charge")
        assert (twin.connection.connections, twin.status().degraded.get("charge")) == (1, None)


@pytest.mark.parametrize("as_json", [True, False])
def test_the_command_takes_the_twins_flags_and_fails_with_the_causes(tmp_path, as_json):
    (path := tmp_path / "yard.json").write_text(json.dumps(YARD_DATA))
    (app := typer.Typer()).command()(doctor)
    with Mosquitto(tmp_path, "allow_anonymous false") as broker:
        flags = ["--broker", broker.url, "--routing", f"127.0.0.1:{free_port()}", "--search-s", "3", "--no-work"]
        flags += ["--journal", str(tmp_path / "new"), *["--json"] * as_json]
        result = CliRunner().invoke(app, [str(path), *flags])
    assert (result.exit_code, (tmp_path / "new").exists()) == (1, False)
    assert all(words in result.stdout for words in ("Not authorized", "Check the user name", "Check --routing"))
    if as_json:
        verdicts = {row["part"]: row["verdict"] for row in json.loads(result.stdout)["findings"]}
        assert verdicts == {"broker": "fault", "services": "fault", "journal": "ok"}
