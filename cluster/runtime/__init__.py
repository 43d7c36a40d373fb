"""Starting, joining and ending Ray."""
