"""Units of measure, and the ways in which people write them."""

import re
import unicodedata
from dataclasses import dataclass

from shoal.science.phrases import Phrase, say, verbatim


@dataclass(frozen=True)
class Unit:
    dimension: str
    # In grams, animals, metres, ...; 1 for the forms of a position or a time.
    size: float
    spellings: str


UNITS = {
    "g": Unit("mass", 1, "gram, grams, gramme, grammes"),
    "kg": Unit("mass", 1e3, "kgs, kilo, kilos, kilogram, kilograms, kilogramme, kilogrammes"),
    "t": Unit("mass", 1e6, "mt, tm, tonne, tonnes, metric tons, metric tonnes, tonnes métriques"),
    "kt": Unit("mass", 1e9, "kilotonnes"),
    "lb": Unit("mass", 453.59237, "lbs, pound, pounds, livres"),
    "count": Unit(
        "number", 1, "counts, number, numbers, n, no, nb, nombre, individuals, individus"
    ),
    "thousands": Unit("number", 1e3, "thousand, milliers, 000, 000s, 1000, 1000s, 10 3, 1e3"),
    "millions": Unit("number", 1e6, "million, 10 6, 1e6, 000 000, 1 000 000"),
    "billions": Unit("number", 1e9, "billion, milliards, 10 9, 1e9"),
    "mm": Unit("length", 0.001, "millimetres, millimeters"),
    "cm": Unit("length", 0.01, "centimetres, centimeters"),
    "m": Unit("length", 1, "metre, metres, meter, meters"),
    "km": Unit("length", 1000, "kilometres, kilometers"),
    "in": Unit("length", 0.0254, "inch, inches, po, pouces"),
    "ft": Unit("length", 0.3048, "foot, feet, pi, pied, pieds"),
    "fathoms": Unit("length", 1.8288, "fathom, fm, brasses"),
    "m2": Unit("area", 1, "sq m, square metres, square meters"),
    "ha": Unit("area", 1e4, "hectares"),
    "km2": Unit("area", 1e6, "sq km, square kilometres, square kilometers"),
    "ft2": Unit("area", 0.3048**2, "sq ft, square feet, pi2"),
    "proportion": Unit("ratio", 1, "fraction, ratio"),
    "percent": Unit("ratio", 0.01, "pct, per cent, pourcent, pourcentage"),
    "degrees": Unit("position", 1, "deg, degree, degrés, dd, decimal degrees, degrés décimaux"),
    "ddmm": Unit("position", 1, "dddmm"),
    "ddmmss": Unit("position", 1, "dddmmss"),
    "excel": Unit("time", 1, ""),
    "unix": Unit("time", 1, "epoch"),
    "seconds": Unit("time", 1, "s, sec, secs, secondes"),
    "hhmm": Unit("time", 1, ""),
    "hhmmss": Unit("time", 1, ""),
}


# The units, and forms of a position, whose names are English words or are written otherwise
# in French.
_SPOKEN = (
    say("count"),
    say("thousands"),
    say("billions"),
    say("in"),
    say("ft"),
    say("ft2"),
    say("fathoms"),
    say("percent"),
    say("degrees"),
    say("degrees and minutes"),
    say("seconds"),
)


def spoken(name: str) -> Phrase:
    """A unit's name, as a report gives it."""
    return next((phrase for phrase in _SPOKEN if phrase == name), verbatim(name))


def words(text: str) -> list[str]:
    """The words of a heading, without case, accents or punctuation."""
    text = unicodedata.normalize("NFKD", re.sub("10(?=[³⁶⁹])", "10 ", text).replace("%", " pct "))
    text = "".join(c for c in text if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", text.casefold())


_SPELT = {
    "".join(words(spelling)): unit
    for name, unit in UNITS.items()
    for spelling in (name, *unit.spellings.split(","))
    if spelling
}


def parse_unit(text: str) -> Unit | None:
    """The unit in `kg`, `en tonnes`, `x 1000` or `thousand t`, if it is one."""
    parts = words(text)
    if len(parts) > 1 and parts[0] in ("in", "en"):
        parts = parts[1:]
    parts = [re.sub(r"^x(?=1)", "", p) for p in parts if p not in ("x", "of", "de", "d")]
    if unit := _SPELT.get("".join(parts)):
        return unit
    for cut in range(1, len(parts)):
        first, second = _SPELT.get("".join(parts[:cut])), _SPELT.get("".join(parts[cut:]))
        if first and second and "number" in (first.dimension, second.dimension):
            other = second if first.dimension == "number" else first
            if other.dimension in ("mass", "number"):
                return Unit(other.dimension, first.size * second.size, "")
    return None


def units_of(dimension: str) -> list[str]:
    return [name for name, unit in UNITS.items() if unit.dimension == dimension]


def unit_name(unit: Unit) -> str:
    """The name in `UNITS`, or nothing for a multiple that has none."""
    return next((name for name, known in UNITS.items() if known is unit), "")
