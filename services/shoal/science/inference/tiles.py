"""Square tiles of 4 rows, stored by columns, so that a column fills a vector register.

A tile is named by an array and its number there. So is a column of 4 numbers.
"""

import itertools
import math
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from shoal.science.arrays import Floats
from shoal.science.inference.compiler.machine_code import inlined

SIDE, AREA = 4, 16
_COLUMN = ir.VectorType(ir.DoubleType(), SIDE)


class _Tiles:
    """Instructions on the tiles of an array, or on its single columns, from some number on."""

    def __init__(self, builder: Any, data: Any, first: Any, columns: int, turned: bool) -> None:
        self._builder, self._first, self._columns, self._turned = builder, first, columns, turned
        self._data = builder.bitcast(
            data, ir.ArrayType(ir.ArrayType(_COLUMN.element, SIDE), columns).as_pointer()
        )

    def _address(self, later: Any, *places: int) -> Any:
        """Of a column, or of an entry in it."""
        number = self._builder.add(self._first, later)
        found = self._builder.gep(self._data, [number, *map(ir.IntType(32), places)])
        return found if len(places) == 2 else self._builder.bitcast(found, _COLUMN.as_pointer())

    def _pick(self, a: Any, b: Any, places: list[int]) -> Any:
        return self._builder.shuffle_vector(a, b, ir.VectorType(ir.IntType(32), SIDE)(places))

    def load(self, later: Any) -> list[Any]:
        found = [self._builder.load(self._address(later, k), align=8) for k in range(self._columns)]
        for _ in range(2 * self._turned):  # Two perfect shuffles transpose it.
            halves = [0, 4, 1, 5], [2, 6, 3, 7]
            found = [self._pick(found[k], found[k + 2], half) for k in (0, 1) for half in halves]
        return found

    def store(self, later: Any, columns: list[Any]) -> None:
        for k, column in enumerate(columns):
            self._builder.store(column, self._address(later, k), align=8)

    def less_product(self, c: list[Any], a: list[Any], later: Any) -> list[Any]:
        """C less A times one of these."""
        build, c = self._builder, list(c)
        for k, j in itertools.product(range(SIDE), range(self._columns)):
            entry = build.load(self._address(later, *((k, j) if self._turned else (j, k))))
            one = build.insert_element(_COLUMN(None), entry, ir.IntType(32)(0))
            term = build.fmul(a[k], self._pick(one, one, [0] * SIDE), flags=["contract"])
            c[j] = build.fsub(c[j], term, flags=["contract"])
        return c


def _product(fixed: str = "", turn: str = "", columns: int = SIDE) -> Any:
    """A function `(C, c, A, a, B, b, count)` that takes A B from C, for `count` successive tiles.

    Either A or C stays `fixed`, in registers. With neither, one product takes C's place. `turn`
    names the one of A and B that is transposed. B and C are tiles, or single columns.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def tiles(name: str, columns: int) -> _Tiles:
            place = 2 * "CAB".index(name)
            array = context.make_array(signature.args[place])(context, builder, arguments[place])
            return _Tiles(builder, array.data, arguments[place + 1], columns, name == turn)

        c, a, b, zero = (
            tiles("C", columns),
            tiles("A", SIDE),
            tiles("B", columns),
            ir.IntType(64)(0),
        )
        if fixed == "A":
            held = a.load(zero)
            with cgutils.for_range(builder, arguments[-1]) as loop:
                c.store(loop.index, b.less_product(c.load(loop.index), held, loop.index))
        elif fixed == "C":
            sums = [cgutils.alloca_once_value(builder, column) for column in c.load(zero)]
            with cgutils.for_range(builder, arguments[-1]) as loop:
                less = b.less_product(list(map(builder.load, sums)), a.load(loop.index), loop.index)
                for column, total in zip(less, sums, strict=True):
                    builder.store(column, total)
            c.store(zero, list(map(builder.load, sums)))
        else:
            negative, nothing = list(map(builder.fneg, a.load(zero))), _COLUMN([-0.0] * SIDE)
            c.store(zero, b.less_product([nothing] * columns, negative, zero))

    def typed(_: Any, C: Any, c: Any, A: Any, a: Any, B: Any, b: Any, count: Any) -> Any:
        return types.void(C, types.int64, A, types.int64, B, types.int64, types.int64), emit

    return intrinsic(typed)


set_ab, set_abt = _product(), _product(turn="B")
set_ax, set_atx = _product(columns=1), _product(turn="A", columns=1)
less_sum_abt, less_sum_ax = _product("C", turn="B"), _product("C", columns=1)
each_less_ab, each_less_atb = _product("A"), _product("A", turn="A")
less_atx = _product("A", turn="A", columns=1)


@inlined
def whiten(t: Floats) -> float:
    """Replace a symmetric tile by the inverse of its Cholesky factor, and give its determinant.

    Only the lower triangle is read. The result is NaN unless the tile is positive definite.
    """
    d0 = t[0]
    l10, l20, l30 = t[1] / d0, t[2] / d0, t[3] / d0
    d1, w21, w31 = t[5] - l10 * t[1], t[6] - l20 * t[1], t[7] - l30 * t[1]
    l21, l31 = w21 / d1, w31 / d1
    d2, w32 = t[10] - l20 * t[2] - l21 * w21, t[11] - l30 * t[2] - l31 * w21
    l32 = w32 / d2
    d3 = t[15] - l30 * t[3] - l31 * w31 - l32 * w32
    if not (d0 > 0 and d1 > 0 and d2 > 0 and d3 > 0):
        return math.nan
    r0, r1, r2, r3 = math.sqrt(1 / d0), math.sqrt(1 / d1), math.sqrt(1 / d2), math.sqrt(1 / d3)
    m20, m31 = l21 * l10 - l20, l32 * l21 - l31
    t[0], t[1], t[2], t[3] = r0, -r1 * l10, r2 * m20, r3 * (l31 * l10 - l32 * m20 - l30)
    t[4], t[5], t[6], t[7] = 0.0, r1, -r2 * l21, r3 * m31
    t[8], t[9], t[10], t[11] = 0.0, 0.0, r2, -r3 * l32
    t[12], t[13], t[14], t[15] = 0.0, 0.0, 0.0, r3
    return float(d0 * d1 * d2 * d3)
