"""What the adapters of the three biomass models share."""
