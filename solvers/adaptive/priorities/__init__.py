"""The search for large windows: over priorities, which the dispatching kernel makes a plan of."""
