"""Which of a SCIP model's variables SCIP made itself. It keeps no record, so each is known by the part it plays."""

from __future__ import annotations

import re
import tempfile
from collections import defaultdict
from pathlib import Path

from pyscipopt import Model, Variable

from diversitree.backends.scip.build import is_fixed
from diversitree.errors import ModelError

_OBJECTIVE = re.compile(r"(quadobj|qmatrix|nlobj|nonlinobj)var")
_BOOLEAN = re.compile(r"(andresultant_(obj_)?|indicatorvar)\d+")


def generic_text(model: Model) -> bytes:
    """The original problem in CIP format, with variable `k` of `getVars` named `xk`."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.cip")
        model.writeProblem(str(path), trans=False, genericnames=True, verbose=False)
        return path.read_bytes()


def uses(model: Model) -> dict[int, list[tuple[int, str]]]:
    """By a variable's address, the place and kind of each constraint that states it."""
    variables, found = model.getVars(transformed=False), defaultdict(list)
    text = generic_text(model).decode(errors="replace").partition("\nCONSTRAINTS\n")[2]
    for place, (kind, body) in enumerate(re.findall(r"^  \[(\w+)\] <[^>\n]*>(.*)", text, re.MULTILINE)):
        for k in set(re.findall(r"<x(\d+)(?:_neg)?>", body)):
            found[variables[int(k)].ptr()].append((place, kind))
    return found


def own_variables(model: Model, live: bool) -> list[Variable]:
    """The user's variables, in the order in which they were made."""
    variables = sorted(model.getVars(transformed=False), key=lambda variable: variable.getIndex())
    constraints = model.getConss(transformed=False)
    variables = [v for v in variables if not (v.name == "objconst" and is_fixed(v))]
    if all(constraint.isLinearType() for constraint in constraints):
        return variables
    used = uses(model)
    slacks = {model.getSlackVarIndicator(c).ptr() for c in constraints if c.getConshdlrName() == "indicator"}
    # A cardinality constraint gives each operand that is not binary a switch, which no constraint states.
    counted = [v for v in variables if v.vtype() != "BINARY" and any(k == "cardinality" for _, k in used[v.ptr()])]
    switches = {f"ind_{variable.name}" for variable in counted}

    def is_helper(variable: Variable) -> bool:
        kinds, name, cost = sorted(kind for _, kind in used[variable.ptr()]), variable.name, variable.getObj()
        if variable.ptr() in slacks:
            return not cost and kinds == ["indicator", "linear"]
        if {"and", "pseudoboolean"} & {*kinds}:
            return bool(_BOOLEAN.fullmatch(name))
        if variable.vtype() == "BINARY":
            return name in switches and not kinds and not cost
        return kinds == ["nonlinear"] and cost == 1 and bool(_OBJECTIVE.fullmatch(name))

    helpers = {variable.ptr(): variable.name for variable in variables if is_helper(variable)}
    if live and (missing := switches - set(helpers.values())):
        raise ModelError(
            f"the cardinality constraint on {min(missing).removeprefix('ind_')!r} has indicator variables of your own,"
            " which SCIP cannot copy; tie them with indicator constraints"
        )
    return [variable for variable in variables if variable.ptr() not in helpers]
