"""Decisions: a window in, plans out."""
