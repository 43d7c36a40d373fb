"""From a solver's word on the whole model to what is believed of it."""

from __future__ import annotations

import math
from contextlib import closing
from dataclasses import replace

from diversitree.backends import open_backend
from diversitree.backends.interface import Emphasis, Ending, Limits, Pseudocosts, Recipe, Solution
from diversitree.backends.scip.conflicts import conflicting_rows, describe_conflict
from diversitree.engine.state import State
from diversitree.engine.task import Outcome
from diversitree.engine.workspace import Workspace, nth_seed
from diversitree.errors import Infeasible, ModelError

CONFLICT_SECONDS = 3.0
WITHOUT_OPTIMUM = ("infeasible", "unbounded", "inforunbd")


def recipe_of(state: State, member: int = 0) -> Recipe:
    """The exact solver of a team's member. HiGHS takes neither a model that is not linear nor the user's parameters."""
    settings = state.team[member]
    options = state.options
    highs = settings.solver != "scip" and state.model.problem.linear and not options.params
    return Recipe(
        solver="highs" if highs else "scip",
        seed=nth_seed(options.seed, member),
        params=options.params,
        emphasis=Emphasis(*(getattr(settings, part) for part in Emphasis._fields)),
    )


def pseudocosts_of(state: State, member: int = 0) -> Pseudocosts | None:
    """Those that the family remembers, if this member wants them."""
    trust = state.team[member].pseudocosts
    if not trust or state.memory is None or state.memory.scores is None:
        return None
    return Pseudocosts(state.memory.scores / abs(state.model.scale.factor), trust)


def safer(recipe: Recipe) -> Recipe | None:
    """After an unsound outcome: SCIP, and then SCIP with no trust in a big M."""
    if recipe.solver != "scip":
        return replace(recipe, solver="scip")
    return None if recipe.strict else replace(recipe, strict=True)


def verdict_on(ending: Ending, recipe: Recipe, limits: Limits, workspace: Workspace) -> Outcome:
    """Its `detail` is the status. A model that has no optimum is an error, unless a solution is known to exist."""
    problem = workspace.problem
    status = ending.status
    solutions = workspace.checked(ending.solutions)
    workspace.clock.out_of_memory |= status == "memlimit"
    if status != "paused" and not _holds_up(ending, recipe, solutions):
        status = "unsound"
    has_solution = limits.start is not None
    if status == "unsound" and not safer(recipe) and not has_solution:
        raise ModelError(f"{problem.name}: SCIP's optimum breaks a constraint; rescale the model's largest numbers")
    if status in WITHOUT_OPTIMUM and not (status == "infeasible" and has_solution):
        diagnosis = _diagnosis(status, recipe, workspace)
        error = Infeasible if diagnosis.startswith("infeasible:") else ModelError
        raise error(f"{problem.name}: the model is {diagnosis}")
    believed = status not in ("unsound", "infeasible")
    return Outcome(
        solutions=solutions,
        ticks=ending.ticks,
        dual_bound=ending.bound if believed else -math.inf,
        optimal=status == "optimal",
        detail=status,
    )


def _holds_up(ending: Ending, recipe: Recipe, checked: list[Solution]) -> bool:
    """Mending a solver's point mostly removes LP noise. If it costs anything, a big M was exploited."""
    if ending.status in WITHOUT_OPTIMUM:
        return recipe.solver == "scip"
    if not ending.solutions or (recipe.solver == "cpsat" and ending.status != "optimal"):
        return ending.status != "optimal"
    return bool(checked) and math.isclose(checked[0][1], ending.solutions[0][1], rel_tol=1e-7, abs_tol=1e-9)


def _diagnosis(status: str, recipe: Recipe, workspace: Workspace) -> str:
    """SCIP may say "infeasible or unbounded": a solve without the objective tells which."""
    model = workspace.model
    if status == "inforunbd":
        with closing(open_backend(recipe, workspace.clock)) as backend:
            status = backend.minimise(model.problem.with_objective_times(0), Limits()).status
    if status == "infeasible":
        seconds = min(CONFLICT_SECONDS, workspace.clock.remaining())
        conflict = conflicting_rows(model.problem if model.delicate else model.original, seconds)
        return f"infeasible: no solution meets all its constraints{describe_conflict(conflict)}"
    if status in ("unbounded", "optimal"):
        return "unbounded: its objective can improve without end"
    return "infeasible or unbounded"
