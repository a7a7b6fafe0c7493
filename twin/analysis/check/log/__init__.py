"""Replays events.csv."""
