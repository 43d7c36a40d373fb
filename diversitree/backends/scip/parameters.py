"""SCIP parameters: those that keep enumeration exact, those that make it quick, and the user's."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from pyscipopt import SCIP_PARAMSETTING, Model

from diversitree.backends.interface import Emphasis
from diversitree.backends.scip.quiet import captured_errors
from diversitree.errors import OptionError
from diversitree.options import Options

MIN_PLUNGE_DEPTH = 100
MAX_PLUNGE_DEPTH = 5000
TOP_PRIORITY = 100_000_000

SOUND: dict[str, Any] = {
    # These fix switches wrongly once presolving has replaced variables by sums of others.
    "constraints/indicator/dualreductions": False,
    # For an SOS1 that is nested in another constraint. `Formulation.sos` states all the others, and says why.
    "constraints/SOS1/boundcutsfreq": -1,
}
"""With any other value SCIP 10 proves wrong optima, so every model that we build has these."""

SOUND_WITH_INDICATORS: dict[str, Any] = {"presolving/donotmultaggr": True, "conflict/enable": False}
"""Beside indicators, SCIP 10 loses solutions when it replaces variables by sums of others, or learns from conflicts."""

SOUND_WITH_WIDE_INTEGERS: dict[str, Any] = {
    "presolving/maxrounds": 0,
    "propagating/redcost/freq": -1,
    "propagating/rootredcost/freq": -1,
}
"""Where only indicators hold an integer far inside its bounds, these lose solutions in SCIP 10, or all of them."""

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

EXACT_IF_BUILT: dict[str, Any] = {"presolving/milp/maxrounds": 0}
"""PaPILO, which only some builds of SCIP have, takes no notice of our locks."""

LIGHT_BRANCHING: dict[str, Any] = {
    "branching/relpscost/maxreliable": 1,
    "branching/relpscost/initcand": 5,
    "branching/relpscost/inititer": 10,
}

QUICK: dict[str, Any] = {
    **LIGHT_BRANCHING,
    "lp/presolving": False,
    "misc/calcintegral": False,
    "propagating/genvbounds/freq": -1,
    "propagating/probing/maxprerounds": 0,
    "propagating/vbounds/freq": -1,
    "separating/gomory/maxroundsroot": 3,
    "separating/maxrounds": 0,
    "separating/zerohalf/freq": -1,
    "timing/statistictiming": False,
}
"""A search that stops after a few thousand nodes never earns back SCIP's usual investment in the root."""

FEW_CUTS: dict[str, Any] = {
    "separating/aggregation/maxaggrsroot": 3,
    "separating/aggregation/maxfailsroot": 10,
    "separating/aggregation/maxtriesroot": 30,
    "separating/maxroundsroot": 8,
    "separating/mcf/freq": -1,
}
"""Aggregating rows for cuts would take over a third of a small sub-MIP's time."""

AUTHORS_PLUNGING: dict[str, Any] = {
    "nodeselection/bfs/minplungedepth": MIN_PLUNGE_DEPTH,
    "nodeselection/bfs/maxplungedepth": MAX_PLUNGE_DEPTH,
    "nodeselection/bfs/maxplungequot": 0.1,
}


@dataclass(frozen=True)
class ScipOptions:
    """What the user has a say in."""

    seed: int = 0
    params: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, options: Options) -> ScipOptions:
        """Those of a search."""
        return cls(options.seed, options.params)


def check_params(params: Mapping[str, Any]) -> None:
    """Refuse parameters that SCIP does not know or that would drop solutions."""
    if not params:
        return
    model = Model()
    known = model.getParams()
    for name, value in params.items():
        if name not in known:
            raise OptionError(f"SCIP has no parameter {name!r}")
        if name == "limits/time":
            raise OptionError("SCIP parameter limits/time would cut single steps short: use the time limit option")
        stops_early = name.startswith("limits/") and name != "limits/memory"
        if stops_early or (SOUND | EXACT | EXACT_IF_BUILT).get(name, value) != value:
            raise OptionError(f"SCIP parameter {name} = {value!r} is refused: it would drop solutions")
        try:
            if isinstance(known[name], int) and isinstance(value, float) and not value.is_integer():
                raise ValueError
            with captured_errors():
                model.setParam(name, value)
        except Exception:
            raise OptionError(f"SCIP parameter {name} cannot be {value!r}; its default is {known[name]!r}") from None


def require(model: Model, params: Mapping[str, Any]) -> None:
    """Set parameters that this model needs. They are kept with it, since an emphasis resets some of them."""
    model.data = {**(model.data or {}), **params}
    model.setParams(dict(params))


def make_exact(model: Model) -> None:
    """Switch off whatever drops solutions."""
    model.setParams(EXACT)
    for name, value in EXACT_IF_BUILT.items():
        with suppress(KeyError), captured_errors():
            model.setParam(name, value)


def set_emphasis(model: Model, emphasis: Emphasis) -> None:
    """What a preset's words mean to SCIP."""
    for word, change in zip(emphasis, (model.setPresolve, model.setSeparating, model.setHeuristics), strict=False):
        if word != "default":
            change(getattr(SCIP_PARAMSETTING, word.upper()))
    if emphasis.branching == "fast":
        model.setParams(LIGHT_BRANCHING)


def for_solving(model: Model, options: ScipOptions) -> None:
    """SCIP's defaults, with the seed, the user's parameters and those that the model requires."""
    model.setParam("randomization/randomseedshift", options.seed)
    model.setParams({**options.params, **(model.data or {})})


def for_enumerating(model: Model, options: ScipOptions, cut_rounds: int) -> None:
    """Exact and quick."""
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.setParams({**QUICK, **AUTHORS_PLUNGING, "separating/maxroundsroot": cut_rounds})
    make_exact(model)
    for_solving(model, options)


def for_neighbourhoods(model: Model, options: ScipOptions) -> None:
    """Many small solves, none of which needs a proof."""
    model.setHeuristics(SCIP_PARAMSETTING.FAST)
    model.setPresolve(SCIP_PARAMSETTING.FAST)
    model.setParams({**QUICK, **FEW_CUTS})
    model.setParams({"misc/usesymmetry": 0, "presolving/maxrestarts": 0})
    for_solving(model, options)
