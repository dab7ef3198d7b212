"""The theory of interest."""
