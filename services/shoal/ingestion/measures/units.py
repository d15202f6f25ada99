"""Units of measure, and the ways in which people write them."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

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
    "kt": Unit("mass", 1e9, "kilotonne, kilotonnes, ktonnes"),
    "lb": Unit("mass", 453.59237, "lbs, pound, pounds, livres"),
    "oz": Unit("mass", 28.349523125, "ounces, onces"),
    "count": Unit(
        "number", 1, "counts, number, numbers, n, no, num, nb, nombre, ind, individuals, individus"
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
    "nmi": Unit("length", 1852, "nm, naut mi, nautical mile, nautical miles, milles marins"),
    "m2": Unit(
        "area",
        1,
        "sq m, square m, square metre, square metres, square meter, square meters, "
        "mètre carré, mètres carrés",
    ),
    "ha": Unit("area", 1e4, "hectare, hectares"),
    "km2": Unit(
        "area",
        1e6,
        "sq km, km sq, square km, square kilometre, square kilometres, "
        "square kilometer, square kilometers, kilomètre carré, kilomètres carrés",
    ),
    "nmi2": Unit(
        "area",
        1852**2,
        "nm2, mn2, sq nm, sq nmi, nm sq, square nm, square nmi, sq naut mi, "
        "sq nautical miles, nautical miles2, square nautical mile, square nautical miles, "
        "mille marin carré, milles marins carrés, milles nautiques carrés",
    ),
    "statute mi2": Unit("area", 1609.344**2, "square statute miles, sq statute miles"),
    "acres": Unit("area", 4046.8564224, "acre"),
    "ft2": Unit("area", 0.3048**2, "sq ft, square feet, pi2"),
    "kg/km2": Unit("mass per area", 1e-3, ""),
    "count/km2": Unit("number per area", 1e-6, ""),
    "proportion": Unit("ratio", 1, "fraction, ratio"),
    "percent": Unit("ratio", 0.01, "pct, per cent, pourcent, pourcentage"),
    "percent increase": Unit("ratio", 0.01, "pct increase, pct change, pct gain"),
    "degrees": Unit("position", 1, "deg, degree, degrés, dd, decimal degrees, degrés décimaux"),
    "ddmm": Unit("position", 1, "dddmm"),
    "ddmmss": Unit("position", 1, "dddmmss"),
    "excel": Unit("time", 1, ""),
    "unix": Unit("time", 1, "epoch"),
    "seconds": Unit("time", 1, "s, sec, secs, secondes"),
    "hhmm": Unit("time", 1, ""),
    "hhmmss": Unit("time", 1, ""),
}

# Units that have several sizes, or none that is fixed. They are known only to be refused.
UNSIZED = {
    word: dimension
    for dimension, spellings in {
        "mass": "ton tons tn cwt stone stones quintal quintals quintaux bu bushel bushels "
        "boisseaux basket baskets paniers box boxes caisses bag bags sacs barrels barils gal "
        "gallons litres liters hundredweight hundredweights kilotons ktons megatonnes klb klbs "
        "mlb mlbs",
        "number": "dozen dozens douzaines hundreds centaines",
        "length": "mi mile miles milles yd yards",
        "area": "mi2 sqmi miles2 yd2",
    }.items()
    for word in spellings.split()
}
# What makes a rate of the unit before it.
RATE = re.compile(
    r"per|par|h|hrs?|hours?|heures?|min|days?|jours?|tows?|hauls?|traits?|sets?|traps?|pots?|"
    r"casiers?|hooks?|trips?|drags?|hm"
)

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
    say("nmi"),
    say("nmi2"),
    say("statute mi2"),
    say("count/km2"),
    say("percent"),
    say("percent increase"),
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
_GLUED_DENSITY = re.compile(r"(kg|g|lbs?|mt|no|num|nb|n(?=k|h)|t(?=k|n))(k?m2|ha|nmi?2)")


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    """The unit in `kg`, `en tonnes`, `x 1000`, `thousand t` or `g/m2`, if it is one."""
    parts = words(text)
    if len(parts) > 1 and parts[0] in ("in", "en"):
        parts = parts[1:]
    parts = [re.sub(r"^x(?=1)", "", p) for p in parts if p not in ("x", "of", "de", "d")]
    parts = re.sub(r"\b(1?000)(?=t|kg|lb)", r"\1 ", " ".join(parts)).split()
    if parts[:1] == ["n"] and "".join(parts[1:]) == "m2":
        parts[0] = "count"  # and not nm2
    if text.lstrip().startswith("/") or parts[:1] in (["per"], ["par"]):
        parts = ["count", *parts]
    if len(parts) > 8:
        return None
    if unit := _multiple(parts):
        return unit
    parts = [part for part in parts if part not in ("per", "par")]
    if len(parts) == 1 and (glued := _GLUED_DENSITY.fullmatch(parts[0])):
        parts = list(glued.groups())
    for cut in range(1, len(parts)):
        amount, area = _multiple(parts[:cut]), _SPELT.get("".join(parts[cut:]))
        if not area and (found := re.fullmatch(r"([1-9]\d*)(\D.*)", "".join(parts[cut:]))):
            each = _SPELT.get(found[2])  # as in kg/1000 m2
            area = each and Unit(each.dimension, each.size * float(found[1]), "")
        if amount and area and amount.dimension in ("mass", "number") and area.dimension == "area":
            dimension = f"{amount.dimension} per area"
            plain = UNITS[units_of(dimension)[0]]
            size = amount.size / area.size
            return plain if size == plain.size else Unit(dimension, size, "")
    return None


def _multiple(parts: list[str]) -> Unit | None:
    if unit := _SPELT.get("".join(parts)):
        return unit
    for cut in range(1, len(parts)):
        first, second = _SPELT.get("".join(parts[:cut])), _SPELT.get("".join(parts[cut:]))
        if first and second and "number" in (first.dimension, second.dimension):
            other = second if first.dimension == "number" else first
            if other.dimension in ("mass", "number") or (
                other is second and other.dimension == "area" and first.size > 1
            ):
                return Unit(other.dimension, first.size * second.size, "")
    return None


def units_of(dimension: str) -> list[str]:
    return [name for name, unit in UNITS.items() if unit.dimension == dimension]


def unit_name(unit: Unit) -> str:
    """The name in `UNITS`, or nothing for a multiple that has none."""
    return next((name for name, known in UNITS.items() if known is unit), "")
