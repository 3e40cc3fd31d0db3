from tests.web.site import SHIP
from yardtwin.emulator import EmulatorSettings
from yardtwin.emulator.loop import ClosedLoop
from yardtwin.twin.commands import ChangeShip
from yardtwin.twin.journal import Journal
from yardtwin.twin.settings import TwinSettings

USER = "+<b>Ada</b>"
_QUICK = TwinSettings(search_evaluations=10, draws=2, replan_gap_s=900, replan_every_s=3000, forecast_every_s=120)


def played(scenario, path, tap=list, **terminal):
    """The emulator's own result of a shift, whose journal is left at `path`."""
    with Journal(path) as journal:
        loop = ClosedLoop(scenario, _QUICK, EmulatorSettings(**terminal), journal=journal)
        for _ in range(50):
            loop.step(tap)
        if SHIP in loop.twin.state.ships:
            loop.twin.command("", ChangeShip(ship=SHIP, weight=2, due_s=360), USER)
        result = loop.run(tap)
        loop.twin.close()
    return result
