"""Variants on the same seeds, with their paired differences."""
