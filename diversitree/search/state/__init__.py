"""What a search knows, with one owner for each part."""
