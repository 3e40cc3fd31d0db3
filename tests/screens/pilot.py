"""A small terminal that runs on its screens alone, with no broker, and devices that call it over HTTP."""

import json
from contextlib import contextmanager

from tests.brokers import eventually
from tests.small import small
from tests.web.site import ask, live_twin, page_of
from yardtwin.twin import commands as c
from yardtwin.web.screens.server import serving_screens
from yardtwin.web.screens.settings import ScreenSettings, screen_site_of

GEO = {"latitude": 51.95, "longitude": 4.05}
_PLACES = {"Q1": (100, 200), "A": (200, 200), "Y1": (200, 100), "Y2": (200, 0), "B": (0, 0), "C": (0, 200)}
_PLACES |= {"I": (300, 200), "O": (-100, 0)}


def yard(trucks=2, lane_s=0.5, **tables):
    """Its lanes are quick, so that a truck is soon reckoned to be at its crane."""
    lanes = ["Q1 A", "A Y1", "Y1 Y2", "Y2 B", "B C", "C Q1", "I A", "B O"]
    nodes = {name: {"x": x, "y": y} for name, (x, y) in _PLACES.items()}
    for crane in ("Q1", "Y1", "Y2"):
        nodes[crane] |= {"service_s": 60, "slots": 1, "capacity": 5}
    scenario = small(", ".join(f"{lane} {lane_s}" for lane in lanes), nodes, fleet=["Q1"] * trucks, **tables)
    return scenario.model_validate(scenario.to_data() | {"terminal": scenario.terminal.to_data() | {"geo": GEO}})


def yard_with_a_machine():
    """M1 starts in Y1, and Y2 has no crane."""
    return yard(yard_machines=[{"id": "M1", "block": "Y1", "blocks": ["Y1", "Y2"], "move_s": 60}])


def discharge(name, block="Y1", **fields):
    return {"id": name, "pickup": "Q1", "dropoff": block} | fields


def post(url, path, body, **headers):
    response = ask(url, path, body, **headers)
    return response.status, json.loads(response.text)


class Pilot:
    def __init__(self, twin, room_url, url):
        self.twin, self.room_url, self.url = twin, room_url, url
        self.signed_in = {}

    def code(self, subject, **options):
        pairing = {"kind": {"Y": "crane", "M": "machine"}.get(subject[0], "truck"), "subject": subject} | options
        return post(self.room_url, "/api/devices/offer", pairing, **self.signed_in)[1]["code"]

    def pair(self, subject, **options):
        token = post(self.url, "/api/pair", {"code": self.code(subject, **options)})[1]["token"]
        return Screen(self, token, subject)

    def devices(self):
        return json.loads(ask(self.room_url, "/api/devices", **self.signed_in).text)["devices"]

    def revoke(self, subject):
        (device,) = (device for device in self.devices() if device["subject"] == subject)
        assert post(self.room_url, "/api/devices/revoke", {"device": device["id"]}, **self.signed_in)[0] == 200

    def send(self, kind, **fields):
        return self.twin.command(kind.model_validate(fields))

    def add(self, *jobs):
        self.send(c.AddJobs, jobs=jobs)

    def gate_in(self, name, **fields):
        return self.send(c.GateIn, visit={"id": name} | fields, gate="I")

    def truck(self, name):
        return next(truck for truck in self.twin.state().trucks if truck.id == name)

    def logged(self, kind, subject=None):
        with self.twin.journal.reader() as reader:
            return [json.loads(row.data) for row in reader.log([kind], subject and [subject])]


class Screen:
    def __init__(self, pilot, token, subject=None):
        self.pilot, self.token, self.subject = pilot, token, subject
        self.accepted, self.presses = None, 0

    def call(self, **report):
        report = {"subject": self.subject, "accepted": self.accepted} | report
        return post(self.pilot.url, "/api/report", report, authorization=f"Bearer {self.token}")

    def display(self, **report):
        status, answer = self.call(**report)
        assert status == 200, answer
        return answer["display"]

    def accept(self):
        """Waits for a job and sets about it. Gives its steps."""
        steps = eventually(lambda: self.display()["steps"])
        self.accepted = steps[0]["lift"]
        eventually(lambda: self.display() and self.pilot.truck(self.subject).job == steps[0]["job"])
        return steps

    def press(self, button, step=None, age_s=0):
        """Gives the answer."""
        self.presses += 1
        press = {"number": self.presses, "age_s": age_s, "button": button, "lift": step and step["lift"]}
        status, answer = self.call(presses=[press])
        assert status == 200, answer
        return answer


@contextmanager
def running(folder, scenario=None, address="127.0.0.1:0", words=None, room=None, broker="none", **settings):
    site = screen_site_of(ScreenSettings(screens=address, screens_words=words), has_control_room=True)
    settings = {"first_plan_wait_s": 0, "draws": 2} | settings
    with (
        live_twin(broker, scenario or yard(), folder / "journal.sqlite", **settings) as twin,
        serving_screens(twin, site) as hub,
        page_of(twin, **room or {}) as room_url,
    ):
        yield Pilot(twin, room_url, hub.url)
