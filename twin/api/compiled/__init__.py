"""Runs a shop under a rule on the compiled floor, for its figures and completions alone."""
