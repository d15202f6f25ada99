"""The works that a report's Methods may cite."""

_SOURCES = {
    "Hennen": "Hennen, D. R., Jacobson, L. D., Tang, J. 2012. Accuracy of the Patch model used to "
    "estimate density and capture efficiency in depletion experiments for sessile invertebrates "
    "and fish. ICES J. Mar. Sci. 69: 240-249.",
    "Li (2019)": "Li, S. M. 2019. Insights on the decision table: a case study of the Bay of Fundy "
    "sea scallop fishery. Honours thesis, Dalhousie University.",
    "Poloczanska": "Poloczanska, E. S. 2001. Modelling the Shetland sandeel stock. PhD thesis, "
    "University of Glasgow.",
    "Lundy": "Smith, S. J., Lundy, M. J. 2002. Scallop Production Area 4 in the Bay of Fundy: "
    "stock status and forecast. Can. Sci. Advis. Sec. Res. Doc. 2002/018.",
}


def cited_in(text: str) -> list[str]:
    return [source for mention, source in _SOURCES.items() if mention in text]
