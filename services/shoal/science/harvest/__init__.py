"""An age-structured stock under fishing, after Poloczanska (2001)."""
