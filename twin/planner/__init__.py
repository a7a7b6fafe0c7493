"""The planner's day: today's plan, and a date to promise."""
