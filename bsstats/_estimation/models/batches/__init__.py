"""Units that come in batches, each of which shifts the log scale by a normal amount."""
