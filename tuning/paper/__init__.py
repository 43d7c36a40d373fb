"""The paper's experiments: a study of the selector alone, groups of classes, and comparisons of rules."""
