"""An emulated shift that is stepped by the test, with the control room's own readers on its twin."""

import json
import threading
from collections import Counter

from yardtwin.emulator import EmulatorSettings
from yardtwin.emulator.loop import ClosedLoop
from yardtwin.twin.running import describing
from yardtwin.twin.running.live import LiveTwin
from yardtwin.twin.services import LocalServices
from yardtwin.twin.settings import TwinSettings
from yardtwin.web.board import Board
from yardtwin.web.exchange import encoded
from yardtwin.web.supervising.changes import Wish
from yardtwin.web.supervising.watch import Watch

QUICK = TwinSettings(search_evaluations=10, draws=2, replan_gap_s=900, replan_every_s=3000, forecast_every_s=120)


class SteppedView(LiveTwin):
    """LiveTwin's views of a twin that has no broker and no threads."""

    def __init__(self, loop):
        twin = self._twin = loop.twin
        self.scenario, self.settings, self.journal = twin.facts.layout.scenario, twin.settings, twin.journal
        self.breaks, self.feed = tuple(twin.facts.layout.breaks), loop.stepped.feed
        self._stepped = loop.stepped
        self._services = LocalServices(self.scenario)
        self._turns, self._previewing = threading.RLock(), threading.Lock()
        self._held_counts = None, Counter()

    def status(self):
        return describing.status_of(self._twin)

    def in_one_step(self, step):
        outcome = step(self._twin)
        self._stepped._commit()
        return outcome


class WatchedShift:
    def __init__(self, scenario, settings=QUICK, journal=None, **terminal):
        self.loop = ClosedLoop(scenario, settings, EmulatorSettings(**terminal), journal=journal)
        self.loop.emulator.office.send(0)
        self.twin = SteppedView(self.loop)
        self.watch = Watch(self.twin)
        self.board = Board(self.twin, self.watch)

    @property
    def now_s(self):
        return self.loop.twin.state.now_s

    def run_to(self, time_s):
        while self.now_s < time_s and not self.loop.emulator.finished:
            self.loop.step()

    def state(self):
        return json.loads(self.board.frame().body)

    def outlook(self):
        return json.loads(encoded(self.board.outlook()))

    def card(self, truck):
        return json.loads(encoded(self.board.truck(self.board.frame(), truck)))

    def act(self, *actions, user="ada", **wish):
        wish = {"actions": actions, "request_id": str(self.watch.changes.count)} | wish
        return self.watch.changes.make(Wish.model_validate(wish), user)

    def remedy(self, key):
        """The one for a matter, once all that the twin would try have been tried."""
        for _ in range(12):
            found = next((matter.get("remedy") for matter in self.outlook()["attention"] if matter["key"] == key), None)
            if found:
                return found
            self.watch.remedies._rested_s = 0
            self.watch.remedies.try_one()
        return None
