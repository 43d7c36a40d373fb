"""The last check, the notes, and the answer."""
