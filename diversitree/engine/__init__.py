"""One loop that hands the tasks of subsolvers to workers, and merges what comes back. Begin with `loop.py`."""
