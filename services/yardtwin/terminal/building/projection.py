"""Between latitude and longitude and the layout's metres."""

import math

from yardtwin.terminal.layout import GeoReference

_EQUATOR_M = 6_378_137
_ECCENTRICITY_SQUARED = 0.00669437999014


class Projection:
    """The plane that touches WGS 84 at the layout's origin, to second order."""

    def __init__(self, geo: GeoReference) -> None:
        self._geo = geo
        latitude = math.radians(geo.latitude)
        flattened = 1 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
        across_m = _EQUATOR_M / math.sqrt(flattened)
        self._east_m_deg = math.radians(across_m)
        self._north_m_deg = math.radians(across_m * (1 - _ECCENTRICITY_SQUARED) / flattened)
        # A parallel curves away from the plane's east axis, towards the pole.
        self._curve = math.tan(latitude) / (2 * across_m)
        self._cos, self._sin = math.cos(math.radians(geo.rotation_deg)), math.sin(math.radians(geo.rotation_deg))

    def to_metres(self, latitude: float, longitude: float) -> tuple[float, float]:
        east_deg = (longitude - self._geo.longitude + 180) % 360 - 180
        east = east_deg * self._east_m_deg * math.cos(math.radians(latitude))
        north = (latitude - self._geo.latitude) * self._north_m_deg + self._curve * east * east
        return east * self._cos + north * self._sin, north * self._cos - east * self._sin

    def to_degrees(self, x: float, y: float) -> tuple[float, float]:
        east, north = x * self._cos - y * self._sin, x * self._sin + y * self._cos
        latitude = self._geo.latitude + (north - self._curve * east * east) / self._north_m_deg
        longitude = self._geo.longitude + east / (self._east_m_deg * math.cos(math.radians(latitude)))
        return latitude, (longitude + 180) % 360 - 180
