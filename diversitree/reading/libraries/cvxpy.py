"""A live `cvxpy.Problem`, by way of the cone program that CVXPY makes of it. An element is named `x[row,column]`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import accumulate, pairwise
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from scipy.sparse import coo_array, csc_array, csr_array, hstack
from scipy.sparse.linalg import spsolve

from diversitree.errors import ModelError
from diversitree.options import CONSTANT
from diversitree.reading.draft import Draft
from diversitree.reading.libraries.cones import ConicDraft
from diversitree.reading.sums import Expression
from diversitree.support.expressions import element_names


class _Capable(ConicSolver):
    """Tells CVXPY what it may leave in the program. It is never asked to solve."""

    MIP_CAPABLE = BOUNDED_VARIABLES = True
    SUPPORTED_CONSTRAINTS = MI_SUPPORTED_CONSTRAINTS = [*ConicSolver.SUPPORTED_CONSTRAINTS, cp.SOC]  # noqa: RUF012

    def name(self) -> str:
        return "DIVERSITREE"

    def supports_quad_obj(self) -> bool:
        return True

    def import_solver(self, *_: Any, **__: Any) -> Any:
        return None

    cite = solve_via_data = import_solver


class LiveModel:
    """See `Adapter`."""

    name = "CVXPY problem"

    def __init__(self, model: Any) -> None:
        self._model = model

    def read(self) -> Draft:
        draft = ConicDraft()
        data, offset = self._program()
        self._add_variables(draft, data)
        draft.maximize = isinstance(self._model.objective, cp.Maximize)
        sign = -1 if draft.maximize else 1
        draft.objective = Expression(list(range(len(data["c"]))), list(sign * data["c"]), constant=sign * offset)
        if "P" in data:
            square = coo_array(data["P"])
            draft.objective.products = list(
                zip(square.row.tolist(), square.col.tolist(), sign * square.data / 2, strict=True)
            )
        _add_rows(draft, csr_array(data["A"]), data["b"], data["dims"])
        return draft

    def _add_variables(self, draft: Draft, data: dict[str, Any]) -> None:
        program = data[cp.settings.PARAM_PROB]
        names = self._names(program)
        columns = range(len(data["c"]))
        lower, upper = (
            np.full(len(columns), end) if data[key] is None else data[key]
            for key, end in (("lower_bounds", -np.inf), ("upper_bounds", np.inf))
        )
        integer = np.isin(columns, [own[0] for own in program.x.integer_idx])
        draft.add_variables((names.get(column, f"helper {column}") for column in columns), lower, upper, integer)
        draft.binary.update(int(own[0]) for own in program.x.boolean_idx)
        draft.hidden = [column for column in columns if column not in names]

    def variables(self) -> dict[str, bool]:
        return {name: True for own in self._model.variables() for name in element_names(own.name(), own.shape).flat}

    def terms(self, expression: Any) -> Iterator[tuple[str, float]]:
        """An array is summed."""
        if not expression.is_affine():
            raise TypeError
        summed = LiveModel(cp.Problem(cp.Minimize(cp.sum(expression))))
        data, constant = summed._program()
        names = summed._names(data[cp.settings.PARAM_PROB])
        weights = data["c"]
        helpers = np.setdiff1d(np.arange(len(weights)), list(names))
        if weights[helpers].any():
            # CVXPY states `cumsum` by helpers and an equation for each. Multiples of those take the helpers out.
            equations = csc_array(data["A"])[: data["dims"].zero]
            if equations.shape[0] != len(helpers):
                raise TypeError
            multiples = np.atleast_1d(spsolve(csc_array(equations[:, helpers].T), weights[helpers]))
            weights = weights - multiples @ equations
            constant += multiples @ data["b"][: len(helpers)]
        yield CONSTANT, constant
        yield from ((name, weights[column]) for column, name in names.items() if weights[column])

    def write(self, values: Mapping[str, float], objective: float) -> None:
        for own in self._model.variables():
            own.save_value(
                np.vectorize(lambda name: values.get(name, 0.0), [float])(element_names(own.name(), own.shape))
            )
        self._model._value, self._model._status = objective, cp.OPTIMAL_INACCURATE

    def _program(self) -> tuple[dict[str, Any], float]:
        """Of a copy, since a problem keeps its last program."""
        model = self._model
        for own in model.variables():
            if kinds := [
                kind
                for kind in ("complex", "imag", "hermitian", "symmetric", "diag", "PSD", "NSD", "sparsity")
                if own.attributes.get(kind)
            ]:
                raise ModelError(f"the variable {own.name()} is {kinds[0]}, which is not supported")
        for own in model.parameters():
            if own.value is None:
                raise ModelError(f"the parameter {own.name()} has no value")
        for part in (model.objective, *model.constraints):
            if not part.is_dcp():
                raise ModelError(f"{part} does not follow CVXPY's rules of convexity")
        try:
            data, _, inverse = cp.Problem(model.objective, model.constraints).get_problem_data(
                _Capable(), ignore_dpp=True
            )
        except NotImplementedError as error:
            raise ModelError(f"CVXPY cannot compile it: {error}") from None
        except cp.SolverError:
            kinds = sorted(
                {kind.__name__ for kind in model.atoms() if not issubclass(kind, cp.atoms.affine.affine_atom.AffAtom)}
            )
            listed = ", ".join(
                kinds + sorted({type(own).__name__ for own in model.constraints} - {"Equality", "Inequality"})
            )
            raise ModelError(f"it is neither linear nor quadratic: it holds {listed or 'no variable'}") from None
        return data, float(inverse[-1][cp.settings.OFFSET])

    def _names(self, program: Any) -> dict[int, str]:
        """By column. CVXPY's stand-in for a variable with attributes has the same name."""
        starts, names = {own.name(): program.var_id_to_col[own.id] for own in program.variables}, dict[int, str]()
        for own in self._model.variables():
            if own.name() not in starts:
                raise ModelError(f"two variables are named {own.name()!r}, so their values could not be told apart")
            names |= enumerate(element_names(own.name(), own.shape).ravel("F"), starts.pop(own.name()))
        return names


def _add_rows(draft: ConicDraft, matrix: csr_array, side: np.ndarray, sizes: Any) -> None:
    """`side - matrix @ x` is 0, then at least 0, then in cones."""
    plain = sizes.zero + sizes.nonneg
    lhs = np.where(np.arange(plain) < sizes.zero, side[:plain], -np.inf)
    draft.add_rows((f"row {number}" for number in range(plain)), matrix[:plain], lhs, side[:plain])
    _mark_whole_sets(draft, matrix[: sizes.zero], side)
    rows = csr_array(hstack((-matrix, csr_array(side.reshape(-1, 1)))))
    rows.eliminate_zeros()
    if sizes.soc:
        ends = accumulate(sizes.soc, initial=plain)
        draft.add_cones([rows[start:end] for start, end in pairwise(ends)], rows[:plain])


def _mark_whole_sets(draft: Draft, equations: csr_array, side: np.ndarray) -> None:
    """A variable in a `FiniteSet` of whole numbers is an integer. CVXPY equates it with a sum of helper binaries."""
    choices = np.isin(np.arange(equations.shape[1]), list(draft.binary.intersection(draft.hidden)))
    for row in np.flatnonzero(abs(equations) @ choices):
        span = slice(*equations.indptr[row : row + 2])
        columns = equations.indices[span]
        weights = equations.data[span]
        (others,) = np.nonzero(~choices[columns] & (weights != 0))
        if len(others) == 1 and (np.append(weights, side[row]) / weights[others] % 1 == 0).all():
            draft.integer.add(int(columns[others[0]]))
