"""A Numba type for `WIDTH` numbers that move in step, and stay in vector registers.

Arithmetic and comparisons work on lanes as on one number, and a plain number stands for itself in
every lane. Each operation is rounded as IEEE 754 says, so every processor gives the same digits.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, TypeVar, cast

from llvmlite import ir
from numba import njit, types
from numba.core.cgutils import get_or_insert_function
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 32 if "+avx512f" in get_host_cpu_features() else 16
"""Four registers' worth, so that one need not wait for another. More would spill into memory."""

Lanes: TypeAlias = Any
Function = TypeVar("Function", bound=Callable[..., Any])

# Nothing allocates, so Numba need not count references to each row that a loop takes.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """A function of arrays, to be called from Python."""
    return cast(Function, njit(cache=True, nogil=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A function that may take or give lanes, and so is for compiled callers only."""
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": True}
    return cast(Function, njit(**options)(function))


class _Vector(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"{WIDTH} x {element}")


@register_model(_Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        held = ir.VectorType(manager.lookup(vector.element).get_value_type(), WIDTH)
        super().__init__(manager, vector, held)  # type: ignore[no-untyped-call]


_REALS, _BITS, _FLAGS = _Vector(types.float64), _Vector(types.int64), _Vector(types.boolean)


def _operation(emit: Callable[..., Any], result: _Vector, *operands: _Vector) -> Any:
    """What Numba needs of an intrinsic, once the types of its arguments are known."""

    def typed(*given: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            each = zip(arguments, signature.args, operands, strict=True)
            return emit(builder, *(_in_every_lane(context, builder, *one) for one in each))

        return result(*given), lower

    return typed


def _in_every_lane(context: Any, builder: Any, value: Any, held: Any, wanted: _Vector) -> Any:
    if held == wanted:
        return value
    empty = context.get_value_type(wanted)(ir.Undefined)
    first = builder.insert_element(
        empty, context.cast(builder, value, held, wanted.element), ir.IntType(32)(0)
    )
    return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _unary(*how: Any) -> Any:
    return intrinsic(lambda _, a: _operation(*how)(a))


def _ternary(*how: Any) -> Any:
    return intrinsic(lambda _, a, b, c: _operation(*how)(a, b, c))


def _teach(name: str, vector: _Vector, result: _Vector, emit: Callable[..., Any]) -> None:
    """Give an operator, and its form in place, a meaning for these vectors."""
    _, lower = _operation(emit, result, vector, vector)(vector, vector)

    def typer(_: Any) -> Any:
        return lambda a, b: result if vector in (a, b) else None

    for function in filter(None, (getattr(operator, each, None) for each in (name, f"i{name}"))):
        type_callable(function)(typer)
        for pair in ((vector, vector), (vector, types.Number), (types.Number, vector)):
            lower_builtin(function, *pair)(lower)


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        form = ir.FunctionType(values[0].type, [each.type for each in values])
        function = get_or_insert_function(builder.module, form, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, values)

    return emit


def _comparing(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(sign, a, b)


def _as(element: Any) -> Callable[..., Any]:
    return lambda builder, value: builder.bitcast(value, ir.VectorType(element, WIDTH))


for _name, _emit in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _teach(_name, _REALS, _REALS, getattr(ir.IRBuilder, _emit))
for _name, _emit in {"add": "add", "sub": "sub", "lshift": "shl", "rshift": "lshr"}.items():
    _teach(_name, _BITS, _BITS, getattr(ir.IRBuilder, _emit))
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">"}.items():
    _teach(_name, _REALS, _FLAGS, _comparing(_sign))

every = _unary(lambda _, value: value, _REALS, _REALS)
"""One number in every lane."""
sqrt = _unary(_llvm("sqrt"), _REALS, _REALS)
absolute = _unary(_llvm("fabs"), _REALS, _REALS)
bits_of = _unary(_as(ir.IntType(64)), _BITS, _REALS)
float_with = _unary(_as(ir.DoubleType()), _REALS, _BITS)
fma = _ternary(_llvm("fma"), _REALS, _REALS, _REALS, _REALS)
"""a b + c, rounded once."""
where = _ternary(ir.IRBuilder.select, _REALS, _FLAGS, _REALS, _REALS)


def polynomial(coefficients: Sequence[float]) -> Any:
    """By Horner's rule, which needs few registers. The constant comes first."""

    def emit(builder: Any, x: Any) -> Any:
        total, *lower = (x.type([each] * WIDTH) for each in reversed(coefficients))
        for coefficient in lower:
            total = _llvm("fma")(builder, total, x, coefficient)
        return total

    return _unary(emit, _REALS, _REALS)


def _address(context: Any, builder: Any, row: Any, value: Any) -> Any:
    data = context.make_array(row)(context, builder, value).data
    return builder.bitcast(data, context.get_value_type(_REALS).as_pointer())


def _loading(_: Any, row: Any) -> Any:
    def lower(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, row, arguments[0]), align=8)

    return _REALS(row), lower


def _storing(_: Any, row: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        builder.store(arguments[1], _address(context, builder, row, arguments[0]), align=8)

    return types.void(row, _REALS), lower


load: Any = intrinsic(_loading)
"""The lanes in a row of `WIDTH` adjacent floats. The row's length is not checked."""
store: Any = intrinsic(_storing)
