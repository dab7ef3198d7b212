"""Population tables, as demographers make them."""
