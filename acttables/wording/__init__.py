"""Bases, terms and columns in words, for whatever is saved, shown or drawn."""
