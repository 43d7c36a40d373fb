"""The digests in tuning folders and optimum caches of release 0.1.

They are hashes of a file's text as that release rewrote it for SCIP. The rewriters here must never change.
"""

from __future__ import annotations

import hashlib
from collections import Counter
from dataclasses import dataclass

import numpy as np
from pyscipopt import Model

from diversitree.errors import ModelError
from diversitree.model.constructs import Indicator, QuadraticRow, SemiContinuous, Sos
from diversitree.model.problem import Native, Problem
from diversitree.reading.files import format_of, is_binary, split_name
from diversitree.reading.scip import describe, opened
from diversitree.reading.version1.lp import rewrite_lp
from diversitree.reading.version1.mps import rewrite_mps
from diversitree.support.text import decode, read_bytes

FORMER_DIGEST = r"\b[0-9a-f]{64}\b"
"""The pattern of one. Today's digests are shorter."""
SMALLEST_OBJECTIVE = 1e-5
"""With no cost above this, that release took differences in the objective for rounding errors."""
_HIDDEN = ("indslack_", "quadobjvar", "qmatrixvar", "nlobjvar", "nonlinobjvar", "andresultant_", "indicatorvar")


@dataclass(frozen=True)
class Former:
    """A model as release 0.1 saw it."""

    problem: Problem
    content: bytes
    format: str
    names: tuple[str, ...]
    """The user's variables as `content` names them, if it was rewritten."""

    @property
    def digest(self) -> str:
        """What its records are keyed on."""
        return hashlib.sha256(self.content).hexdigest()

    def is_faithful(self) -> bool:
        """Whether that release solved the model that is in the file, so that its records can be believed."""
        problem = self.problem
        if 0 < np.abs([0, *problem.cost, *problem.objective_coefficients()]).max() < SMALLEST_OBJECTIVE:
            return False
        try:
            with opened(self.content, self.format) as (model, made):
                if not self.names:
                    shown = tuple(variable.name for variable in made if not variable.name.startswith(_HIDDEN))
                    return shown == problem.names and (model.getObjectiveSense() == "maximize") == problem.maximize
                by_name = {variable.name: variable for variable in made}
                own = [by_name[name] for name in self.names]
                seen = describe(problem.name, model, own, list(self.names), Native(b"", "", ()))
                return _same_arrays(seen, problem) and _kinds_in(model) == _kinds_of(problem)
        except (ModelError, KeyError):
            return False


def former(problem: Problem) -> Former | None:
    """None for a model that came from no file, or from one that release 0.1 refused."""
    if problem.path is None:
        return None
    try:
        content, claimed = read_bytes(problem.path), split_name(problem.path)[1]
        if is_binary(content, claimed):
            return Former(problem, content, claimed, ())
        text, names = decode(content)[0], dict[str, str]()
        found = format_of(text, claimed)
        if found in ("lp", "mps"):
            text, names = (rewrite_lp if found == "lp" else rewrite_mps)(text)
    except ModelError:
        return None
    return Former(problem, text.encode(), found, tuple(names.values()))


def _same_arrays(seen: Problem, problem: Problem) -> bool:
    if seen.maximize != problem.maximize or seen.matrix.shape != problem.matrix.shape:
        return False
    # SCIP takes a number below its epsilon for zero, then as now.
    vectors = ("cost", "constant", "lower", "upper", "integer", "lhs", "rhs")
    same = all(np.allclose(getattr(seen, name), getattr(problem, name), rtol=1e-12, atol=1e-9) for name in vectors)
    return same and bool((np.abs((seen.matrix - problem.matrix).data) <= 1e-9).all())


def _kinds_in(model: Model) -> Counter[object]:
    """SCIP's constraints beyond the rows: their kinds, with the size of a set and the weight of the products."""
    kinds: Counter[object] = Counter()
    for constraint in model.getConss():
        kind = constraint.getConshdlrName()
        if kind == "nonlinear":
            products, squares, _ = model.getTermsQuadratic(constraint)
            kinds[kind, _weight([value for *_, value in products] + [value for _, value, _ in squares])] += 1
        elif kind in ("SOS1", "SOS2"):
            size = model.getConsNVars(constraint)
            kinds[kind, size] += size > int(kind[-1])
        elif not constraint.isLinearType():
            kinds[kind] += 1
    return kinds


def _kinds_of(problem: Problem) -> Counter[object]:
    """What `_kinds_in` gives for a model that was read rightly."""
    kinds: Counter[object] = Counter()
    for construct in problem.constructs:
        match construct:
            case Indicator(rows=[row]):
                kinds["indicator"] += int(np.isfinite([row.lhs, row.rhs]).sum())
            case Sos(order, columns):
                kinds[f"SOS{order}", len(columns)] += 1
            case SemiContinuous():
                kinds["bounddisjunction"] += 1
            case QuadraticRow(_, products):
                kinds["nonlinear", _weight(products.values)] += 1
            case _:
                kinds["unknown to that release"] += 1
    if problem.quadratic:
        kinds["nonlinear", _weight(problem.quadratic.values)] += 1
    return kinds


def _weight(values: list[float] | np.ndarray) -> str:
    return f"{np.abs(values).sum():.9g}"
