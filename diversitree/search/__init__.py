"""From a model to an answer: the optimum, then the methods, then the set and its bounds."""
