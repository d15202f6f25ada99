"""From the ship's fixes to the path of the dredge while it fished."""

from dataclasses import dataclass

import numpy as np

from shoal.science.arrays import Floats
from shoal.science.depletion.tracks import Tracks

# The heading at the start of a tow is taken over at least this distance.
_LEAST_BASELINE_M = 20.0


@dataclass(frozen=True)
class Rigging:
    """For each tow, when it fished (on the tracks' clock) and how far astern the dredge was."""

    start_seconds: Floats | None = None
    end_seconds: Floats | None = None
    layback_m: Floats | None = None

    def dredge_path(self, ship: Tracks) -> Tracks:
        """Cut each tow at the start and end of fishing, then set it back along its own track."""
        if self.start_seconds is None and self.layback_m is None:
            return ship
        paths = []
        for tow, fixes in enumerate(ship.slices()):
            path = ship.x_m[fixes] + 1j * ship.y_m[fixes]
            along_m = np.concatenate(([0], np.cumsum(np.abs(np.diff(path)))))
            ends_m = along_m[[0, -1]]
            if self.start_seconds is not None and self.end_seconds is not None:
                assert ship.seconds is not None
                times = [self.start_seconds[tow], self.end_seconds[tow]]
                ends_m = np.interp(times, ship.seconds[fixes], along_m)
            if self.layback_m is not None and (layback_m := self.layback_m[tow]) > 0:
                # Before the first fix the ship is taken to have held its first heading.
                ahead = np.interp(max(layback_m, _LEAST_BASELINE_M), along_m, path) - path[0]
                path = np.concatenate(([path[0] - layback_m * np.exp(1j * np.angle(ahead))], path))
                along_m, ends_m = np.concatenate(([-layback_m], along_m)), ends_m - layback_m
            first, last = np.interp(ends_m, along_m, path)
            between = path[(along_m > ends_m[0] + 1e-6) & (along_m < ends_m[1] - 1e-6)]
            kept = np.concatenate(([first], between, [last]))
            paths.append(np.column_stack([kept.real, kept.imag]))
        return Tracks.from_tows(paths, ship.width_m)
