"""The working behind a value, in the symbols of the textbook."""
