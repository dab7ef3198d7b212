"""Tables as DataFrames: making them, and reading them back for each call."""
