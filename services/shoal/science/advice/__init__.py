"""Catch advice: what fishing would do to a stock, and with what risk."""
