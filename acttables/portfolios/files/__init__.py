"""Files of policies: reading them in batches, and writing them back valued."""
