"""What every stage shares: a batch, its answers, the options, and the words that results use."""
