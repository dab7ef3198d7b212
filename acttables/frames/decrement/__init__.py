"""Multiple-decrement tables."""
