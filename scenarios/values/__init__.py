"""For every stage: one value as a user wrote it goes in, and a name, number or time comes out."""
