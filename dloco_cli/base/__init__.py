"""What every layer shares: errors, the log, batches of sequences, and strand calls."""
