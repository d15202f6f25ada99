"""What a section of a report is made from. All text is escaped when the page is written."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum

import pandas as pd
from matplotlib.figure import Figure

from shoal.runtime.artefacts import Artefacts, Stored


@dataclass(frozen=True)
class Text:
    words: str
    lead: bool = False
    """Set it large: the one sentence that a reader should take away."""


@dataclass(frozen=True)
class Picture:
    figure: Figure
    caption: str


@dataclass(frozen=True)
class Table:
    frame: pd.DataFrame
    caption: str
    folded: bool = False
    """Show only the caption until the reader opens it."""
    headings: Mapping[str, str] = field(default_factory=dict)
    """For columns whose headings cannot be made from their names."""
    risk: pd.DataFrame | None = None
    """Shades cells: the chance of a bad outcome, under the frame's own row and column labels."""


Block = Text | Picture | Table


class Place(IntEnum):
    """Sections come in this order, and in the study's order within each place."""

    ADVICE = 1
    RESULT = 2
    INPUT = 3


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    place: Place = Place.RESULT


@dataclass(frozen=True)
class Report:
    """What a section may know of the rest of the report."""

    artefacts: Artefacts
    labels: Mapping[str, str]
    """What the study calls each artefact, by the artefact's name."""

    def load(self, name: str) -> Stored:
        return self.artefacts.load(name)

    def label(self, name: str) -> str:
        return self.labels.get(name, name)

    def built_on(self, result: Stored) -> list[Stored]:
        """The report's other results that take this one as an input."""
        others = (self.load(name) for name in self.labels)
        return [other for other in others if result.name in other.manifest.inputs]
