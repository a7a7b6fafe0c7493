"""An unchecked scenario goes in, and its problems, warnings and notes come out."""
