"""Part of a shift on a broker, the services and a twin. It leaves a journal and a recording, and shows the wire."""

import json
import subprocess
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace
from urllib.request import ProxyHandler, build_opener

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.subscribeoptions import SubscribeOptions
from prometheus_client.parser import text_string_to_metric_families

import yardtwin
from tests.brokers import Mosquitto, eventually
from tests.releases import feed, journal
from tests.releases.pinned import as_keys
from tests.releases.running import YARDTWIN, call, run, services_at, serving
from tests.releases.sample import GATE
from yardtwin.emulator import Emulator, EmulatorSettings
from yardtwin.rpc.clients import OptimizationClient, SimulationClient
from yardtwin.twin.client import TwinClient

_LATER_JOB = {"pickup": "CY1", "dropoff": "Q1", "release_s": 3000}
REQUESTS = [
    ("AddJobs", {"jobs": [{"id": name, **_LATER_JOB} for name in ("K1", "K2", "K3")]}),
    ("ChangeJob", {"job": {"id": "K2", **_LATER_JOB, "pickup": "CY2", "after": "K1", "ship": "Rán"}}),
    ("PinJob", {"job": "K1", "truck": "T2"}),
    ("CancelJob", {"job": "K3", "force": True}),
    ("AnnounceVisit", {"visit": {"id": "booked", "arrival_s": 2000, "collect": "CY2"}}),
    ("AnnounceVisit", {"visit": {"id": "given up", "arrival_s": 2100}}),
    ("CancelVisit", {"visit": "given up"}),
    ("GateIn", {"visit": {"id": "turned back"}, "gate": GATE}),
    ("GateOut", {"visit": "turned back"}),
    ("GateIn", {"visit": {"id": "HH-AB 123"}, "gate": GATE}),
    ("SetCrane", {"crane": "CY2", "down": True, "until_s": 900}),
    ("SetLane", {"from": "B", "to": "007", "closed": True}),
    ("SetTruck", {"truck": "T3", "out": True, "until_s": 1200}),
    ("SetTradeOff", {"trade_off": 0.4}),
]
_LEAST_S, _MOST_S = 90, 400


def play(scenario_file, scratch):
    scenario, in_use = yardtwin.load(scenario_file), scratch / "twin.sqlite"
    played = SimpleNamespace(journal=scratch / "shift.sqlite", recording=scratch / "shift.jsonl.gz")
    with ExitStack() as stack:
        broker = stack.enter_context(Mosquitto(scratch))
        mqtt, heard = stack.enter_context(_listening(broker))
        services = stack.enter_context(serving("all"))["listening"]
        flags = "--journal", in_use, "--broker", broker.url, "--search-evaluations", 100, "--quick-timeout-s", 10
        server = stack.enter_context(serving("twin", scenario_file, *flags, *services_at(services["address"])))
        address = server["listening"]["address"]
        twin = stack.enter_context(TwinClient(address))
        eventually(lambda: twin.status().broker_connected)
        with _recording(broker, mqtt, played.recording):
            seconds = _seconds(scenario, twin, mqtt)
            # A ship's series end with its call, which may be over by mid-shift.
            next(seconds)
            eventually(twin.forecast)
            early = _metrics(server["listening"])
            next(filter(_is_mid_shift, seconds))
            played.requests = [_ask(address, number, *request) for number, request in enumerate(REQUESTS)]
            next(filter(_is_mid_shift, seconds))
            _use_the_other_calls(scenario, services["address"])
            eventually(lambda: twin.status().searching_since_s is None and twin.forecast())
        played.metrics = {"services": _metrics(services), "twin": early | _metrics(server["listening"])}
        played.holdings = journal.holdings(twin)
        played.sequence = max(order.sequence for order in twin.instructions())
        played.instructions = _instructions(heard)
    run("backup", in_use, played.journal)
    return played


def _seconds(scenario, twin, mqtt):
    """Drives one more second for each item taken, and gives the twin's state once it has caught up."""

    def publish(topic, payload, retain, qos):
        mqtt.publish(topic, payload, qos, retain)

    emulator = Emulator(scenario, publish, settings=EmulatorSettings(seed=1, gps_sd_m=0, wayward_share=0, report_s=5))
    for second in range(_MOST_S):
        emulator.advance(second)
        eventually(lambda: (now := twin.status()).time_s >= emulator.now_s and now.searching_since_s is None)
        for instruction in twin.instructions():
            emulator.instruct(instruction)
        yield twin.state()
    raise AssertionError("the shift never had finished work, a loaded truck and a visit inside at once")


def _is_mid_shift(state):
    loaded = any(truck.stage == "dropoff" and truck.activity == "driving" for truck in state.trucks)
    tally = state.tally
    return state.status.time_s >= _LEAST_S and loaded and tally.visits_inside and tally.visits_done and tally.jobs_done


def _ask(address, number, method, request):
    request = {"request_id": f"request-{number}", **request}
    return {"method": method, "request": request, "answer": call(address, method, request)}


def _use_the_other_calls(scenario, address):
    """A metric shows its labels only once it has counted something."""
    with SimulationClient(address) as simulation, OptimizationClient(address) as search:
        simulation.simulate(scenario, search.optimize(scenario, evaluations=20).pick().plan)
        yardtwin.optimize(scenario, evaluations=20, evaluator=simulation.evaluator)


def _metrics(listening):
    with build_opener(ProxyHandler({})).open(f"http://{listening['metrics_address']}/metrics", timeout=30) as page:
        families = text_string_to_metric_families(page.read().decode())
    return {
        sample.name: {"type": family.type, "labels": as_keys(sample.labels)}
        for family in families
        for sample in family.samples
        if sample.name.startswith("yardtwin_") and not sample.name.endswith("_created")
    }


def _instructions(heard):
    sent = [(message.topic, message.payload, message.retain, message.qos) for message in heard]
    cleared = any(retain and not payload for _, payload, retain, _ in sent)
    return {"published": feed.published(message for message in sent if message[1]), "cleared_by_empty": cleared}


@contextmanager
def _listening(broker):
    """By MQTT 5, which can tell a subscriber that a message was published as retained."""
    client, heard, subscribed = Client(CallbackAPIVersion.VERSION2, protocol=5), [], []
    client.on_message = lambda _, __, message: heard.append(message)
    client.on_subscribe = lambda *_: subscribed.append(True)
    client.connect("127.0.0.1", broker.port)
    client.subscribe("#", options=SubscribeOptions(qos=2, noLocal=True, retainAsPublished=True))
    client.loop_start()
    try:
        eventually(lambda: subscribed)
        yield client, heard
    finally:
        client.disconnect()
        client.loop_stop()


@contextmanager
def _recording(broker, mqtt, target):
    """It begins with a retained message and one that is not UTF-8, which a recording stores in ways of their own."""
    stale = json.dumps({"node": "nowhere"})
    mqtt.publish("yardtwin/v1/trucks/T2/position", stale, 1, retain=True).wait_for_publish(30)
    with subprocess.Popen([*YARDTWIN, "record", target, "--broker", broker.url], stdout=subprocess.DEVNULL) as recorder:
        try:
            eventually(target.exists)
            mqtt.publish("yardtwin/v1/cranes/CY1/status", b"\xff\xfe", 1)
            yield
        finally:
            recorder.terminate()
