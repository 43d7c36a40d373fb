"""What a preset's words for presolving, cuts, heuristics and branching mean to each solver. None is a tolerance."""

from __future__ import annotations

from typing import Any, NamedTuple

from pyscipopt import SCIP_PARAMSETTING, Model

_NO_SUB_MIPS = {f"mip_heuristic_run_{name}": False for name in ("rens", "root_reduced_cost")}
_HIGHS: dict[tuple[str, str], dict[str, Any]] = {
    ("presolve", "fast"): {"mip_allow_restart": False, "mip_detect_symmetry": False},
    ("presolve", "off"): {"presolve": "off", "mip_detect_symmetry": False},
    ("cuts", "fast"): {"mip_allow_cut_separation_at_nodes": False},
    ("cuts", "off"): {"mip_allow_cut_separation_at_nodes": False, "mip_pool_soft_limit": 1, "mip_lp_age_limit": 2},
    ("heuristics", "aggressive"): {"mip_heuristic_effort": 0.5},
    ("heuristics", "fast"): _NO_SUB_MIPS,
    ("heuristics", "off"): {
        **_NO_SUB_MIPS,
        "mip_heuristic_run_rins": False,
        "mip_heuristic_run_feasibility_jump": False,
    },
    ("branching", "fast"): {"mip_pscost_minreliable": 0},
}
LIGHT_BRANCHING = {
    "branching/relpscost/maxreliable": 1,
    "branching/relpscost/initcand": 5,
    "branching/relpscost/inititer": 10,
}


class Emphasis(NamedTuple):
    """Each is `off`, `fast`, `default` or `aggressive`."""

    presolve: str = "default"
    cuts: str = "default"
    heuristics: str = "default"
    branching: str = "default"

    def for_highs(self) -> dict[str, Any]:
        """Its options."""
        return {name: value for own in self._asdict().items() for name, value in _HIGHS.get(own, {}).items()}

    def set_in(self, model: Model) -> None:
        """Set SCIP's parameters."""
        for word, change in zip(self, (model.setPresolve, model.setSeparating, model.setHeuristics), strict=False):
            if word != "default":
                change(getattr(SCIP_PARAMSETTING, word.upper()))
        if self.branching == "fast":
            model.setParams(LIGHT_BRANCHING)
