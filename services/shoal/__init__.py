"""Shoal: fisheries stock assessment, from field data to catch advice."""
