"""When each open order will finish."""
