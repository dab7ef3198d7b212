"""From a census of policies to crude rates."""
