"""A seed and a key go in, and random numbers or draws from a distribution come out."""
