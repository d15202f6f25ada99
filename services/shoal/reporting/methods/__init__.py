"""One adapter for each method of the reporting service, named after the method."""
