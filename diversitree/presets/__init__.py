"""Named settings of the selector, and the choice of one for a model."""

from diversitree.options import Options, Setting
from diversitree.problem import Problem
from diversitree.stages import Choice

DEFAULT = Setting(alpha=0.6, beta=0.0, s=0.0)
PAPER = {
    "hhl": Setting(alpha=0.94, beta=0.06, s=0.8),
    "hll": Setting(alpha=0.95, beta=0.06, s=0.2),
    "llh": Setting(alpha=0.01, beta=0.99, s=0.05),
    "lhh": Setting(alpha=0.18, beta=0.8, s=0.7),
}


def choose(problem: Problem, options: Options) -> Choice:
    """The setting that `options` ask for on this model."""
    if options.alpha is not None:
        return Choice("custom", Setting(options.alpha, options.beta or 0, options.s or 0), "given")
    name = str(options.preset)
    return Choice(name, PAPER.get(name, DEFAULT), "asked for by name")
