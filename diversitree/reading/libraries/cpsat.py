"""A live CP-SAT model whose constraints are linear, by way of its protocol buffer."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ortools.sat import cp_model_pb2
from ortools.sat.python.cp_model_helper import FlatFloatExpr

from diversitree.errors import ModelError
from diversitree.options import CONSTANT
from diversitree.reading.draft import Draft
from diversitree.reading.libraries.adapter import check_own, distinct
from diversitree.reading.sums import Expression

_CLAUSES = {"bool_or": (1, math.inf), "at_most_one": (-math.inf, 1), "exactly_one": (1, 1)}
_ENDLESS = 2**62


class LiveModel:
    """See `Adapter`. The literal `-1 - index` is the negation of that variable."""

    def __init__(self, model: Any) -> None:
        with tempfile.TemporaryDirectory() as folder:
            model.export_to_file(str(path := Path(folder, "model.pb")))
            self._proto = cp_model_pb2.CpModelProto.FromString(path.read_bytes())
        self._model, self._names = model, distinct(own.name for own in self._proto.variables)
        self.name: str = self._proto.name or "CP-SAT model"

    def read(self) -> Draft:
        draft, proto = Draft(), self._proto
        for name, own in zip(self._names, proto.variables, strict=True):
            draft.add_variable(name, *_interval(own.domain, name), integer=True)
        for number, constraint in enumerate(proto.constraints):
            _add(draft, constraint.name or f"constraint {number}", constraint)
        for literal in proto.assumptions:
            draft.add_row("assumption", _count([literal]), 1, 1)
        if proto.HasField("floating_point_objective"):
            own = proto.floating_point_objective
            draft.maximize, draft.objective = own.maximize, Expression(list(own.vars), list(own.coeffs), [], own.offset)
        else:
            own, factor = proto.objective, proto.objective.scaling_factor or 1.0
            draft.maximize, draft.objective = factor < 0, _sum(own, factor)
            draft.objective.constant = factor * own.offset
        return draft

    def variables(self) -> dict[str, bool]:
        return dict.fromkeys(self._names, True)

    def terms(self, expression: Any) -> Iterator[tuple[str, float]]:
        total = FlatFloatExpr(expression)
        check_own(own.model_proto is self._model.proto for own in total.vars)
        yield CONSTANT, total.offset
        yield from zip((self._names[own.index] for own in total.vars), total.coeffs, strict=True)

    def write(self, values: Mapping[str, float], objective: float) -> None:
        raise ModelError("a CP-SAT model holds no values; look them up with solution[variable.name]")


def _add(draft: Draft, name: str, constraint: Any) -> None:
    kind, switches = constraint.WhichOneof("constraint"), list(constraint.enforcement_literal)
    if kind == "linear":
        body, sides = _sum(constraint.linear, 1.0), _interval(constraint.linear.domain, name)
    elif kind in (*_CLAUSES, "bool_and"):
        literals = getattr(constraint, kind).literals
        body, sides = _count(literals), _CLAUSES.get(kind, (len(literals), math.inf))
    else:
        raise ModelError(f"{name} is of the kind {kind}, which is not linear")
    if len(switches) > 1:
        # One more variable is 1 if all the literals are.
        draft.hidden.append(helper := draft.add_variable(f"helper {len(draft.columns)}", 0, 1, integer=True))
        draft.add_row(name, _count([*switches, -1 - helper]), -math.inf, len(switches))
        switches = [helper]
    if switches:
        draft.add_indicator(name, max(switches[0], -1 - switches[0]), switches[0] >= 0, "->", body, *sides)
    else:
        draft.add_row(name, body, *sides)


def _interval(domain: Any, name: str) -> tuple[float, float]:
    if len(domain) != 2:
        raise ModelError(f"the domain of {name} is empty or has holes, as != makes them, which is not linear")
    return -math.inf if domain[0] < -_ENDLESS else domain[0], math.inf if domain[1] > _ENDLESS else domain[1]


def _sum(terms: Any, factor: float) -> Expression:
    """Here a negative index turns the variable's sign."""
    values = [factor * weight * (1 if own >= 0 else -1) for own, weight in zip(terms.vars, terms.coeffs, strict=True)]
    return Expression([max(own, -1 - own) for own in terms.vars], values)


def _count(literals: Any) -> Expression:
    signs = [1.0 if own >= 0 else -1.0 for own in literals]
    return Expression([max(own, -1 - own) for own in literals], signs, constant=signs.count(-1.0))
