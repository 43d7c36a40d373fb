"""Tasks, the actors that run them, and retries."""
