"""What the floor has reported, turned into the progress of a scenario at its start."""
