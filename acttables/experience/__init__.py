"""From a census to a table: exposure, studies, graduation and forecasts."""
