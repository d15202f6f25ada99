"""Biomass models for scallop surveys, their fitting and their diagnostics."""
