"""The parts of the Gymnasium environment that need no Gymnasium."""
