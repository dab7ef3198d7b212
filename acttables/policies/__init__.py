"""Portfolios: a frame with one row a policy."""
