"""Stage 5: a scenario and a seed go in, and the `World` of one run comes out."""
