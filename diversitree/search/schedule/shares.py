"""Shares the work among methods by their measured gain per tick."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from diversitree.methods.base import Method
from diversitree.settings import Settings

MEMORY = 0.8
"""How much of a method's record outlasts its next step."""
HOARD = 15
"""Credit for more steps than this is shared out again, since the gains that earned it may be over."""


@dataclass
class Record:
    """What one method has done."""

    steps: int = 0
    ticks: float = 0.0
    gain: float = 0.0
    last_ticks: float = 0.0
    recent_ticks: float = 0.0
    recent_gain: float = 0.0
    credit: float = 0.0
    """Its share of all ticks spent, less its own."""

    @property
    def rate(self) -> float:
        """Recent gain per tick."""
        return self.recent_gain / max(self.recent_ticks, 1e-9)


class Scheduler:
    """Every tick spent is credited to the methods by their shares, and the one that has earned most steps goes next.

    So a method with long steps waits until it has earned one, and one that gives nothing is soon seldom run.
    """

    def __init__(self, methods: Mapping[str, Method], settings: Settings, *, by_promise: bool = True) -> None:
        """Unless it goes `by_promise`, only the weights set the methods apart at first."""
        self.methods = {name: method for name, method in methods.items() if getattr(settings, name) > 0}
        self._settings = settings
        self._priors = {
            name: getattr(settings, name) * (method.promise if by_promise else 1)
            for name, method in self.methods.items()
        }
        # A method that promises much starts with the credit for a step.
        self.records = {
            name: Record(credit=min(self._priors[name], 4) * (method.expected_ticks() + 1) / 2)
            for name, method in self.methods.items()
        }

    def next(self, without: tuple[str, ...] = ()) -> str | None:
        """The method to run, other than those named. A promising one that has earned its first step does not queue."""
        claims = {
            name: self.records[name].credit / (self.expected_ticks(name) + 1)
            for name in self.methods
            if name not in without
        }
        new = (name for name in claims if not self.records[name].steps and min(claims[name], self._priors[name]) > 1)
        return next(new, None) or max(claims, key=claims.__getitem__, default=None)

    def expected_ticks(self, name: str) -> float:
        """About what a method's next step will take."""
        return self.records[name].last_ticks or self.methods[name].expected_ticks()

    def record(self, name: str, gain: float, ticks: float, negligible: float = 0.0) -> None:
        """Take in the outcome of a step. A record that has faded to a `negligible` gain earns nothing more."""
        own = self.records[name]
        own.steps, own.ticks, own.gain = own.steps + 1, own.ticks + ticks, own.gain + gain
        own.last_ticks = ticks
        own.recent_gain = MEMORY * own.recent_gain + gain
        own.recent_gain *= own.recent_gain > negligible
        own.recent_ticks = MEMORY * own.recent_ticks + ticks
        spare = max(own.credit - HOARD * max(ticks, self._settings.step_ticks), 0) / 4
        own.credit -= ticks + spare
        merits, chances = self._merits(), self._chances()
        exploring = self._settings.exploration if any(merits.values()) else 1.0
        for weights, part in ((merits, 1 - exploring), (chances, exploring)):
            total = sum(weights.values()) or 1.0
            for other, weight in weights.items():
                self.records[other].credit += (ticks + spare) * part * weight / total

    def square_accounts(self) -> None:
        """Cancel debts, and credit for more than a step."""
        for name, record in self.records.items():
            record.credit = min(max(record.credit, 0), self.expected_ticks(name) + 1)

    def leads(self, name: str) -> bool:
        """Whether no method has lately gained more per tick."""
        return all(record.rate <= self.records[name].rate for record in self.records.values())

    def _merits(self) -> dict[str, float]:
        return {name: getattr(self._settings, name) * record.rate**2 for name, record in self.records.items()}

    def _chances(self) -> dict[str, float]:
        """The claims on the work that is spent on finding out: greater for a method that has been tried less."""
        return {name: self._priors[name] * (1 + 3 / (1 + record.steps) ** 2) for name, record in self.records.items()}
