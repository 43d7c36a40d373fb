"""CP-SAT: good solutions of tight integer models, on which LP-based solvers are slow."""
