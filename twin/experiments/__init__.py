"""Many runs: comparisons, forecasts and the paper's study."""
