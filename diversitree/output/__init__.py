"""A result for people and other programs to read."""
