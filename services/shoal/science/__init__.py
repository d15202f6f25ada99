"""The mathematics, by topic: arrays and dataclasses in and out."""
