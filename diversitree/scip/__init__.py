"""Everything that drives SCIP on a model that has been read."""
