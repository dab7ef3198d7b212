"""Loans and sinking funds."""
