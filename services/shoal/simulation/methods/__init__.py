"""One adapter for each method of the simulation service, named after the method."""
