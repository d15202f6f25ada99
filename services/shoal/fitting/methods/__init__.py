"""One adapter for each method of the fitting service, named after the method."""
