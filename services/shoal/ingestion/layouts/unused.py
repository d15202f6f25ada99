"""Columns that are not read, but may change the meaning of those that are."""

import re

from shoal.ingestion.findings import Findings, listed, quote, setting
from shoal.ingestion.grid import Cells
from shoal.ingestion.matching.headings import key
from shoal.science.phrases import say

_SPECIES = re.compile(
    r"(?:species|spp?|spec|especes?|taxon|scientific|common|valid_?aphia|aphia)(?:name|code|id|cd)?"
    r"|(?:nom|code)(?:de?l?)?espece"
)
_LIVE, _DEAD = {"l", "live", "alive", "vivant"}, {"d", "dead", "clapper", "mort"}
_VALIDITY = re.compile(
    r"(?:is|tow|haul|set|trait)?(?:(?:in)?valid(?:e|ity|ite)?|excluded?|exclu|fouled|aborted)"
    r"(?:tow|haul|set|flag)?"
)
_SUBSAMPLING = re.compile(r"subsampl|samplingfraction|raising|subfactor|sousechantillon|^q\d$")
_MULTIPLIER = re.compile(
    r"(?:unit)?multipli(?:er|cateur)|unitmult|scale?a?r?factor|facteurscalaire|powercode"
)


def names_species(heading: str) -> bool:
    return bool(_SPECIES.fullmatch(key(heading)))


def question_unused(findings: Findings, repeats: bool, scaled: bool) -> None:
    """Where rows repeat, the column that tells them apart has been named already. If `units`
    has `scaled` a weight or a number, that settles any multiplier."""
    for heading, cells in findings.spare.items():
        if not repeats and names_species(heading) and len(cells.text.unique()) > 1:
            species = cells.text.unique().to_pylist()
            advice = say(
                "{column} holds {values}, and all are read as one stock. Choose with {setting}.",
                column=quote(heading),
                values=listed(species, 4),
                setting=setting("where", heading, species[0]),
            )
            findings.warn("several_species", len(species), advice)
        if not repeats and _mixes_live_and_dead(cells):
            advice = say(
                "{column} seems to tell the live from the dead, and all are read as live. Choose "
                "the live ones with `where`.",
                column=quote(heading),
            )
            findings.warn("live_and_dead", 1, advice)
        if _VALIDITY.fullmatch(key(heading)) and len(flags := cells.text.unique()) > 1:
            advice = say(
                "{column} holds {values}, and all those rows are read. Choose with `where`.",
                column=quote(heading),
                values=listed(flags[:5].to_pylist(), 4),
            )
            findings.warn("invalid_rows", len(flags), advice)
        if _SUBSAMPLING.search(key(heading)) and set(cells.text.unique().to_pylist()) - {"1", ""}:
            advice = say(
                "{column} is not used, so the numbers are not raised by it. If they are of a "
                "subsample, raise them in the file.",
                column=quote(heading),
            )
            findings.warn("subsamples", 1, advice)
        if not scaled and _MULTIPLIER.fullmatch(key(heading)) and (factors := _factors(cells)):
            advice = say(
                "{column} holds {values}, and no number is multiplied by it. If one should be, "
                'give its whole unit in `units`, such as "thousand t", or else confirm it there.',
                column=quote(heading),
                values=listed(factors, 4),
            )
            findings.warn("multipliers", len(factors), advice)


def _factors(cells: Cells) -> list[str]:
    texts = cells.text.unique()[:20].to_pylist()
    return [text for text in texts if key(text) not in ("", "0", "1", "units", "unites")]


def _mixes_live_and_dead(cells: Cells) -> bool:
    if key(cells[0]) not in (*_LIVE, *_DEAD):
        return False
    states = set(map(key, cells.text.unique()[:4].to_pylist())) - {""}
    return bool(states & _LIVE and states & _DEAD and states <= _LIVE | _DEAD)
