"""Tables of cells go in, and typed rows in the scenario's unit come out."""
