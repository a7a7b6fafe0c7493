"""What every solver shares: the problem as flat arrays, calendars, timing and random numbers."""
