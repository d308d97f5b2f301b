"""What every layer shares: errors, batches of sequences, scratch space, threads."""
