"""SCIP: it takes every construct, and its callbacks make the enumeration possible."""
