"""Distance, the pool and the choice of a subset: NumPy only, no solver."""
