"""Ordinary life tables."""
