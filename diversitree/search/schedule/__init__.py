"""Who works next, and when to stop."""
