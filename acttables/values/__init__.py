"""Expected present values of annuities and insurances, and their distributions, on arrays."""
