"""The rules for what happened on the floor. Each yields its violations."""
