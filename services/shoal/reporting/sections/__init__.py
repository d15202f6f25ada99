"""One report section for each kind of result, named after the kind."""
