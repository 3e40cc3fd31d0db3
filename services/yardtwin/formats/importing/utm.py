"""From the UTM grid to WGS 84, by Krüger's series to the third order: good to a millimetre within a zone."""

import math
from dataclasses import dataclass

from yardtwin.formats.importing.network import Point
from yardtwin.terminal import GeoReference

_EQUATOR_M = 6_378_137
_FLATTENING = 1 / 298.257223563
_CENTRAL_SCALE = 0.9996
_FALSE_EASTING_M = 500_000
_FALSE_NORTHING_M = 10_000_000
_N = _FLATTENING / (2 - _FLATTENING)
_RADIUS_M = _CENTRAL_SCALE * _EQUATOR_M / (1 + _N) * (1 + _N**2 / 4 + _N**4 / 64)
_BETA = (_N / 2 - 2 * _N**2 / 3 + 37 * _N**3 / 96, _N**2 / 48 + _N**3 / 15, 17 * _N**3 / 480)
_DELTA = (2 * _N - 2 * _N**2 / 3 - 2 * _N**3, 7 * _N**2 / 3 - 8 * _N**3 / 5, 56 * _N**3 / 15)


@dataclass(frozen=True)
class UtmGrid:
    """A local grid whose x = y = 0 lies at the easting and northing `origin`."""

    zone: int
    south: bool
    origin: Point

    def covers(self, point: Point) -> bool:
        return 0 < point[0] + self.origin[0] < 2 * _FALSE_EASTING_M and abs(self._north_m(point)) < 9_400_000

    def degrees(self, point: Point) -> Point:
        """Latitude and longitude."""
        north, east = self._north_m(point) / _RADIUS_M, (point[0] + self.origin[0] - _FALSE_EASTING_M) / _RADIUS_M
        terms = [(2 * order, beta) for order, beta in enumerate(_BETA, 1)]
        xi = north - sum(beta * math.sin(k * north) * math.cosh(k * east) for k, beta in terms)
        eta = east - sum(beta * math.cos(k * north) * math.sinh(k * east) for k, beta in terms)
        conformal = math.asin(math.sin(xi) / math.cosh(eta))
        latitude = conformal + sum(delta * math.sin(2 * order * conformal) for order, delta in enumerate(_DELTA, 1))
        longitude = 6 * self.zone - 183 + math.degrees(math.atan2(math.sinh(eta), math.cos(xi)))
        return math.degrees(latitude), (longitude + 180) % 360 - 180

    def reference(self, centre: Point) -> GeoReference:
        """The tangent plane at x = y = 0 that fits best around `centre`, as a grid metre is not quite a metre."""
        east = (centre[0] / 2 + self.origin[0] - _FALSE_EASTING_M) / _RADIUS_M
        shrinkage = 1 - _CENTRAL_SCALE * math.cosh(east)
        latitude, longitude = self.degrees((centre[0] * shrinkage, centre[1] * shrinkage))
        off_centre = math.radians(longitude - (6 * self.zone - 183))
        convergence = math.degrees(math.atan(math.tan(off_centre) * math.sin(math.radians(latitude))))
        return GeoReference(
            latitude=round(latitude, 7), longitude=round(longitude, 7), rotation_deg=round(-convergence, 5)
        )

    def _north_m(self, point: Point) -> float:
        return point[1] + self.origin[1] - _FALSE_NORTHING_M * self.south
