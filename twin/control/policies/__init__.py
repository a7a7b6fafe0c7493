"""Finds, loads and checks the policy that a user names."""
