"""Solver runs on the actors: their scheduling, their records, and the folder that holds them."""
