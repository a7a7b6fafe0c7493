"""Simulations, their results, and saved runs."""
