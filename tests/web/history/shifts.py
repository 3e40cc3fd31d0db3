from tests.web.site import SHIP
from tests.web.watched import QUICK
from yardtwin.emulator import EmulatorSettings
from yardtwin.emulator.loop import ClosedLoop
from yardtwin.twin.commands import ChangeShip
from yardtwin.twin.journal import Journal

USER = "+<b>Ada</b>"


def played(scenario, path, tap=list, **terminal):
    """The emulator's own result of a shift, whose journal is left at `path`."""
    with Journal(path) as journal:
        loop = ClosedLoop(scenario, QUICK, EmulatorSettings(**terminal), journal=journal)
        for _ in range(50):
            loop.step(tap)
        if SHIP in loop.twin.state.ships:
            loop.twin.command("", ChangeShip(ship=SHIP, weight=2, due_s=360), USER)
        result = loop.run(tap)
        loop.twin.close()
    return result
