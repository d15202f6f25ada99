"""One adapter for each method of the spatial service, named after the method."""
