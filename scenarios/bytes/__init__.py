"""Stage 1: a path goes in, and the file's bytes or its decoded text come out."""
