"""A loop over the rows of a table, as LLVM's assembly language.

Each row of the table holds addresses in a memory. The loop reads a formula's inputs from some of
them and adds its results to others. With several `lanes`, an address holds that many numbers, and
one instruction works on them all. Data are the same in every lane, and are held once.
"""

from typing import NamedTuple

from shoal.science.inference.compiler.formulas import Formula, in_order
from shoal.science.inference.compiler.instructions import Instructions, vector


class Loop(NamedTuple):
    """Input k of a formula is at the address in column k. Each result has a column to add to."""

    columns: int
    results: tuple[tuple[int, Formula], ...]
    steady: int
    """A bit for each column that is the same in every row."""
    data: int
    """A bit for each column that holds one number for all lanes."""
    abreast: int
    """So many rows share each instruction."""
    taped: tuple[Formula, ...]
    """Costly parts, which the forward sweep leaves on a tape for the reverse one to read."""
    adjoint_from: int | None = None
    """In a reverse sweep, inputs from this one on, and all results, are in the adjoint memory."""


def function_text(loop: Loop, lanes: int) -> str:
    """Of `void NAME(int64 rows, int32 *table, double *tape, double *memory, double *adjoint)`."""
    text = _Text(loop, lanes)
    real, lines, zero = text.real, text.lines, text.number(0)
    # What is the same in every row is computed before the loop, and added up in registers.
    summed = [column for column, _ in loop.results if text.is_steady(1 << column)]
    text.compute(["%table"], "%tape", steady=True)
    lines += ["br label %body", "body:", "%count = phi i64 [0, %start], [%done, %body]"]
    lines += [f"%sum{k} = phi {real} [{zero}, %start], [%new{k}, %body]" for k in summed]
    rows, left = text.rows(), text.rows_left()
    text.compute(rows, text.at("%tape", "%count", len(loop.taped) * lanes), steady=False)
    for column, formula in loop.results:
        value = text.names[formula]
        if loop.abreast > 1:
            order = text.numbers(place // lanes for place in range(text.width))
            value = text.choose(order, left, value, zero)
        if column in summed:
            lines.append(f"%new{column} = fadd contract {real} %sum{column}, {value}")
        else:
            text.add_to(rows, column, value)
    lines.append(f"%done = add i64 %count, {loop.abreast}")
    lines += [f"br i1 {text.let('icmp slt i64 %done, %rows')}, label %body, label %end", "end:"]
    for column in summed:
        text.add_to(["%table"] * loop.abreast, column, f"%new{column}")
    arguments = "i64 %rows, ptr %table, ptr %tape, ptr %memory, ptr %adjoint"
    declared = f"declare {real} @llvm.sqrt.v{text.width}f64({real})"
    head = f"define void @NAME({arguments}) nounwind {{"
    return "\n".join([declared, head, "start:", *lines, "ret void", "}"])


class _Text(Instructions):
    def __init__(self, loop: Loop, lanes: int) -> None:
        super().__init__(lanes * loop.abreast)
        self._loop, self._lanes, self._reverse = loop, lanes, loop.adjoint_from is not None
        self.names: dict[Formula, str] = {}

    def is_steady(self, columns: int) -> bool:
        return not columns & ~self._loop.steady

    def at(self, start: str, count: object, size: int, kind: str = "double") -> str:
        return self.let(f"getelementptr [{size} x {kind}], ptr {start}, i64 {count}")

    def rows(self) -> list[str]:
        """Those of this turn. Past the end the last row stands in, and zeros are added to it."""
        numbers, last = ["%count"], self.let("sub i64 %rows, 1")
        for more in range(1, self._loop.abreast):
            number = self.let(f"add i64 %count, {more}")
            within = self.let(f"icmp slt i64 {number}, %rows")
            numbers.append(self.let(f"select i1 {within}, i64 {number}, i64 {last}"))
        return [self.at("%table", number, self._loop.columns, "i32") for number in numbers]

    def rows_left(self) -> str:
        left = self.let(f"sitofp i64 {self.let('sub i64 %rows, %count')} to double")
        return self.pick([0] * self.width, 1, self.let(f"bitcast double {left} to {vector(1)}"))

    def compute(self, rows: list[str], tape: str, steady: bool) -> None:
        loop, names = self._loop, self.names
        given = loop.taped if self._reverse else ()
        for formula in in_order((formula for _, formula in loop.results), given):
            if steady != self.is_steady(formula.inputs):
                continue
            slot = formula in loop.taped and self.at(tape, loop.taped.index(formula), self.width)
            if formula.operation == "input":
                names[formula] = self._read(rows, formula.number)
            elif slot and self._reverse:
                names[formula] = self.load(slot, self.width)
            else:
                names[formula] = self.operate(formula, [names[each] for each in formula.operands])
                if slot:
                    self.store(slot, names[formula], self.width)

    def add_to(self, rows: list[str], column: int, value: str) -> None:
        """Row by row, since two may name one address."""
        lanes = self._lanes
        for number, row in enumerate(rows):
            part = self.pick(range(number * lanes, (number + 1) * lanes), self.width, value)
            at = self._address(row, column, self._reverse)
            total = self.let(f"fadd contract {vector(lanes)} {self.load(at, lanes)}, {part}")
            self.store(at, total, lanes)

    def _read(self, rows: list[str], column: int) -> str:
        loop = self._loop
        adjoint = loop.adjoint_from is not None and column >= loop.adjoint_from
        held, share = 1 if loop.data >> column & 1 else self._lanes, self.width // len(rows)
        parts = [self.load(self._address(row, column, adjoint), held) for row in rows]
        return self.joined([self.pick((k % held for k in range(share)), held, p) for p in parts])

    def _address(self, row: str, column: int, adjoint: bool) -> str:
        place = self.let(f"load i32, ptr {self.at(row, column, 1, 'i32')}")
        return self.at(
            "%adjoint" if adjoint else "%memory", self.let(f"zext i32 {place} to i64"), 1
        )
