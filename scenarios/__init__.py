"""The world: what the shop is and what will happen to it."""
