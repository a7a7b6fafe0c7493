"""A heading or a status goes in, and what it means comes out: a column, a unit, a state."""
