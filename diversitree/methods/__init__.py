"""Ways to find solutions."""
