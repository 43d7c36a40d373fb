"""What the methods are asked for, and what their solutions are worth."""
