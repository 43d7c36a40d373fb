"""Ways of searching. `settings/lineup.py` lists them."""
