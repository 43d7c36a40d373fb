"""SCIP parameters: those that keep enumeration exact, those that make it quick, and the user's."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pyscipopt import SCIP_PARAMSETTING, Model

from diversitree.errors import OptionError
from diversitree.options import Options
from diversitree.solvers.quiet import captured_errors

MIN_PLUNGE_DEPTH = 100
MAX_PLUNGE_DEPTH = 5000
TOP_PRIORITY = 100_000_000

EXACT: dict[str, Any] = {
    "misc/allowstrongdualreds": False,
    "misc/scaleobj": False,
    "misc/usesymmetry": 0,
    "presolving/maxrestarts": 0,
    "estimation/restarts/restartpolicy": "n",
    "constraints/components/maxprerounds": 0,
    "constraints/components/propfreq": -1,
    "separating/rapidlearning/freq": -1,
    "reoptimization/enable": False,
    "constraints/countsols/active": False,
    "lp/solvefreq": 1,
    "lp/solvedepth": -1,
}
"""Any other value lets SCIP drop solutions that are feasible but not optimal."""

QUICK: dict[str, Any] = {
    "branching/relpscost/maxreliable": 1,
    "branching/relpscost/initcand": 5,
    "branching/relpscost/inititer": 10,
    "lp/presolving": False,
    "misc/calcintegral": False,
    "propagating/genvbounds/freq": -1,
    "propagating/probing/maxprerounds": 0,
    "propagating/vbounds/freq": -1,
    "separating/gomory/maxroundsroot": 3,
    "separating/maxrounds": 0,
    "separating/maxroundsroot": 60,
    "separating/zerohalf/freq": -1,
    "timing/statistictiming": False,
}
"""A search that stops after a few thousand nodes never earns back SCIP's usual investment in the root."""

AUTHORS_PLUNGING: dict[str, Any] = {
    "nodeselection/bfs/minplungedepth": MIN_PLUNGE_DEPTH,
    "nodeselection/bfs/maxplungedepth": MAX_PLUNGE_DEPTH,
    "nodeselection/bfs/maxplungequot": 0.1,
}


def check_params(model: Model, params: Mapping[str, Any]) -> None:
    """Refuse parameters that SCIP does not know or that would drop solutions."""
    known = model.getParams() if params else {}
    for name, value in params.items():
        if name not in known:
            raise OptionError(f"SCIP has no parameter {name!r}")
        if name == "limits/time":
            raise OptionError("SCIP parameter limits/time would cut single steps short: use the time limit option")
        stops_early = name.startswith("limits/") and name != "limits/memory"
        if stops_early or EXACT.get(name, value) != value:
            raise OptionError(f"SCIP parameter {name} = {value!r} is refused: it would drop solutions")
        try:
            if isinstance(known[name], int) and isinstance(value, float) and not value.is_integer():
                raise ValueError
            with captured_errors():
                model.setParam(name, value)
        except Exception:
            raise OptionError(f"SCIP parameter {name} cannot be {value!r}; its default is {known[name]!r}") from None


def for_solving(model: Model, options: Options) -> None:
    """SCIP's defaults, with the seed and the user's parameters."""
    model.setParam("randomization/randomseedshift", options.seed)
    model.setParams(dict(options.params))


def for_enumerating(model: Model, options: Options) -> None:
    """Exact and quick."""
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.setParams({**QUICK, **EXACT, **AUTHORS_PLUNGING})
    for_solving(model, options)


def for_neighbourhoods(model: Model, options: Options) -> None:
    """Many small solves, none of which needs a proof."""
    model.setHeuristics(SCIP_PARAMSETTING.FAST)
    model.setPresolve(SCIP_PARAMSETTING.FAST)
    model.setParams({**QUICK, "separating/maxroundsroot": 10, "separating/mcf/freq": -1})
    model.setParams({"misc/usesymmetry": 0, "presolving/maxrestarts": 0})
    for_solving(model, options)
