"""Arrays that record the NumPy arithmetic done on them, in place of doing it.

So one function can both state a model, when it is given unknowns, and step it, when it is given
numbers. Whole numbers in the arithmetic become part of the compiled code. All other numbers are
data, and changing them compiles nothing.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any, NoReturn, TypeAlias

import numpy as np

from shoal.science.arrays import Floats, Ints
from shoal.science.inference.compiler import formulas
from shoal.science.inference.compiler.formulas import Formula

Values: TypeAlias = Any
"""A number, a NumPy array or a `Traced` array."""

ON_PARAMETERS, ON_STATES = 1, 2
_serials = itertools.count()
_FIRST = np.zeros((), np.int64)
_broadcast = lru_cache(1024)(np.broadcast_shapes)


class Buffer:
    """A stretch of memory. It starts as `values`, or as zeros, and its `steps` add to it."""

    __slots__ = ("depends", "size", "steps", "values")

    def __init__(self, size: int, values: Floats | None = None, depends: int = 0) -> None:
        self.size, self.values, self.depends = size, values, depends
        self.steps: list[Step] = []


class Traced:
    """The result of an `operation` on `operands`, of which at least one is traced."""

    __slots__ = ("operands", "operation", "shape")

    def __init__(self, operation: str, *operands: Values) -> None:
        whole: tuple[int, ...] = ()
        for operand in operands:
            if (shape := getattr(operand, "shape", ())) and shape != whole:
                whole = _broadcast(whole, shape) if whole else shape
        self.operation, self.operands, self.shape = operation, operands, whole

    def __add__(self, other: Values) -> "Traced":
        return Traced("add", self, _operand(other))

    def __sub__(self, other: Values) -> "Traced":
        return Traced("add", self, -_operand(other))

    def __rsub__(self, other: Values) -> "Traced":
        return Traced("add", -self, _operand(other))

    def __mul__(self, other: Values) -> "Traced":
        return Traced("multiply", self, _operand(other))

    def __truediv__(self, other: Values) -> "Traced":
        if isinstance(other, Traced | int):
            return self * Traced("reciprocal", other)
        return Traced("multiply", self, 1 / np.asarray(other, float))

    def __rtruediv__(self, other: Values) -> "Traced":
        return Traced("multiply", Traced("reciprocal", self), _operand(other))

    def __neg__(self) -> "Traced":
        return Traced("negative", self)

    def __abs__(self) -> "Traced":
        return Traced("choose", self, 0, -self, self)

    def __pow__(self, power: Values) -> "Traced":
        if isinstance(power, int) and 0 < abs(power) <= 4:
            product = math.prod([self] * (abs(power) - 1), start=self)
            return product if power > 0 else 1 / product
        if isinstance(power, float) and power == 0.5:
            return _sqrt(self)
        return Traced("exp", _log(self) * power)

    def __rpow__(self, base: Values) -> "Traced":
        return Traced("exp", self * np.log(base))

    def __lt__(self, other: Values) -> "Traced":
        return Traced("less", self, _operand(other))

    def __gt__(self, other: Values) -> "Traced":
        return Traced("less", _operand(other), self)

    def __matmul__(self, other: Values) -> "Traced":
        return _product(self, other)

    __radd__, __rmul__, __le__, __ge__ = __add__, __mul__, __lt__, __gt__

    def __bool__(self) -> NoReturn:
        raise TypeError("An unknown has no value yet. Use np.where, np.maximum or np.minimum.")

    def __array__(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("Unknowns cannot be put in a NumPy array. Use np.stack or np.concatenate.")

    def __float__(self) -> NoReturn:
        raise TypeError("An unknown has no value yet. Use NumPy's functions, and not math's.")

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator["Traced"]:
        return (self[place] for place in range(len(self)))

    def __getitem__(self, key: Any) -> "Traced":
        return self.rearranged(lambda array: array[key])

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def T(self) -> "Traced":
        return self.rearranged(np.transpose)

    def reshape(self, *shape: Any) -> "Traced":
        return self.rearranged(lambda array: array.reshape(*shape))

    def sum(self, axis: int | None = None) -> "Traced":
        """Sums are kept in memory, so the chain rule passes through them as numbers."""
        shape = () if axis is None else tuple(np.delete(self.shape, axis))
        total = zeros(shape)
        accumulate(total if axis is None else total.at(np.expand_dims(total.index, axis)), self)
        return total

    def mean(self, axis: int | None = None) -> "Traced":
        return self.sum(axis) / float(math.prod(self.shape) if axis is None else self.shape[axis])

    def rearranged(self, move: Callable[[Any], Any]) -> "Traced":
        """With every array in it moved about in one way, such as by indexing."""

        def moved(array: Any) -> Any:
            if not array.ndim:
                return array
            return move(array if array.shape == self.shape else np.broadcast_to(array, self.shape))

        result = self.rebuilt(lambda leaf: leaf.at(moved(leaf.index)), moved)
        return result if self.shape else result + move(np.zeros(()))

    def rebuilt(self, of_leaf: Callable[["Leaf"], Values], of_data: Any = None) -> "Traced":
        """The same arithmetic on other leaves, and perhaps other data."""
        result: Traced = _rebuilt(self, of_leaf, of_data, {})
        return result

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Values, **options: Any) -> Any:
        if method != "__call__" or options or ufunc not in _UFUNCS:
            raise _unknown(ufunc)
        return _UFUNCS[ufunc](*operands)

    def __array_function__(self, function: Any, _: Any, arguments: Any, options: Any) -> Any:
        if function not in _FUNCTIONS:
            raise _unknown(function)
        return _FUNCTIONS[function](*arguments, **options)


class Leaf(Traced):
    """The numbers at some places of a buffer."""

    __slots__ = ("buffer", "index")

    def __init__(self, buffer: Buffer, index: Ints) -> None:
        self.operation, self.operands, self.shape = "leaf", (), index.shape
        self.buffer, self.index = buffer, index

    @property
    def data(self) -> Floats:
        """The numbers, if they are known."""
        assert self.buffer.values is not None
        return self.buffer.values[self.index]

    def at(self, index: Any) -> "Leaf":
        return Leaf(self.buffer, np.asarray(index))

    def __getitem__(self, key: Any) -> "Leaf":
        return self.at(self.index[key])


class Step:
    """For each row of `shape`, adds formulas of the `inputs` to their targets.

    Steps run in the order in which they were made. Those with `stages` make a recurrence: a run
    of them is interleaved, by each row's stage. A number is read only once it is complete.
    """

    __slots__ = ("inputs", "outputs", "serial", "shape", "stages")

    def __init__(
        self,
        inputs: Sequence[Leaf],
        outputs: Sequence[tuple[Leaf, Formula]],
        shape: tuple[int, ...],
        stages: Ints | None = None,
    ) -> None:
        self.inputs, self.outputs, self.shape, self.stages = inputs, outputs, shape, stages
        self.serial = next(_serials)
        depends = 0
        for leaf in inputs:
            depends |= leaf.buffer.depends
        for buffer in {target.buffer for target, _ in outputs}:
            buffer.steps.append(self)
            buffer.depends |= depends


def zeros(shape: int | tuple[int, ...], depends: int = 0) -> Leaf:
    """New memory, to `accumulate` into."""
    index = _in_order(shape)
    return Leaf(Buffer(index.size, None, depends), index)


def _in_order(shape: int | tuple[int, ...]) -> Ints:
    if not isinstance(shape, tuple):
        return np.arange(shape)
    return np.arange(math.prod(shape)).reshape(shape) if shape else _FIRST


def known(values: Any) -> Leaf:
    """Data with a place in memory, where a program can change them."""
    values = np.asarray(values, float)
    return Leaf(Buffer(values.size, values.ravel()), _in_order(values.shape))


def kept(values: Values) -> Leaf:
    """Computed once and kept in memory, however many steps use it."""
    if isinstance(values, Leaf):
        return values
    if not isinstance(values, Traced):
        return known(values)
    accumulate(result := zeros(values.shape), values)
    return result


def accumulate(target: Leaf, value: Values, stages: Ints | None = None) -> None:
    """Add each element of `value` to that of `target`, which may name a place many times."""
    formula, inputs = as_formula(value)
    Step(inputs, [(target, formula)], Traced("", target, value).shape, stages)


def as_formula(value: Values) -> tuple[Formula, list[Leaf]]:
    """What is done to each element, and the arrays that it is done to."""
    inputs: list[Leaf] = []
    return _read(value, inputs, {}), inputs


def _read(value: Values, inputs: list[Leaf], done: dict[Any, Formula]) -> Formula:
    if type(value) is Traced:
        operands = []
        for operand in value.operands:
            operands.append(done.get(id(operand)) or _read(operand, inputs, done))
        found = formulas.apply(value.operation, *operands)
    elif isinstance(value, int):
        found = formulas.constant(value)
    elif not isinstance(value, Leaf):
        found = formulas.variable(len(inputs))
        inputs.append(known(value))
    else:
        new = formulas.variable(len(inputs))
        found = done.setdefault((value.buffer, value.shape, value.index.tobytes()), new)
        if found is new:
            inputs.append(value)
    done[id(value)] = found
    return found


def _rebuilt(value: Values, of_leaf: Any, of_data: Any, done: dict[int, Values]) -> Values:
    if (found := done.get(id(value))) is not None:
        return found
    if isinstance(value, Leaf):
        found = of_leaf(value)
    elif isinstance(value, Traced):
        found = Traced(
            value.operation, *[_rebuilt(x, of_leaf, of_data, done) for x in value.operands]
        )
    else:
        found = of_data(value) if of_data and isinstance(value, np.ndarray) else value
    done[id(value)] = found
    return found


def _operand(value: Values) -> Values:
    return value if isinstance(value, (Traced, int, float)) else np.asarray(value, float)


def _is_positive(value: Values) -> bool:
    if type(value) is not Traced:
        return False
    if value.operation in ("multiply", "reciprocal", "sqrt"):
        return all(map(_is_positive, value.operands))
    return value.operation == "exp"


def _has_positive_factor(value: Values) -> bool:
    if isinstance(value, Traced) and value.operation == "multiply":
        return any(map(_has_positive_factor, value.operands))
    return _is_positive(value)


def _log(value: Values) -> Values:
    """Unknowns are held as logarithms, so the logarithm of their product is a plain sum."""
    if not isinstance(value, Traced):
        with np.errstate(all="ignore"):
            return np.log(value)
    match value.operation, value.operands:
        case "exp", (power,):
            return power
        case "reciprocal", (a,):
            return -_log(a)
        case "sqrt", (a,):
            return _log(a) / 2
        case "multiply", (a, b) if _is_positive(a) or _is_positive(b):
            return _log(a) + _log(b)
        case "multiply", (a, b) if _has_positive_factor(value):
            inner, other = (a, b) if _has_positive_factor(a) else (b, a)
            c, d = inner.operands
            c, d = (c, d) if _has_positive_factor(c) else (d, c)
            return _log(c * (d * other))
    return Traced("log", value)


def _sqrt(value: Traced) -> Traced:
    return Traced("exp", _log(value) / 2) if _is_positive(value) else Traced("sqrt", value)


def _choose(a: Values, b: Values, c: Values, d: Values) -> Traced:
    return Traced("choose", *map(_operand, (a, b, c, d)))


def _where(condition: Values, c: Values, d: Values) -> Traced:
    if isinstance(condition, Traced):
        a, b = condition.operands
        return _choose(a, b, c, d)
    return _choose(0, np.asarray(condition, float), c, d)


def _joined(join: Callable[..., Any], parts: Sequence[Values], axis: int = 0) -> Traced:
    if all(map(_is_positive, parts)):
        return Traced("exp", _joined(join, [_log(part) for part in parts], axis))
    if all(isinstance(part, Leaf) and part.buffer is parts[0].buffer for part in parts):
        return Leaf(parts[0].buffer, join([part.index for part in parts], axis))
    shapes = [np.shape(part) for part in parts]
    whole = zeros(sum(map(math.prod, shapes)))
    places = np.split(whole.index, np.cumsum([math.prod(shape) for shape in shapes])[:-1])
    places = [place.reshape(shape) for place, shape in zip(places, shapes, strict=True)]
    for place, part in zip(places, parts, strict=True):
        accumulate(whole.at(place), _operand(part))
    return whole.at(join(places, axis))


def _product(a: Values, b: Values) -> Traced:
    result: Traced = (a * b).sum(-1) if np.ndim(b) == 1 else (a[..., None] * b).sum(-2)
    return result


def _unknown(function: Any) -> TypeError:
    offered = ", ".join(sorted(each.__name__ for each in (*_UFUNCS, *_FUNCTIONS)))
    return TypeError(f"{function.__name__} cannot be used on unknowns. These can: {offered}.")


_UFUNCS: dict[Any, Callable[..., Values]] = {
    np.add: lambda a, b: a + b if isinstance(a, Traced) else b + a,
    np.subtract: lambda a, b: a - b if isinstance(a, Traced) else -b + a,
    np.multiply: lambda a, b: a * b if isinstance(a, Traced) else b * a,
    np.true_divide: lambda a, b: a / b if isinstance(a, Traced) else 1 / b * a,
    np.power: lambda a, b: a**b if isinstance(a, Traced) else b.__rpow__(a),
    np.matmul: _product,
    np.negative: Traced.__neg__,
    np.absolute: abs,
    np.square: lambda a: a * a,
    np.sqrt: _sqrt,
    np.exp: lambda a: Traced("exp", a),
    np.expm1: lambda a: Traced("exp", a) - 1,
    np.log: _log,
    np.log1p: lambda a: _log(a + 1),
    np.tanh: lambda a: 1 - 2 / (1 + Traced("exp", 2 * np.clip(a, -40, 40))),
    np.maximum: lambda a, b: _choose(a, b, b, a),
    np.minimum: lambda a, b: _choose(b, a, b, a),
    np.less: lambda a, b: Traced("less", _operand(a), _operand(b)),
    np.greater: lambda a, b: Traced("less", _operand(b), _operand(a)),
}
_FUNCTIONS: dict[Any, Callable[..., Values]] = {
    np.where: _where,
    np.clip: lambda a, lower, upper: np.minimum(np.maximum(a, lower), upper),
    np.sum: Traced.sum,
    np.mean: Traced.mean,
    np.shape: lambda a: a.shape,
    np.ndim: lambda a: a.ndim,
    np.size: lambda a: math.prod(a.shape),
    np.broadcast_to: lambda a, shape: a.rearranged(lambda array: np.broadcast_to(array, shape)),
    np.concatenate: lambda parts, axis=0: _joined(np.concatenate, parts, axis),
    np.stack: lambda parts, axis=0: _joined(np.stack, parts, axis),
}
