"""A live `pypsa.Network`, by way of its linopy model. The objective is the cost of the whole system."""

from __future__ import annotations

import copy
import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import pypsa
import xarray as xr
from pypsa.descriptors import nominal_attrs

from diversitree.errors import ModelError
from diversitree.reading.draft import Draft
from diversitree.reading.libraries import linopy

_REBATE = "objective_constant"
"""PyPSA takes the cost of extendable assets' present capacity off the objective, by a fixed variable of this name."""
_MGA_BUDGET = "budget"


class LiveModel:
    """See `Adapter`. A model that the user has created and not yet solved is taken as it is, with their additions."""

    def __init__(self, network: Any) -> None:
        self.name: str = network.name or "PyPSA network"
        self._network = network
        self._stored = network._model
        self._prepared = self._stored is not None and self._stored.solver_name is None

    @cached_property
    def _model(self) -> Any:
        if self._prepared:
            return self._stored
        # The stored model is left out of the copy: it holds a solver, which cannot be copied.
        return _create_model(copy.deepcopy(self._network, {id(self._stored): None}))

    def read(self) -> Draft:
        self._refuse_lost_constraints()
        draft = linopy.LiveModel(self._model).read()
        draft.hidden = [column for name, column in draft.columns.items() if _is_rebate(name)]
        for column in draft.hidden:
            draft.lower[column] = draft.upper[column] = 0.0
        draft.objective.constant += _cost_of_fixed_assets(self._network, self._has_periods())
        if self._prepared:
            draft.notes.append("The model is that of the network's last create_model(), with what was added to it.")
        return draft

    def _has_periods(self) -> bool:
        if self._prepared:
            return bool(self._network._multi_invest)
        return bool(self._network.has_investment_periods)

    def _refuse_lost_constraints(self) -> None:
        """A solved model may be out of date, but a new one would lack what the user had added."""
        if self._stored is None:
            return
        lost = set(self._stored.constraints) - set(self._model.constraints) - {_MGA_BUDGET}
        if lost:
            raise ModelError(
                f"it was last solved with the constraint {min(lost)!r}, which its data do not state; call "
                "network.optimize.create_model() and add that again, or `del network.model` to go without it"
            )

    def variables(self) -> dict[str, bool]:
        return {name: not _is_rebate(name) for name in linopy.LiveModel(self._model).variables()}

    def terms(self, expression: Any) -> Iterator[tuple[str, float]]:
        """Every model of a network gives its variables the same names."""
        return linopy.LiveModel(expression.model).terms(expression)

    def write(self, values: Mapping[str, float], objective: float) -> None:
        network = self._network
        model = self._stored if self._prepared else _create_model(network)
        left_out = _cost_of_fixed_assets(network, self._has_periods()) + network.objective_constant
        linopy.LiveModel(model).write(values, objective - left_out)
        _forget_prices(network)
        with _quiet():
            network.optimize.assign_solution()
            network.optimize.post_processing()
        if not self._prepared:
            # It would pass for one that the user has prepared, and hide later changes to the network.
            del network.model


def _is_rebate(name: str) -> bool:
    return name.partition("[")[0] == _REBATE


def _create_model(network: Any) -> Any:
    """As `network.optimize()` does."""
    with _quiet():
        network.consistency_check(strict=["unknown_buses"])
        return network.optimize.create_model(
            multi_investment_periods=network.has_investment_periods,
            consistency_check=False,
            include_objective_constant=pypsa.options.params.optimize.include_objective_constant is not False,
        )


def _cost_of_fixed_assets(network: Any, by_period: bool) -> float:
    """The capital cost of assets that are not extendable, weighted as the objective weights that of the others."""
    total = 0.0
    for kind, capacity in nominal_attrs.items():
        assets = network.components[kind]
        if assets.fixed.empty:
            continue
        active = assets.da.active.sel(name=assets.fixed)
        if by_period:
            periods = xr.DataArray(network.investment_period_weightings.objective)
            weight = active.groupby("period").any("snapshot") * periods
        else:
            weight = active.any("snapshot")
        if network.has_scenarios:
            weight = weight * xr.DataArray(network.scenario_weightings["weight"])
        total += float((weight * assets.periodized_cost * assets.da[capacity]).sum())
    return total


def _forget_prices(network: Any) -> None:
    """Those of an earlier solve do not belong to this plan."""
    for assets in network.components:
        for name, frame in list(assets.dynamic.items()):
            if name == "marginal_price" or name.startswith("mu_"):
                assets.dynamic[name] = frame.iloc[:, :0]
    network.global_constraints["mu"] = 0.0


@contextmanager
def _quiet() -> Iterator[None]:
    logger = logging.getLogger("pypsa")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)
