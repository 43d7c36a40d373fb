"""Building and solving an LP or MIP under limits. Knows nothing of pools or plunges."""
