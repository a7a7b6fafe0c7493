"""A sheet's table goes in, and comes out with only the rows that count, in plain columns."""
