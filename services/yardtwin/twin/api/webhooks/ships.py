"""Which ships' forecasts have changed enough to tell."""

import json

from yardtwin.twin.journal import Journal
from yardtwin.twin.journal.store import Batch
from yardtwin.twin.journal.writing import news_text
from yardtwin.twin.views import Forecast

_KIND, _ID = "webhook_told", "ships"
_CHANGE_OF_CHANCE = 0.2


class ShipNews:
    """A forecast is held against the last one told, also across a restart, so that a slow drift is told too."""

    def __init__(self, journal: Journal, change_s: float) -> None:
        self._journal, self._change_s = journal, change_s
        self._told: dict[str, list[float]] = json.loads(journal.open_items(_KIND).get(_ID, "{}"))

    def take(self, forecast: Forecast) -> None:
        """Raises JournalError, having changed nothing."""
        told, news = {}, []
        for ship, outlook in forecast.ships.items():
            now, before = [outlook.finish_s.mid_s, outlook.late_chance or 0], self._told.get(ship)
            if before and abs(now[0] - before[0]) < self._change_s and abs(now[1] - before[1]) < _CHANGE_OF_CHANCE:
                told[ship] = before
            else:
                told[ship] = now
                news.append(news_text("ship.forecast", forecast.time_s, {"ship": ship, **outlook.to_data()}))
        if told != self._told:
            self._journal.write(Batch(items=[(_KIND, _ID, json.dumps(told), None)]), news)
            self._told = told
