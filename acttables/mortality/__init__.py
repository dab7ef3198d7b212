"""Rates of mortality, and survival at and between birthdays."""
