"""Recruitment: against the stock, over time, between grounds, and as a predator sees it."""
