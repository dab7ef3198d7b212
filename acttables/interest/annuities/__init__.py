"""Annuities-certain, and the tables of them."""
