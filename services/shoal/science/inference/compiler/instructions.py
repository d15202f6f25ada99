"""Arithmetic on vectors of numbers, as instructions in LLVM's assembly language."""

import math
import struct
from collections.abc import Iterable, Sequence

from shoal.science.inference.compiler.formulas import Formula

# ln 2 in two parts, the first short enough that its product with an exponent is exact.
_LN2_HIGH, _LN2_LOW = math.floor(math.log(2) * 2**32) / 2**32, 1.9082149292705877e-10
_ROUNDER = 1.5 * 2**52
"""Adding this rounds a number to a whole one, which then sits in its lowest bits."""
_BITS_OF_ROOT_HALF = 0x3FE6A09E667F3BCD


def vector(width: int, kind: str = "double") -> str:
    return f"<{width} x {kind}>"


class Instructions:
    """Those so far. exp and log are written out: the C library's take one number at a time."""

    def __init__(self, width: int) -> None:
        self.lines: list[str] = []
        self.width = width
        self.real, self.whole, self.truth = (vector(width, k) for k in ("double", "i64", "i1"))

    def let(self, instruction: str) -> str:
        self.lines.append(f"%v{len(self.lines)} = {instruction}")
        return f"%v{len(self.lines) - 1}"

    def load(self, address: str, width: int) -> str:
        return self.let(f"load {vector(width)}, ptr {address}, align 8")

    def store(self, address: str, value: str, width: int) -> None:
        self.lines.append(f"store {vector(width)} {value}, ptr {address}, align 8")

    def pick(self, places: Iterable[int], width: int, a: str, b: str = "poison") -> str:
        """The numbers at some places of two vectors of this width, laid end to end."""
        mask = [f"i32 {place}" for place in places]
        both = f"{vector(width)} {a}, {vector(width)} {b}"
        return self.let(f"shufflevector {both}, {vector(len(mask), 'i32')} <{', '.join(mask)}>")

    def joined(self, parts: Sequence[str]) -> str:
        """One vector of the whole width, from equal parts."""
        while len(parts) > 1:
            width, pairs = self.width // len(parts), zip(parts[::2], parts[1::2], strict=True)
            parts = [self.pick(range(2 * width), width, *pair) for pair in pairs]
        return parts[0]

    def number(self, value: float) -> str:
        return self._in_each_lane("double", f"0x{struct.pack('>d', value).hex()}")

    def numbers(self, values: Iterable[float]) -> str:
        return f"<{', '.join(f'double {value:.1f}' for value in values)}>"

    def _in_each_lane(self, kind: str, value: object) -> str:
        return f"<{', '.join([f'{kind} {value}'] * self.width)}>"

    def add(self, a: str, b: str) -> str:
        return self.let(f"fadd contract {self.real} {a}, {b}")

    def times(self, a: str, b: str) -> str:
        return self.let(f"fmul contract {self.real} {a}, {b}")

    def choose(self, a: str, b: str, c: str, d: str, test: str = "olt") -> str:
        less = self.let(f"fcmp {test} {self.real} {a}, {b}")
        return self.let(f"select {self.truth} {less}, {self.real} {c}, {self.real} {d}")

    def operate(self, formula: Formula, operands: Sequence[str]) -> str:
        match formula.operation:
            case "constant":
                return self.number(formula.number)
            case "add":
                return self.add(*operands)
            case "multiply":
                return self.times(*operands)
            case "negative":
                return self.let(f"fneg {self.real} {operands[0]}")
            case "reciprocal":
                return self.let(f"fdiv {self.real} {self.number(1)}, {operands[0]}")
            case "sqrt":
                return self.let(
                    f"call {self.real} @llvm.sqrt.v{self.width}f64({self.real} {operands[0]})"
                )
            case "choose":
                return self.choose(*operands)
        return {"exp": self._exp, "log": self._log}[formula.operation](*operands)

    def _polynomial(self, x: str, coefficients: Sequence[float]) -> str:
        """By Estrin's scheme, whose steps need not wait for one another."""
        terms = [self.number(each) for each in coefficients]
        while len(terms) > 1:
            pairs = zip(terms[::2], terms[1::2], strict=False)
            odd_one = terms[-1:] * (len(terms) % 2)
            terms = [self.add(low, self.times(high, x)) for low, high in pairs] + odd_one
            x = self.times(x, x)
        return terms[0]

    def _on_bits(self, instruction: str, bits: str, other: int) -> str:
        return self.let(f"{instruction} {self.whole} {bits}, {self._in_each_lane('i64', other)}")

    def _bits(self, x: str) -> str:
        return self.let(f"bitcast {self.real} {x} to {self.whole}")

    def _with_bits(self, bits: str) -> str:
        return self.let(f"bitcast {self.whole} {bits} to {self.real}")

    def _exp(self, x: str) -> str:
        """2^k exp(r) with |r| <= ln(2)/2. It is 0 below -708 and infinite above 709."""
        number = self.number
        rounded = self.add(self.times(x, number(1 / math.log(2))), number(_ROUNDER))
        k = self.add(rounded, number(-_ROUNDER))
        r = self.add(
            self.add(x, self.times(k, number(-_LN2_HIGH))), self.times(k, number(-_LN2_LOW))
        )
        power = self._on_bits("shl", self._on_bits("add", self._bits(rounded), 1023), 52)
        series = self._polynomial(r, [1 / math.factorial(n) for n in range(13)])
        value = self.choose(x, number(-708), number(0), self.times(series, self._with_bits(power)))
        return self.choose(number(709), x, number(math.inf), value)

    def _log(self, x: str) -> str:
        """k ln(2) + 2 atanh((m - 1) / (m + 1)) for x = 2^k m. It takes under 1e-307 for 0."""
        number, bits = self.number, self._bits(x)
        power = self._on_bits("ashr", self._on_bits("sub", bits, _BITS_OF_ROOT_HALF), 52)
        m = self._with_bits(self.let(f"sub {self.whole} {bits}, {self._on_bits('shl', power, 52)}"))
        k = self.let(f"sitofp {self.whole} {power} to {self.real}")
        s = self.let(f"fdiv {self.real} {self.add(m, number(-1))}, {self.add(m, number(1))}")
        series = self._polynomial(self.times(s, s), [2 / n for n in range(1, 21, 2)])
        low = self.add(self.times(k, number(_LN2_LOW)), self.times(s, series))
        value = self.add(self.times(k, number(_LN2_HIGH)), low)
        edge = self.choose(x, number(0), number(math.nan), number(-math.inf))
        return self.choose(x, number(1e-307), edge, self.choose(x, number(math.inf), value, x))
