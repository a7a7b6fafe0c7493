"""Finds what holds a shop back, and tries remedies on paired futures."""
