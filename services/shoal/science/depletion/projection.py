"""Latitude and longitude to metres about a site's centre, and back."""

from dataclasses import dataclass

import numpy as np
from pyproj import Geod

from shoal.science.arrays import Floats

_WGS84 = Geod(ellps="WGS84")


@dataclass(frozen=True)
class LocalPlane:
    """The azimuthal equidistant plane on WGS 84: x is east and y north at the centre.

    It has no seam at 180 degrees and no trouble near a pole. Lengths 50 km from the centre are
    right to one part in 100,000.
    """

    latitude: float
    longitude: float

    @classmethod
    def about(cls, latitude: Floats, longitude: Floats) -> "LocalPlane":
        """Centred on the median position, which a stray fix cannot drag away."""
        north, east = np.radians(latitude), np.radians(longitude)
        x = np.median(np.cos(north) * np.cos(east))
        y = np.median(np.cos(north) * np.sin(east))
        z = np.median(np.sin(north))
        return cls(
            float(np.degrees(np.arctan2(z, np.hypot(x, y)))), float(np.degrees(np.arctan2(y, x)))
        )

    def to_metres(self, latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
        bearing, _, distance = _WGS84.inv(*self._centres(len(latitude)), longitude, latitude)
        return distance * np.sin(np.radians(bearing)), distance * np.cos(np.radians(bearing))

    def to_degrees(self, x_m: Floats, y_m: Floats) -> tuple[Floats, Floats]:
        """Latitudes, then longitudes."""
        bearing = np.degrees(np.arctan2(x_m, y_m))
        longitude, latitude, _ = _WGS84.fwd(*self._centres(len(x_m)), bearing, np.hypot(x_m, y_m))
        return latitude, longitude

    def _centres(self, count: int) -> tuple[Floats, Floats]:
        return np.full(count, self.longitude), np.full(count, self.latitude)
