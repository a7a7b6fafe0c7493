"""The reports of comparisons, forecasts and the study."""
