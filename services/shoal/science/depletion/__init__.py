"""Depletion experiments: from tow tracks and catches to density and gear efficiency."""
