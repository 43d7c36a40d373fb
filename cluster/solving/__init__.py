"""One model on many actors."""
