"""Random numbers that follow from a seed and a key, and the distributions drawn from them."""
