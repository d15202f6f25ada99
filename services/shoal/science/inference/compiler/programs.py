"""Steps laid out in one memory, and compiled: forwards, and in reverse for their gradient."""

import itertools
import math
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from shoal.science.arrays import Floats, Ints
from shoal.science.inference.compiler.formulas import ZERO, Formula, in_order, slopes, variable
from shoal.science.inference.compiler.llvm_text import Loop
from shoal.science.inference.compiler.machine_code import address_of, helper, kernel
from shoal.science.inference.compiler.tracing import Buffer, Leaf, Step

_COSTLY = "exp", "log", "reciprocal", "sqrt"
_WIDTH = 4
"""The numbers in a vector register of most processors."""


def steps_for(buffers: Iterable[Buffer]) -> list[Step]:
    """All that is needed to complete these buffers, in order."""
    waiting = list(buffers)
    seen, steps = set(waiting), set()
    while waiting:
        for step in waiting.pop().steps:
            steps.add(step)
            for leaf in step.inputs:
                if leaf.buffer not in seen:
                    seen.add(leaf.buffer)
                    waiting.append(leaf.buffer)
    return sorted(steps, key=lambda step: step.serial)


class Program:
    """Computes `results` from the `given` buffers, which come first in its memory.

    It holds its own memory, so threads must not share one.
    """

    def __init__(self, given: Sequence[Buffer], results: Sequence[Leaf], lanes: int = 1) -> None:
        self.lanes, self._steps = lanes, steps_for(leaf.buffer for leaf in results)
        leaves = [[*step.inputs, *(target for target, _ in step.outputs)] for step in self._steps]
        buffers = dict.fromkeys(
            [*given, *(leaf.buffer for row in (*leaves, results) for leaf in row)]
        )
        # What steps add to comes next, and is cleared before each run. Data come last.
        self.starts: dict[Buffer, int] = {}
        size, ends = 0, []
        for group in (given, (b for b in buffers if b.values is None), buffers):
            for buffer in group:
                if buffer not in self.starts:
                    self.starts[buffer] = size
                    size += buffer.size * (lanes if buffer.values is None else 1)
            ends.append(size)
        self.computed = ends[0], ends[1]
        self.memory, self.adjoint = _aligned(size), _aligned(ends[1])
        for buffer, start in self.starts.items():
            if buffer.values is not None:
                self.memory[start : start + buffer.size] = buffer.values

        self._tables, self._loops = [], []
        for step, row in zip(self._steps, leaves, strict=True):
            table, steady, data = np.empty((*step.shape, len(row)), np.int32), 0, 0
            for column, leaf in enumerate(row):
                table[..., column] = leaf.index
                steady |= (not leaf.shape) << column
                data |= (lanes > 1 and leaf.buffer.values is not None) << column
            if lanes > 1:
                table *= np.array(
                    [1 if data >> k & 1 else lanes for k in range(len(row))], np.int32
                )
            table += np.array([self.starts[leaf.buffer] for leaf in row], np.int32)
            table = table.reshape(math.prod(step.shape), len(row))
            if step.stages is not None:
                table = table[np.argsort(step.stages, kind="stable")]
            formulas = tuple(enumerate((f for _, f in step.outputs), len(step.inputs)))
            self._tables.append(table)
            self._loops.append(_loop(len(row), formulas, steady, data, lanes, step.stages is None))
        self._schedule = self._scheduled()
        self.forward = self._calls(self._loops)

    def place(self, leaf: Leaf) -> Ints:
        """Where these numbers are in the memory, if they are data or there is one lane."""
        return leaf.index + self.starts[leaf.buffer]

    def reverse(self, seeded: Collection[Buffer] | None = None, by: int = -1) -> Ints:
        """Calls that carry adjoints back, to the buffers that depend on `by`.

        Naming the buffers that are `seeded` spares the work on those that they do not use.
        """
        live, loops = set(self.starts if seeded is None else seeded), []
        for step, loop in zip(self._steps[::-1], self._loops[::-1], strict=True):
            weighted = tuple(target.buffer in live for target, _ in step.outputs)
            active = tuple(k for k, leaf in enumerate(step.inputs) if leaf.buffer.depends & by)
            loops.append(adjoint := _adjoint(loop, weighted, active))
            live.update(step.inputs[column].buffer for column, _ in adjoint.results)
        return self._calls(loops[::-1])[::-1].copy()

    def compute(self, values: Floats) -> None:
        """Fill the memory, for these values of the given buffers."""
        nothing = np.zeros(0, np.int64), np.zeros((1, 0))
        _for_each(
            self.forward, self.memory, self.computed, np.ascontiguousarray(values)[None], *nothing
        )

    def at(self, values: Floats, wanted: Sequence[Leaf]) -> list[Floats]:
        """Some results, for the given buffers' values; or for many, along the last axis."""
        rows = np.ascontiguousarray(values, float).reshape(math.prod(values.shape[:-1]), -1)
        places = [self.place(leaf).ravel() for leaf in wanted]
        found = np.empty((len(rows), sum(map(len, places))))
        _for_each(self.forward, self.memory, self.computed, rows, np.concatenate(places), found)
        ends = [0, *itertools.accumulate(map(len, places))]
        parts = (found[:, start:stop] for start, stop in itertools.pairwise(ends))
        return [p.reshape(values.shape[:-1] + w.shape) for p, w in zip(parts, wanted, strict=True)]

    def jacobian(self, values: Floats, wanted: Leaf) -> Floats:
        """The derivatives of each of some results, in a row, by the given buffers."""
        self.compute(values)
        found = np.empty((wanted.index.size, len(values)))
        _sweep_each(
            self._whole_reverse, self.memory, self.adjoint, self.place(wanted).ravel(), found
        )
        return found

    @cached_property
    def _whole_reverse(self) -> Ints:
        return self.reverse()

    def _scheduled(self) -> Ints:
        """For each call: its step, its number of rows, and the addresses of its table and tape."""
        calls, recurrence, taped = [], 0, 0
        for number, (step, table) in enumerate(zip(self._steps, self._tables, strict=True)):
            address, loop = table.ctypes.data, self._loops[number]
            if step.stages is None:
                recurrence, parts = number, [(-math.inf, len(table))]
            else:
                parts = sorted(Counter(step.stages.tolist()).items())
            for stage, count in parts:
                calls.append((recurrence, stage, number, count, address, taped))
                address += count * table.strides[0]
                taped += -(-count // loop.abreast) * loop.abreast * len(loop.taped) * self.lanes
        self._tape = _aligned(taped)
        schedule = np.array([c[2:] for c in sorted(calls) if c[3]], np.int64).reshape(-1, 4)
        schedule[:, 3] = self._tape.ctypes.data + 8 * schedule[:, 3]
        return schedule

    def _calls(self, loops: Sequence[Loop]) -> Ints:
        code = [address_of(loop, self.lanes) if loop.results else 0 for loop in loops]
        calls = self._schedule.copy()
        calls[:, 0] = np.array(code, np.int64)[calls[:, 0]]
        return calls.compress(calls[:, 0] != 0, axis=0)


@cache
def _loop(
    columns: int,
    results: tuple[tuple[int, Formula], ...],
    steady: int,
    data: int,
    lanes: int,
    at_once: bool,
) -> Loop:
    """Rows go abreast where there is enough arithmetic to pay for gathering them."""
    parts = [each for each in in_order(formula for _, formula in results) if each.inputs & ~steady]
    taped = tuple(each for each in parts if each.operation in _COSTLY)
    heavy = at_once and (taped or len(parts) > 5 * columns)
    return Loop(columns, results, steady, data, max(1, _WIDTH // lanes) if heavy else 1, taped)


@cache
def _adjoint(loop: Loop, weighted: tuple[bool, ...], active: tuple[int, ...]) -> Loop:
    seeds = [(f, variable(k)) for (k, f), used in zip(loop.results, weighted, strict=True) if used]
    found = zip(active, slopes(seeds, active), strict=True)
    results = tuple((column, slope) for column, slope in found if slope is not ZERO)
    return loop._replace(results=results, adjoint_from=loop.columns - len(loop.results))


def _aligned(size: int) -> Floats:
    spare = np.zeros(size + 8)
    return spare[-spare.ctypes.data % 64 // 8 :][:size]


def _calling(_: Any, code: Any, rows: Any, table: Any, tape: Any, memory: Any, adjoint: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer = ir.IntType(8).as_pointer()
        kind = ir.FunctionType(ir.VoidType(), [ir.IntType(64), *[pointer] * 4])
        pointers = [builder.inttoptr(each, pointer) for each in arguments[2:]]
        builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), [arguments[1], *pointers])

    return types.void(code, rows, table, tape, memory, adjoint), emit


def _copying(_: Any, source: Any, target: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pairs = zip(signature.args, arguments, strict=True)
        a, b = (context.make_array(kind)(context, builder, value) for kind, value in pairs)
        cgutils.raw_memcpy(builder, b.data, a.data, b.nitems, 8)

    return (types.void(source, target), emit) if source.layout == target.layout == "C" else None


_call: Any = intrinsic(_calling)
copy: Any = intrinsic(_copying)
"""`copy(source, target)` fills a contiguous array. A loop would take longer to compile."""


@helper
def clear(values: Floats) -> None:
    for i in range(len(values)):
        values[i] = 0.0


@helper
def run(calls: Ints, memory: Floats, adjoint: Floats) -> None:
    for k in range(len(calls)):
        code, rows, table, tape = calls[k, 0], calls[k, 1], calls[k, 2], calls[k, 3]
        _call(code, rows, table, tape, memory.ctypes.data, adjoint.ctypes.data)


@kernel
def _for_each(
    calls: Ints, memory: Floats, computed: Any, rows: Floats, places: Ints, found: Floats
) -> None:
    for row in range(len(rows)):
        for i in range(rows.shape[1]):
            memory[i] = rows[row, i]
        clear(memory[computed[0] : computed[1]])
        run(calls, memory, memory)
        for i in range(len(places)):
            found[row, i] = memory[places[i]]


@kernel
def _sweep_each(calls: Ints, memory: Floats, adjoint: Floats, places: Ints, found: Floats) -> None:
    for row in range(len(places)):
        clear(adjoint)
        adjoint[places[row]] = 1.0
        run(calls, memory, adjoint)
        for i in range(found.shape[1]):
            found[row, i] = adjoint[i]
