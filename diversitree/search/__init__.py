"""From a model to an answer. `pipeline.py` has the stages, and `loop.py` the search itself."""
