"""What every study runs on: starts, batches, workers and journals."""
