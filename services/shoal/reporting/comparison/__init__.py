"""What differs between two assessments."""
