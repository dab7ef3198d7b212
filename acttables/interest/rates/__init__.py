"""Rates of interest: level, along a curve and simple; and the time between dates."""
