"""`diversitree.solve`."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any

from diversitree.explorer import solve_on
from diversitree.reading.arrays import for_arrays, from_arrays
from diversitree.result import Result
from diversitree.rule import Rule
from diversitree.search.workers import local_workers
from diversitree.support.clock import counted_from_now


def solve(
    model: str | os.PathLike[str] | object,
    gap: float | str | None = None,
    count: int | None = None,
    *,
    best: int | None = None,
    abs_gap: float = 0.0,
    pool: int | None = None,
    alpha: float | None = None,
    beta: float | None = None,
    s: float | None = None,
    depth: int = 10,
    preset: str | os.PathLike[str] = "auto",
    rule: str | Rule = "diversitree",
    effort: str = "normal",
    optimum: float | None = None,
    start: object = None,
    mip_gap: float | str = 0.0,
    time_limit: float | None = None,
    work_limit: int | None = None,
    budget: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    vars: object = None,
    weights: Mapping[Any, float] | None = None,
    measures: Mapping[str, object] | None = None,
    report: Mapping[str, object] | None = None,
    require: object = None,
    prices: bool = False,
    near: object = None,
    max_changes: int | None = None,
    keep: object = None,
    pareto: str | Sequence[str] | None = None,
    max_share: Mapping[Any, float] | None = None,
    lean: bool = False,
    min_distance: int = 1,
    spread: str = "auto",
    keep_best: bool = False,
    up_to_symmetry: bool = False,
    ranges: bool = False,
    params: Mapping[str, bool | int | float | str] | None = None,
    sense: str | None = None,
    progress: bool = False,
) -> Result:
    """Find `count` solutions within `gap` of the optimum that are as unlike each other as can be.

    Args:
        model: A model file, or a live model of PySCIPOpt, PuLP, Pyomo, linopy, CVXPY, OR-Tools, highspy, gurobipy or
            DOcplex, or a PyPSA network. It is left as it was.
        gap: The relative gap, as 0.03 or "3%". It is 3% unless `best` or `pareto` is given.
        count: How many solutions to return: 10, or all the points of a front.
        best: Return this many of the best solutions instead, in order.
        abs_gap: An absolute gap. The wider of the two holds.
        pool: How many solutions to enumerate and choose from; by default the preset's number, and `count` at least.
        alpha: The selector's weight on distance. Like `beta` and `s`, it overrides the preset.
        beta: Its weight on shallow nodes.
        s: The share of the pool to fill before diversity counts.
        depth: The depth from which distance counts, for rule `dbfs-ad`.
        preset: "auto", a preset's name, or a presets file.
        rule: The name of a node selection rule, or a `Rule` of your own.
        effort: "quick", "tree", "normal" or "max".
        optimum: The optimal objective value, to skip its proof.
        start: A solution to start from, or a list of them: a solver's file, a `Result` or its file, or a dict from
            names or variables to values. One that is partial is completed, and one that does not fit is repaired.
        mip_gap: The proof of the optimum ends at this relative gap, as 0.005 or "0.5%".
        time_limit: Seconds for all phases together.
        work_limit: A limit on enumeration that does not depend on the machine's speed.
        budget: The same for the whole search, in ticks of 1 to 2 ms. The proof is not counted.
        seed: With the same seed and workers, and no time limit, the result is the same.
        workers: How many processes work on a model that proves slow. By default one for each CPU that this process
            may use, and fewer if memory is short.
        vars: The variables that count: patterns with `*` and `?`, or the library's own objects.
            By default the binaries. An empty collection is an error.
        weights: Patterns of variables that count, and their weights; 1 for the rest.
        measures: Sums that count, by name: each a pattern or several, a dict of weights, or a linear expression.
        report: Sums that are shown for each solution and do not count, given as `measures` are.
        require: What every solution must meet: a text such as "open[Leeds]=1", with `<=` or `>=` too, a dict from
            names or variables to values, or a linear constraint of the library; or a list of these. The gap stays
            relative to the optimum of the whole model.
        prices: Also find, for each binary that counts, the best objective with it the other way than in the optimum.
        near: Today's plan, given as a start is. The set holds the solution with the fewest changes from it.
        max_changes: The other solutions differ from today's plan in no more than this many decisions.
        keep: An earlier result, or any start. Its solutions stay in the set if they still can.
        pareto: One or two of "min:NAME" and "max:NAME", for a variable or a named sum. Return the solutions that trade
            the objective against these, and that no other beats in all.
        max_share: Patterns of binaries, and the greatest share of the solutions in which each may be on.
        lean: Return no solution with a binary that counts, and could simply be switched off for a better objective.
        min_distance: Any two solutions differ in at least this many variables that count.
        spread: "mean" maximises the mean distance, and "nearest" first the least distance between any two. "auto"
            is "mean", but keeps twins apart.
        keep_best: Keep an optimal solution in the set.
        up_to_symmetry: Take solutions that are relabelings of each other for one, and renaming for no distance.
        ranges: Also find how far each variable that counts can go, over all solutions within the gap.
        params: SCIP parameters. Those that would drop solutions are refused.
        sense: "minimize" or "maximize", in place of what the model says.
        progress: Show progress on standard error.

    Raises:
        ModelError: The model cannot be read, or is infeasible, unbounded, or a pure LP without `vars` or `measures`.
        OptionError: An argument is wrong.
    """
    given = {name: value for name, value in locals().items() if name != "model"}
    return solve_on(lambda problem, options, _: local_workers(problem, options), model, given)


def milp(
    c: Any,
    *,
    integrality: Any = None,
    bounds: Any = None,
    constraints: Any = None,
    options: Mapping[str, Any] | None = None,
    **others: Any,
) -> Result:
    """`solve`, for the arguments of `scipy.optimize.milp`. The variables are named `x[0]`, `x[1]` and so on.

    `result.to_array()` has a row for each solution. `vars` may also be indices or a boolean mask, a measure a vector of
    weights, and `start` a vector of values or rows of them. Of SciPy's `options`, `time_limit`, `mip_rel_gap` and
    `disp` are taken, and `presolve` is passed over.
    """
    with counted_from_now():
        problem = from_arrays(c, integrality, bounds, constraints)
        return solve(problem, **for_arrays(problem, options or {}, others))
