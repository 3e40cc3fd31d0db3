"""Where a truck's receiver says that it is."""

import math
import random
from bisect import bisect_right

from yardtwin.feed.mapping import Fields
from yardtwin.feed.shapes import length_of, shapes_of
from yardtwin.terminal import Terminal
from yardtwin.terminal.building.projection import Projection

_DRIFT_S = 30
_HEADING_SD_DEG = 5


class Trackers:
    """Half the error's variance is fresh in each fix, and half drifts over half a minute, as multipath error does."""

    def __init__(self, terminal: Terminal, sd_m: float, seed: int) -> None:
        self._terminal, self._sd_m = terminal, sd_m
        self._shapes = shapes_of(terminal)
        self.lengths_m = [length_of(shape) for shape in self._shapes]
        self._projection = Projection(terminal.geo) if terminal.geo else None
        self._gauss = random.Random(f"{seed} gps").gauss
        self._drifts: dict[int, tuple[float, float, float]] = {}
        served = {
            end
            for arc, shape in zip(terminal.arcs, self._shapes, strict=True)
            if shape
            for end in (arc.source, arc.target)
        }
        self._on_the_map = [node.id in served for node in terminal.nodes]

    def at_node(self, truck: int, time_s: float, index: int) -> Fields:
        node = self._terminal.nodes[index]
        if not self._sd_m or not self._on_the_map[index] or node.x is None or node.y is None:
            return {"node": node.id}
        return self._fix(truck, time_s, node.x, node.y) | {"speed_m_s": 0}

    def on_arc(self, truck: int, time_s: float, index: int, progress: float, speed_m_s: float) -> Fields:
        shape = self._shapes[index]
        if not self._sd_m or not shape:
            arc = self._terminal.arcs[index]
            return {"node": arc.target, "from": arc.source, "progress": round(progress, 3)}
        along_m = progress * self.lengths_m[index]
        segment = shape[bisect_right(shape, along_m, key=lambda segment: segment.start_m) - 1]
        along_m -= segment.start_m
        x, y = segment.x + along_m * segment.dx, segment.y + along_m * segment.dy
        return self.at_point(truck, time_s, x, y, speed_m_s, math.degrees(math.atan2(segment.dy, segment.dx)))

    def at_point(self, truck: int, time_s: float, x: float, y: float, speed_m_s: float, heading_deg: float) -> Fields:
        fix = self._fix(truck, time_s, x, y)
        fix["speed_m_s"] = round(speed_m_s, 1)
        if speed_m_s:
            heading_deg += self._gauss(0, _HEADING_SD_DEG)
            if self._terminal.geo:
                fix["course_deg"] = round(90 - self._terminal.geo.rotation_deg - heading_deg) % 360
            else:
                fix["heading_deg"] = round(heading_deg) % 360
        return fix

    def forget(self, truck: int) -> None:
        self._drifts.pop(truck, None)

    def _fix(self, truck: int, time_s: float, x: float, y: float) -> Fields:
        gauss, sd_m = self._gauss, self._sd_m * math.sqrt(0.5)
        last_s, drift_x, drift_y = self._drifts.get(truck, (-math.inf, 0, 0))
        kept = math.exp((last_s - time_s) / _DRIFT_S)
        fresh_m = sd_m * math.sqrt(1 - kept * kept)
        drift_x, drift_y = gauss(kept * drift_x, fresh_m), gauss(kept * drift_y, fresh_m)
        self._drifts[truck] = time_s, drift_x, drift_y
        x, y = gauss(x + drift_x, sd_m), gauss(y + drift_y, sd_m)
        if self._projection is None:
            return {"x": round(x, 2), "y": round(y, 2)}
        latitude, longitude = self._projection.to_degrees(x, y)
        return {"latitude": round(latitude, 7), "longitude": round(longitude, 7)}
