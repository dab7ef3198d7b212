"""Several states: moves between them, and the worth of payments on them. All on arrays."""
