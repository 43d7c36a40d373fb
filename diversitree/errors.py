"""The errors a user can cause. Each message is one line that names the cause."""


class DiversiTreeError(Exception):
    """Base of every error raised on purpose."""


class ModelError(DiversiTreeError):
    """The model cannot be read, or has no near-optimal solutions to offer."""


class Infeasible(ModelError):
    """The model has no solution."""


class OptionError(DiversiTreeError, ValueError):
    """An option, a config file or a presets file is wrong."""


class UnknownVariable(OptionError, KeyError):
    """A name that is none of the model's variables."""

    __str__ = Exception.__str__
