"""The audit of a table that someone else computed."""
