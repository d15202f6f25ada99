"""The simulation service: Monte Carlo campaigns."""
