"""Steps that compute a sum's gradient and sparse Hessian by the states.

Each step of the sum gets the first and second derivatives of its own formula. Second derivatives
by a kept value, such as a sum over many states, are then passed on to whatever that was computed
from: the edge pushing of Gower and Mello (2012). Third derivatives need nothing more, since these
steps are reversed like any others.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from shoal.science.arrays import Ints
from shoal.science.inference.compiler.formulas import ONE, ZERO, Formula, slopes, variable
from shoal.science.inference.compiler.programs import steps_for
from shoal.science.inference.compiler.tracing import (
    ON_PARAMETERS,
    ON_STATES,
    Buffer,
    Leaf,
    Step,
    accumulate,
    known,
    zeros,
)

_ON_BOTH = ON_PARAMETERS | ON_STATES


class Entries(NamedTuple):
    """Additions to the Hessian at (`high`, `low`), and the `place` in memory that each goes to."""

    high: Ints
    low: Ints
    place: Ints


class Hessian:
    """Of `total`, by `states`. Before it is used, `store` must say where each entry goes."""

    def __init__(self, total: Leaf, states: Buffer) -> None:
        self.value, self.gradient = zeros((), _ON_BOTH), zeros(states.size, _ON_BOTH)
        self.matrix = Buffer(0, None, _ON_BOTH)
        self.entries: list[Entries] = []
        steps = steps_for([total.buffer])
        # Kept values are numbered after the states, and before anything that is made from them.
        last_made = {step.outputs[0][0].buffer: number for number, step in enumerate(steps)}
        kept = [b for b in sorted(last_made, key=last_made.__getitem__) if b.depends & ON_STATES]
        kept = [buffer for buffer in kept if buffer is not total.buffer]
        sizes = np.cumsum([0, states.size, *(buffer.size for buffer in kept)]).tolist()
        self._first = dict(zip([states, *kept], sizes, strict=False))
        self._adjoints = {states: self.gradient} | {b: zeros(b.size, _ON_BOTH) for b in kept}
        for step in total.buffer.steps:
            self._differentiate(step, None)
        for buffer in reversed(kept):
            self._pass_on(buffer)

    def store(self, places: Ints, size: int) -> Leaf:
        """Put all the `entries`, in their order, at these places of an array, and return it."""
        _fill(self.entries, self.matrix.size + places)
        self.matrix.size += size
        return Leaf(self.matrix, np.arange(self.matrix.size - size, self.matrix.size))

    def _numbers(self, leaf: Leaf, shape: tuple[int, ...]) -> Ints:
        index = leaf.index if leaf.shape == shape else leaf.index + np.zeros(shape, np.int64)
        return np.asarray(index.ravel() + self._first[leaf.buffer])

    def _entries(self, a: Ints, b: Ints) -> Ints:
        self.entries.append(Entries(np.maximum(a, b), np.minimum(a, b), np.empty(len(a), np.int64)))
        return self.entries[-1].place

    def _differentiate(self, step: Step, jacobian: Buffer | None) -> list[tuple[Ints, Ints, Ints]]:
        """Returns the rows, columns and places of the slopes that it keeps in `jacobian`."""
        ((target, formula),), inputs, shape = step.outputs, list(step.inputs), step.shape
        if step.stages is not None:
            raise TypeError("A covariance may depend on parameters, but not on states.")
        active = tuple(k for k, leaf in enumerate(inputs) if leaf.buffer in self._first)
        numbers = np.empty((len(inputs), *shape), np.int64)
        for k in active:
            numbers[k] = inputs[k].index + self._first[inputs[k].buffer]
        outputs, weight, kept = [(self.value, formula)], ONE, []
        if jacobian is not None:
            outputs, weight = [], variable(len(inputs))
            inputs.append(self._adjoints[target.buffer].at(target.index))
        first, second = _derivatives(formula, active)
        for k, slope in first:
            outputs.append((self._adjoints[inputs[k].buffer].at(inputs[k].index), weight * slope))
            if jacobian is not None:
                places = np.arange(jacobian.size, jacobian.size + numbers[k].size)
                jacobian.size += len(places)
                outputs.append((Leaf(jacobian, places.reshape(shape)), slope))
                kept.append((self._numbers(target, shape), numbers[k].ravel(), places))
        # Entries that involve one buffer of kept values are passed on together.
        levels: dict[int, list[tuple[int, int, Formula]]] = {}
        for j, k, curve in second:
            level = max(self._first[inputs[j].buffer], self._first[inputs[k].buffer])
            levels.setdefault(level, []).append((j, k, curve))
        for pairs in levels.values():
            a, b = numbers[[j for j, _, _ in pairs]], numbers[[k for _, k, _ in pairs]]
            same, targets = a == b, self._entries(a.ravel(), b.ravel()).reshape(a.shape)
            meet = same.reshape(len(pairs), math.prod(shape)).any(axis=1).tolist()
            for row, (j, k, curve) in enumerate(pairs):
                # Where two inputs are one state, their cross derivative is on the diagonal twice.
                if j != k and meet[row]:
                    curve = curve * variable(len(inputs))
                    inputs.append(known(1.0 + same[row]))
                outputs.append((Leaf(self.matrix, targets[row, ...]), weight * curve))
        Step(inputs, outputs, shape)
        return kept

    def _pass_on(self, buffer: Buffer) -> None:
        """Replace every entry that involves these kept values, by the chain rule."""
        first = self._first[buffer]
        theirs = [each for each in self.entries if (each.high >= first).any()]
        self.entries = [each for each in self.entries if (each.high < first).all()]
        jacobian = Buffer(0, None, _ON_BOTH)
        kept = [part for step in buffer.steps for part in self._differentiate(step, jacobian)]
        if not theirs:
            return
        high, low, _ = map(np.concatenate, zip(*theirs, strict=True))
        pairs, which = np.unique(high << 32 | low, return_inverse=True)
        high, low, source = (
            pairs >> 32,
            pairs & 0xFFFFFFFF,
            self.matrix.size + np.arange(len(pairs)),
        )
        self.matrix.size += len(pairs)
        _fill(theirs, source[which])

        rows, columns, places = map(np.concatenate, zip(*kept, strict=True))
        order = np.argsort(rows, kind="stable")
        rows, columns, places = rows[order], columns[order], places[order]
        pair, p = matches(high, rows)
        own = low[pair] >= first
        slope = Leaf(jacobian, places)
        self._add(source[pair[~own]], columns[p[~own]], low[pair[~own]], True, slope[p[~own]])
        again, q = matches(low[pair[own]], rows)
        pair, p = pair[own][again], p[own][again]
        once = (high[pair] != low[pair]) | (q <= p)
        pair, p, q = pair[once], p[once], q[once]
        self._add(source[pair], columns[p], columns[q], p != q, slope[p], slope[q])

    def _add(self, source: Ints, a: Ints, b: Ints, crossed: np.ndarray | bool, *by: Leaf) -> None:
        """A step for each buffer that the new entries are in, so that they pass on together."""
        levels = np.searchsorted(list(self._first.values()), np.maximum(a, b), side="right")
        groups = 2 * levels + ((a == b) & crossed)
        for group in np.unique(groups).tolist():
            rows = _dealt(np.flatnonzero(groups == group))
            value = Leaf(self.matrix, source[rows]) * (1 + group % 2)
            for slope in by:
                value = value * slope[rows]
            accumulate(Leaf(self.matrix, self._entries(a[rows], b[rows])), value)


def _dealt(rows: Ints) -> Ints:
    """From 8 piles in turn. Neighbours add to the same places, and would wait for each other."""
    even = len(rows) // 8 * 8
    return np.concatenate([rows[:even].reshape(8, -1).T.ravel(), rows[even:]])


def _fill(entries: list[Entries], places: Ints) -> None:
    for each in entries:
        each.place[:], places = places[: len(each.place)], places[len(each.place) :]


def matches(wanted: Ints, ordered: Ints) -> tuple[Ints, Ints]:
    """Every pair of places at which the two are equal."""
    start = np.searchsorted(ordered, wanted)
    counts = np.searchsorted(ordered, wanted, side="right") - start
    first = np.repeat(np.arange(len(wanted)), counts)
    return first, np.arange(len(first)) + (start - np.cumsum(counts) + counts)[first]


@cache
def _derivatives(
    formula: Formula, by: tuple[int, ...]
) -> tuple[list[tuple[int, Formula]], list[tuple[int, int, Formula]]]:
    first = list(zip(by, slopes([(formula, ONE)], by), strict=True))
    second = [
        (j, k, curve)
        for count, (j, slope) in enumerate(first, 1)
        for k, curve in zip(by, slopes([(slope, ONE)], by[:count]), strict=False)
        if curve is not ZERO
    ]
    return [(k, slope) for k, slope in first if slope is not ZERO], second
