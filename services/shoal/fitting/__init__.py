"""The fitting service: data sets in, fitted models and their diagnostics out."""
