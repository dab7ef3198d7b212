"""Select and ultimate tables."""
