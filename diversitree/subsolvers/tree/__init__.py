"""The paper's method: branch-and-count with a node selector that steers for diversity."""
