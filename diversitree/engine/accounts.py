"""Shares a goal's work among its subsolvers, by their recent gain per tick."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from diversitree.engine.subsolver import Subsolver
from diversitree.settings import Settings


@dataclass
class Account:
    """Of one subsolver."""

    credit: float
    """Its share of all ticks spent, less its own."""
    tasks: int = 0
    last_ticks: float = 0.0
    recent_ticks: float = 0.0
    recent_gain: float = 0.0

    @property
    def rate(self) -> float:
        """Recent gain per tick."""
        return self.recent_gain / max(self.recent_ticks, 1e-9)


class Accounts:
    """Every tick that is spent is credited to all subsolvers by their shares. The one that has earned most goes next.

    So one with long tasks waits until it has earned one, and one that gains nothing is soon seldom run.
    """

    def __init__(self, subsolvers: Sequence[Subsolver], settings: Settings, last_step_ticks: dict[str, float]) -> None:
        """All goals share `last_step_ticks`, which is by subsolver."""
        self._last_step_ticks = last_step_ticks
        self._subsolvers = subsolvers
        self._settings = settings
        self.memory = settings.scheduling.memory
        """How much of a subsolver's record outlasts its next task."""
        self.exploration = settings.exploration
        """The share of the work that goes to all, whatever they have gained."""
        self._accounts: dict[Subsolver, Account] = {}

    def choose(self, candidates: Sequence[Subsolver]) -> Subsolver:
        """One of these. A promising one that has earned its first task does not queue."""
        earned = {own: self._account(own).credit / (self.expected_ticks(own) + 1) for own in candidates}
        for subsolver in candidates:
            if not self._account(subsolver).tasks and min(earned[subsolver], subsolver.prior) > 1:
                return subsolver
        return max(candidates, key=earned.__getitem__)

    def expected_ticks(self, subsolver: Subsolver) -> float:
        """About what its next task will take."""
        return self._account(subsolver).last_ticks or self._first_ticks(subsolver)

    def tasks(self, subsolver: Subsolver) -> int:
        """How many it has been given."""
        return self._account(subsolver).tasks

    def reserve(self, subsolver: Subsolver) -> float:
        """Charge a task when it is handed out, so that other workers get other tasks. Gives the ticks charged."""
        ticks = self.expected_ticks(subsolver)
        self._account(subsolver).tasks += 1
        self._charge(subsolver, ticks)
        return ticks

    def settle(self, subsolver: Subsolver, reserved: float, ticks: float, gain: float, negligible: float) -> None:
        """Take in a task's outcome. A record that has faded to a `negligible` gain earns nothing more."""
        params = self._settings.scheduling
        account = self._account(subsolver)
        self._charge(subsolver, -reserved)
        account.last_ticks = ticks
        if subsolver.is_step:
            self._last_step_ticks[subsolver.name] = ticks
        account.recent_ticks = self.memory * account.recent_ticks + ticks
        account.recent_gain = self.memory * account.recent_gain + gain
        if account.recent_gain <= negligible:
            account.recent_gain = 0.0
        hoarded = max(account.credit - params.hoard * max(ticks, self._settings.step_ticks), 0)
        self._charge(subsolver, ticks + hoarded / 4)

    def clamp_credits(self) -> None:
        """Cancel debts, and credit for more than one task."""
        for subsolver, account in self._accounts.items():
            account.credit = min(max(account.credit, 0), self.expected_ticks(subsolver) + 1)

    def _first_ticks(self, subsolver: Subsolver) -> float:
        """Its steps for another goal tell more than its own guess."""
        return self._last_step_ticks.get(subsolver.name) or subsolver.expected_ticks()

    def _account(self, subsolver: Subsolver) -> Account:
        if subsolver not in self._accounts:
            # One that promises much starts with the credit for a task.
            first_tasks = min(subsolver.prior, 4) / 2
            self._accounts[subsolver] = Account(first_tasks * (self._first_ticks(subsolver) + 1))
        return self._accounts[subsolver]

    def _charge(self, payer: Subsolver, ticks: float) -> None:
        self._account(payer).credit -= ticks
        merits: dict[Subsolver, float] = {}
        chances: dict[Subsolver, float] = {}
        for subsolver in self._subsolvers:
            if prior := subsolver.prior:
                account = self._account(subsolver)
                merits[subsolver] = subsolver.weight * account.rate**2
                # The less it has been tried, the more there is to find out.
                chances[subsolver] = prior * (1 + 3 / (1 + account.tasks) ** 2)
        exploring = self.exploration if any(merits.values()) else 1.0
        for shares, part in ((merits, 1 - exploring), (chances, exploring)):
            total = sum(shares.values()) or 1.0
            for subsolver, share in shares.items():
                self._accounts[subsolver].credit += ticks * part * share / total
