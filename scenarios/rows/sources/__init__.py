"""A scenario's source and overrides go in, and its merged keys and tables come out, unparsed."""
