"""The constants of the search, as values that check themselves. Imports nothing heavy."""

from __future__ import annotations

from dataclasses import dataclass

from diversitree.errors import OptionError
from diversitree.support.checks import check_number

FORMS = ("sum", "min", "max", "product")


@dataclass(frozen=True)
class Setting:
    """The selector's weights: `alpha` on distance, `beta` on depth, from `s` of the pool onward."""

    alpha: float
    beta: float
    s: float
    form: str = "sum"
    """How distance and depth combine. Except in `sum`, alpha weighs the combination and beta is unused."""

    def __post_init__(self) -> None:
        for name in ("alpha", "beta", "s"):
            check_number(name, getattr(self, name), 0, 1)
        if self.form not in FORMS:
            raise OptionError(f"form must be one of {', '.join(FORMS)}, not {self.form!r}")

    def __str__(self) -> str:
        return f"alpha {self.alpha:g}, beta {self.beta:g}, s {self.s:g}" + f", {self.form}" * (self.form != "sum")
