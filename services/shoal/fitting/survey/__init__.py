"""What the adapters of the survey and recruitment methods share."""
