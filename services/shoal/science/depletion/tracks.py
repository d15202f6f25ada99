"""Tow tracks in local metres, and the rectangles that they sweep."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from shoal.science.arrays import Bools, Floats, Ints
from shoal.science.depletion.compiled import kernel


@dataclass(frozen=True)
class Tracks:
    """The fixes of every tow, end to end, in the order in which they were fished.

    `tow` numbers each fix's tow from zero. `width_m` has one entry a tow.
    """

    x_m: Floats
    y_m: Floats
    tow: Ints
    width_m: Floats
    seconds: Floats | None = None

    @classmethod
    def from_tows(
        cls, tows: Sequence[ArrayLike], width_m: ArrayLike, seconds: ArrayLike | None = None
    ) -> "Tracks":
        """Build from one array of (x, y) rows for each tow."""
        fixes = [np.asarray(tow, dtype=float) for tow in tows]
        x_m, y_m = np.concatenate(fixes).T.copy()
        return cls(
            x_m,
            y_m,
            np.repeat(np.arange(len(fixes)), [len(tow) for tow in fixes]),
            np.full(len(fixes), width_m, dtype=float),
            None if seconds is None else np.asarray(seconds, dtype=float),
        )

    @classmethod
    def from_columns(
        cls, tow: ArrayLike, x_m: ArrayLike, y_m: ArrayLike, width_m: ArrayLike
    ) -> "Tracks":
        """Build from a table of fixes in which each tow's name is one run of rows."""
        names = np.asarray(tow)
        number = np.concatenate(([0], np.cumsum(names[1:] != names[:-1])))
        return cls(np.array(x_m, float), np.array(y_m, float), number, np.array(width_m, float))

    @property
    def tow_count(self) -> int:
        return len(self.width_m)

    @cached_property
    def starts(self) -> Ints:
        """Where each tow begins, and after them the number of fixes."""
        return np.searchsorted(self.tow, np.arange(self.tow_count + 1))

    @cached_property
    def within_tow(self) -> Bools:
        """For each fix but the last, whether the next belongs to the same tow."""
        return np.equal(self.tow[1:], self.tow[:-1])

    @cached_property
    def step_m(self) -> Floats:
        """The distance from each fix to the next; zero from one tow to another."""
        return np.sqrt(np.diff(self.x_m) ** 2 + np.diff(self.y_m) ** 2) * self.within_tow

    @cached_property
    def length_m(self) -> Floats:
        return np.bincount(self.tow[1:], self.step_m, self.tow_count).astype(float)

    @property
    def fix_number(self) -> Ints:
        """Each fix's place in its tow, from zero."""
        return np.arange(len(self.tow)) - self.starts[self.tow]

    def slices(self) -> list[slice]:
        return [slice(start, stop) for start, stop in pairwise(self.starts)]

    def at(self, x_m: Floats, y_m: Floats) -> "Tracks":
        """The same fixes at other positions."""
        return replace(self, x_m=x_m, y_m=y_m)

    def keep(self, fixes: Bools) -> "Tracks":
        seconds = None if self.seconds is None else self.seconds[fixes]
        return Tracks(self.x_m[fixes], self.y_m[fixes], self.tow[fixes], self.width_m, seconds)

    def without_repeats(self) -> "Tracks":
        """Leave out fixes at the very position of the one before: they sweep nothing."""
        moved = np.concatenate(([True], (self.step_m > 0) | ~self.within_tow))
        return self if moved.all() else self.keep(moved)

    def rotated(self, radians: float) -> "Tracks":
        """Turned anticlockwise about the origin."""
        cos, sin = np.cos(radians), np.sin(radians)
        return self.at(cos * self.x_m - sin * self.y_m, sin * self.x_m + cos * self.y_m)

    def heading(self) -> float:
        """The general direction of the tows, in radians anticlockwise from the x axis."""
        points = self.x_m + 1j * self.y_m
        reach = points - points[self.starts[self.tow]]
        chords = reach[self.starts[1:] - 1]
        if abs(chords[0]) < 1e-3:
            # The first tow ends where it began, so its first move stands in for its direction.
            return float(np.angle(reach[np.argmax(np.abs(reach) > 1e-3)]))
        # The margin keeps rounding from deciding for a tow at right angles to the first.
        against = (chords * np.conj(chords[0])).real < -1e-6 * np.abs(chords * chords[0])
        return float(np.angle(np.where(against, -chords, chords).sum()))

    def in_site_frame(self) -> "Tracks":
        """With x along the tows and the origin at the corner of the site.

        A lattice laid in this frame moves and turns with the site, so neither changes a count.
        """
        turned = self.at(self.x_m - self.x_m[0], self.y_m - self.y_m[0]).rotated(-self.heading())
        margin = self.width_m.max() / 2
        return self.at(turned.x_m - turned.x_m.min(), turned.y_m - turned.y_m.min() + margin)

    def rectangles(self, longest_m: float = np.inf) -> tuple[Floats, Ints]:
        """The ground between each pair of fixes, and its tow, in the order swept.

        The columns are the centre (x, y), the unit direction (x, y), half the length and half
        the width. A step over `longest_m` is cut into equal pieces, which sweep the same ground.
        """
        return _rectangles(self.x_m, self.y_m, self.tow, self.step_m, self.width_m, longest_m)


@kernel
def _rectangles(
    x_m: Floats, y_m: Floats, tow: Ints, step_m: Floats, width_m: Floats, longest_m: float
) -> tuple[Floats, Ints]:
    pieces = (np.maximum(np.ceil(step_m / longest_m), 1) * (step_m > 0)).astype(np.int64)
    boxes, tows = np.empty((pieces.sum(), 6)), np.empty(pieces.sum(), np.int64)
    box = 0
    for fix, count in enumerate(pieces):
        dx, dy = x_m[fix + 1] - x_m[fix], y_m[fix + 1] - y_m[fix]
        for piece in range(count):
            along = (piece + 0.5) / count
            boxes[box, 0], boxes[box, 1] = x_m[fix] + along * dx, y_m[fix] + along * dy
            boxes[box, 2], boxes[box, 3] = dx / step_m[fix], dy / step_m[fix]
            boxes[box, 4], boxes[box, 5] = step_m[fix] / count / 2, width_m[tow[fix]] / 2
            tows[box] = tow[fix]
            box += 1
    return boxes, tows
