"""The error for input that cannot be used."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the input.

    `message` says what is wrong and what to do. `where` is an option's name, or a place in a
    file such as `spa4.csv, row 14, column "I"`.
    """

    message: str
    where: str = ""

    def __str__(self) -> str:
        return f"{self.where}: {self.message}" if self.where else self.message


class BadInput(ValueError):
    """Input that the user must correct: exit status 2, or INVALID_ARGUMENT."""

    def __init__(self, *problems: Problem | str) -> None:
        self.problems = tuple(Problem(p) if isinstance(p, str) else p for p in problems)
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))
