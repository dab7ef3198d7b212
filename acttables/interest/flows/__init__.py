"""Cash flows: their values and their yields."""
