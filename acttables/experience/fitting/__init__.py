"""From deaths and exposures to smooth rates and forecasts, on arrays."""
