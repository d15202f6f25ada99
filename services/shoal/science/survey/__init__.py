"""Survey indices, and the analyses of gear, growth and catch that feed the stock models."""
