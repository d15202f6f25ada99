"""English text that remembers how it was put together, so that a report can say it in French.

A phrase is a `str`. Joining or slicing one gives plain text again, which the type checker then
refuses where a phrase is wanted. `tools/phrases.py` finds every template given to `say`.
"""

import numbers
import string
from collections.abc import Iterable, Mapping
from functools import cache
from typing import LiteralString, Self


class Phrase(str):
    """`template` has a `{name}` for each of `values`."""

    template: str
    values: Mapping[str, object]

    def __new__(cls, template: str, values: Mapping[str, object]) -> Self:
        phrase = super().__new__(cls, template.format_map(values))
        phrase.template, phrase.values = template, values
        return phrase

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.template, self.values)

    def parts(self) -> dict[str, str]:
        """Each value as it was written: a `Phrase`, a `Numeral`, or text to leave alone."""
        return {name: _written(self.values[name], style) for name, style in fields(self.template)}


class Numeral(str):
    """A number already written in English, such as "1,234.5"."""

    def __format__(self, style: str) -> str:
        return str(self)


def say(template: LiteralString, /, **values: object) -> Phrase:
    """`say("{count} tows are over {limit_m:,.0f} m long.", count=3, limit_m=2000)`

    Give whole sentences, since another language orders their words differently. A value is a
    number, another phrase, or text that is left alone, such as a user's name for something.
    """
    return Phrase(template, values)


def verbatim(text: str) -> Phrase:
    """A name, or other text that is the same in every language."""
    return Phrase("{text}", {"text": text})


def joined(items: Iterable[object], between: LiteralString = " ") -> Phrase:
    """Sentences or items one after another, leaving out empty ones. `between` holds no word."""
    values = {f"item{n}": item for n, item in enumerate(i for i in items if str(i))}
    return Phrase(between.join(f"{{{name}}}" for name in values), values)


@cache
def fields(template: str) -> tuple[tuple[str, str], ...]:
    """The name and format of each value in a template."""
    parsed = string.Formatter().parse(template)
    return tuple((name, style or "") for _, name, style, _ in parsed if name is not None)


def _written(value: object, style: str) -> str:
    if isinstance(value, Phrase | Numeral):
        return value
    text = format(value, style)
    return Numeral(text) if isinstance(value, numbers.Real) else text
