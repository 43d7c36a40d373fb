"""What is proved: the optimum, that there are no more solutions, a bound on DBin, and ranges."""
