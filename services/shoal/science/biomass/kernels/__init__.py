"""The compiled inner loops: one log density, and the two engines that work on it.

Nothing here depends on the model, the priors or the length of the series, so it is compiled
once for an installation.
"""
