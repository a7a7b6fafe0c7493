"""The usual layouts of a planner's sheets, each reshaped into one of the plain tables."""
