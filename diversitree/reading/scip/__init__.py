"""Models that SCIP holds or reads: live PySCIPOpt models, and files in formats other than LP and MPS."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from pyscipopt import SCIP_STAGE, Model, Variable

from diversitree.backends.scip.build import is_fixed, read_native
from diversitree.backends.scip.quiet import captured_errors
from diversitree.errors import ModelError
from diversitree.model.problem import Native, Problem
from diversitree.reading.draft import Draft
from diversitree.reading.scip.helpers import generic_text, own_variables, uses
from diversitree.reading.sums import Expression

_DEFINING_PLUGINS = {"constraints": "constraint handler", "pricers": "pricer", "benders": "Benders decomposition"}
# These formats say how many variables there are, and SCIP makes them first.
_COUNTS = {"nl": rb"\A[^\n]*\n\s*(\d+)", "osil": rb"numberOfVariables\s*=\s*[\"'](\d+)"}
_SPELT_OUT = ("pip", "opb", "wbo")
"""In these formats a variable of the user's is one that the file names."""


def read_other(name: str, content: bytes, extension: str) -> Problem:
    """A file for one of SCIP's readers."""
    with opened(content, extension) as (model, made):
        if extension in _COUNTS and (count := re.search(_COUNTS[extension], content)):
            own = made[: int(count[1])]
        elif extension in _SPELT_OUT:
            words = set(re.findall(rb"[^\s+\-*^<>=:;~\d.][^\s+\-*^<>=:;]*", content))
            own = [variable for variable in made if (word := variable.name.encode()) in words or word in content]
        else:
            own = own_variables(model, live=False)
        return describe(name, model, own, [variable.name for variable in own], Native(content, extension, ()))


def copy_live(model: Model) -> Problem:
    """A model's original problem, taken without changing it. Its parameters and solutions stay behind."""
    if model.getStage() == SCIP_STAGE.INIT or not model.getNVars(transformed=False):
        raise ModelError("there is no model: it has no variables")
    for parameter in model.getParams().keys() - Model().getParams().keys():
        kind, plugin, *_ = parameter.split("/")
        if kind in _DEFINING_PLUGINS:
            raise ModelError(f"its {_DEFINING_PLUGINS[kind]} {plugin!r} is Python code, which cannot be copied")
    own, content = own_variables(model, live=True), generic_text(model)
    # SCIP's generic names go by position, and are safe whatever the user's names hold.
    generic = {variable.ptr(): f"x{place}" for place, variable in enumerate(model.getVars(transformed=False))}
    with opened(content, "cip") as (copy, made):
        by_name = {variable.name: variable for variable in reversed(made)}
        copies = [by_name[generic[variable.ptr()]] for variable in own]
        names = [variable.name for variable in own]
        problem = describe(model.getProbName(), copy, copies, names, Native(content, "cip", ()))
    rows = {f"c{place}": constraint.name for place, constraint in enumerate(model.getConss(transformed=False))}
    return replace(problem, row_names=tuple(rows.get(name, name) for name in problem.row_names))


@contextmanager
def opened(content: bytes, extension: str) -> Iterator[tuple[Model, list[Variable]]]:
    """The model as SCIP reads it, and all its variables."""
    model = Model()
    model.hideOutput()
    with captured_errors() as errors:
        try:
            made = read_native(model, content, extension)
        except Exception:  # PySCIPOpt raises several classes, the base one among them.
            complaint = re.search(r"ERROR: (.+)", errors())
            cause = complaint[1].strip() if complaint else f"it is damaged, or this SCIP has no reader for .{extension}"
            raise ModelError(f"it cannot be read as {extension.upper()}: {cause}") from None
    try:
        yield model, made
    finally:
        model.free()


def describe(name: str, model: Model, own: list[Variable], names: list[str], native: Native) -> Problem:
    """The arrays over the variables `own`. If they are not the whole model, `native` goes with them."""
    draft, column = Draft(), {variable.ptr(): j for j, variable in enumerate(own)}
    for variable, user_name in zip(own, names, strict=True):
        integer = variable.vtype() in ("BINARY", "INTEGER")
        draft.add_variable(user_name, variable.getLbOriginal(), variable.getUbOriginal(), integer)
    draft.maximize = model.getObjectiveSense() == "maximize"
    draft.objective = Expression(list(range(len(own))), [v.getObj() for v in own], constant=model.getObjoffset())
    rows = []
    for place, constraint in enumerate(model.getConss()):
        if constraint.isLinearType():
            columns = [column.get(variable.ptr(), -1) for variable in model.getConsVars(constraint) or ()]
            if -1 not in columns:
                body = Expression(columns, list(model.getConsVals(constraint) or ()))
                draft.add_row(constraint.name, body, model.getLhs(constraint), model.getRhs(constraint))
                rows.append(place)
    made = sorted(model.getVars(), key=lambda variable: variable.getIndex())
    helpers = [variable for variable in made if variable.ptr() not in column]
    draft.objective.constant += sum(v.getObj() * v.getLbOriginal() for v in helpers if is_fixed(v))
    problem = draft.finish(name)
    if len(rows) == model.getNConss() and all(map(is_fixed, helpers)):
        return problem
    places = {variable.ptr(): place for place, variable in enumerate(made)}
    costs = tuple(variable.getObj() for variable in helpers if variable.getObj() and not is_fixed(variable))
    native = replace(native, places=tuple(map(places.__getitem__, column)), rows=tuple(rows), coefficients=costs)
    return replace(problem, native=native)


def for_either_sense(native: Native) -> Native:
    """SCIP bounds the helper for a non-linear objective from one side, which serves the file's own sense only."""
    if not native.coefficients:
        return native
    if native.format == "wbo":
        raise ModelError("the sense of a WBO file cannot be changed: its objective is the cost of broken constraints")
    with opened(native.content, native.format) as (model, made):
        own, used = {made[place].ptr() for place in native.places}, uses(model)
        stating = [use for v in made if v.getObj() and v.ptr() not in own for use in used[v.ptr()]]
        return replace(native, equalities=tuple(place for place, kind in stating if kind == "nonlinear"))
