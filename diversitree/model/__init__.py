"""What a model is: one value of arrays, other constructs and names; its window; the variables that count."""
