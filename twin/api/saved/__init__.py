"""The format of saved runs, which is apart from the classes of a running simulation."""
