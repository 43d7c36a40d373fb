"""From a study to a preset: its candidate is trimmed and tested, and gets a team and a fast end."""
