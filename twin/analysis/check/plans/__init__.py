"""The rules for what a solver planned. Each yields its violations."""
