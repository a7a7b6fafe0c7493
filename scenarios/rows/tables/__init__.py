"""A grid or inline rows go in, and a `Table` whose columns are known comes out."""
