"""For a pure LP, whose near-optimal solutions are a convex set: it is approached from within and from without."""
