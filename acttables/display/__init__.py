"""For the notebook: workings, charts and styled tables."""
