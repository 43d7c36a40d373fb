"""The search for good settings: an Optuna study per class of models, and how a setting is scored."""
