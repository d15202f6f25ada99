"""Scalar formulas and their derivatives.

Equal formulas are one object, so a shared subexpression is differentiated and computed once. A
derivative is a formula too, found by one reverse sweep, and costs a few times the original.
"""

import zlib
from collections.abc import Container, Iterable, Sequence
from functools import cache
from typing import Any


class Formula:
    """`operation` on `operands`, or an "input" or a "constant" with a `number`."""

    __slots__ = ("inputs", "key", "number", "operands", "operation")

    def __init__(self, operation: str, operands: tuple["Formula", ...], number: Any) -> None:
        self.operation, self.operands, self.number = operation, operands, number
        self.inputs: int = 1 << number if operation == "input" else 0
        """A bit for each input that it depends on."""
        for operand in operands:
            self.inputs |= operand.inputs
        keys = (operand.key for operand in operands)
        self.key: int = hash((zlib.crc32(operation.encode()), number, *keys))
        """The same in every process, so that operands have one order and cached code is found."""

    def __add__(self, other: "Formula") -> "Formula":
        return apply("add", self, other)

    def __mul__(self, other: "Formula") -> "Formula":
        return apply("multiply", self, other)

    def __neg__(self) -> "Formula":
        return apply("negative", self)


_known: dict[tuple[str, tuple[Formula, ...], Any], Formula] = {}


def _only(operation: str, operands: tuple[Formula, ...], number: Any = 0) -> Formula:
    key = operation, operands, number
    return _known.get(key) or _known.setdefault(key, Formula(*key))


@cache
def variable(place: int) -> Formula:
    return _only("input", (), place)


@cache
def constant(number: float) -> Formula:
    return _only("constant", (), float(number))


ZERO, HALF, ONE = constant(0), constant(0.5), constant(1)


@cache
def apply(operation: str, *operands: Formula) -> Formula:
    """add, multiply, negative, reciprocal, exp, log, sqrt; or choose, `c if a < b else d`."""
    a = operands[0]
    if operation in ("add", "multiply"):
        b, adding = operands[1], operation == "add"
        if not (a.inputs or b.inputs) and a.operation == b.operation == "constant":
            return constant(a.number + b.number if adding else a.number * b.number)
        for one, other in ((a, b), (b, a)):
            if one is (ZERO if adding else ONE):
                return other
            if not adding and one is ZERO:
                return ZERO
            if not adding and one.operation == "negative":
                return -(one.operands[0] * other)
        return _only(operation, (a, b) if a.key <= b.key else (b, a))
    if operation in ("negative", "reciprocal") and a.operation == operation:
        return a.operands[0]
    if operation == "negative" and a is ZERO:
        return ZERO
    if operation == "reciprocal" and a.operation == "constant" and a.number:
        return constant(1 / a.number)
    if operation == "choose" and operands[2] is operands[3]:
        return operands[2]
    return _only(operation, operands)


def in_order(roots: Iterable[Formula], given: Container[Formula] = ()) -> list[Formula]:
    """Every part of these formulas, each after its operands. Those `given` need no operands."""
    ordered: dict[Formula, None] = {}
    waiting = list(roots)[::-1]
    while waiting:
        operands = () if waiting[-1] in given else waiting[-1].operands
        if unseen := [each for each in operands if each not in ordered]:
            waiting += unseen[::-1]
        else:
            ordered[waiting.pop()] = None
    return list(ordered)


def slopes(weighted: Sequence[tuple[Formula, Formula]], by: Sequence[int]) -> list[Formula]:
    """The derivatives, by some inputs, of a sum of formulas times weights that are held fixed."""
    wanted = sum(1 << place for place in by)
    adjoints: dict[Formula, Formula] = {}
    for formula, weight in weighted:
        adjoints[formula] = adjoints.get(formula, ZERO) + weight
    for formula in reversed(in_order(adjoints)):
        if formula in adjoints and formula.inputs & wanted:
            for operand, share in _shares(formula, adjoints[formula]):
                adjoints[operand] = adjoints.get(operand, ZERO) + share
    return [adjoints.get(variable(place), ZERO) for place in by]


def _shares(formula: Formula, adjoint: Formula) -> list[tuple[Formula, Formula]]:
    """The chain rule, through one operation."""
    match formula.operation, formula.operands:
        case "add", (a, b):
            return [(a, adjoint), (b, adjoint)]
        case "multiply", (a, b):
            return [(a, adjoint * b), (b, adjoint * a)]
        case "negative", (a,):
            return [(a, -adjoint)]
        case "reciprocal", (a,):
            return [(a, -(adjoint * formula * formula))]
        case "exp", (a,):
            return [(a, adjoint * formula)]
        case "log", (a,):
            return [(a, adjoint * apply("reciprocal", a))]
        case "sqrt", (a,):
            return [(a, adjoint * (HALF * apply("reciprocal", formula)))]
        case "choose", (a, b, c, d):
            return [
                (c, apply("choose", a, b, adjoint, ZERO)),
                (d, apply("choose", a, b, ZERO, adjoint)),
            ]
    return []
