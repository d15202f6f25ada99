"""Recruits alone, abundance on several grounds, and a predator with its prey."""

from dataclasses import replace

from shoal.ingestion.kinds.common import LATITUDE, LONGITUDE, YEAR, warn_of_missing_years
from shoal.ingestion.schema import Column, Kind

_MOST_GROUNDS = 200

RECRUITS = Kind(
    "recruits",
    "Recruitment, one row a year.",
    (
        YEAR,
        Column(
            "recruits",
            "R, rec, recruit, recruitment, recrues, recrutement",
            required=True,
            gaps=True,
            at_least=0,
        ),
    ),
    key=("year",),
    order=("year",),
    checks=(warn_of_missing_years,),
)

GROUND_SERIES = Kind(
    "ground-series",
    "Abundance on several grounds, one row a ground and a year.",
    (
        YEAR,
        Column(
            "ground",
            "site, bed, bank, fond, gisement, banc",
            type="label",
            required=True,
            limit=_MOST_GROUNDS,
        ),
        Column(
            "abundance",
            "index, density, recruits, abondance, indice, densité, recrues",
            required=True,
            gaps=True,
            at_least=0,
        ),
        replace(LATITUDE, gaps=True),
        replace(LONGITUDE, gaps=True),
    ),
    key=("year", "ground"),
    order=("ground", "year"),
)

GROUND_DISTANCES = Kind(
    "ground-distances",
    "Distances between grounds, one row a pair.",
    (
        Column("ground", "from, ground 1, de, origine", type="label", required=True),
        Column("other_ground", "to, ground 2, vers, destination", type="label", required=True),
        Column("distance_km", unit="km", required=True, at_least=0),
    ),
    key=("ground", "other_ground"),
)

BREEDING_SUCCESS = Kind(
    "breeding-success",
    "A predator's young per nest, one row a year, or a colony and a year.",
    (
        YEAR,
        Column("colony", "site, colonie", type="label"),
        Column("nests", "occupied nests, AON, pairs, nids, couples", gaps=True, at_least=0),
        Column(
            "success",
            "breeding success, productivity, young per nest, succès, succès reproducteur",
            gaps=True,
            at_least=0,
        ),
        Column("fledged", "young, chicks, jeunes, jeunes envolés", gaps=True, at_least=0),
    ),
    one_of=(("success",), ("fledged", "nests")),
    key=("year", "colony"),
    order=("year", "colony"),
)

PREY_BIOMASS = Kind(
    "prey-biomass",
    "The biomass of a predator's prey, one row a year.",
    (
        YEAR,
        Column(
            "prey_biomass",
            "prey, proies, biomasse des proies",
            required=True,
            gaps=True,
            at_least=0,
        ),
    ),
    key=("year",),
    order=("year",),
)
