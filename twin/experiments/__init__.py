"""Many runs: comparisons, forecasts, fits, advice and the paper's study."""
