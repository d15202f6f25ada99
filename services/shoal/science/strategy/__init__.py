"""Harvest rules in closed loop: a true stock, its surveys, its assessment and its catch."""
