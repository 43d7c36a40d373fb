"""Constraints and objectives beyond a matrix, against brute force over the binaries that decide all the rest."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

import diversitree
from diversitree.backends.scip.build import build
from diversitree.reading import load
from tests.support import MODELS, write

BITS = list(itertools.product((0, 1), repeat=4))


def assert_agrees(path, names, truth, sense=None):
    """`truth` has the best objective for each feasible vector of the binaries."""
    result = diversitree.solve(path, 0, 100, abs_gap=4.25, vars=names, sense=sense)
    better = max if result.sense == "maximize" else min
    assert result.optimum == pytest.approx(better(truth.values()), abs=1e-5)
    found = {tuple(s.values.get(name, 0) for name in names): s.objective for s in result.solutions}
    assert found == pytest.approx({k: v for k, v in truth.items() if abs(v - result.optimum) <= 4.25}, abs=1e-5)


def heights(points, x, before=None, after=None):
    """What a piecewise-linear function may be at `x`."""
    if on := [y for at, y in points if at == x]:
        return on
    if before is not None and not points[0][0] < x < points[-1][0]:
        (at, y), slope = (points[0], before) if x < points[0][0] else (points[-1], after)
        return [y + slope * (x - at)]
    k = min(max(sum(at < x for at, _ in points), 1), len(points) - 1)
    (x0, y0), (x1, y1) = points[k - 1 : k + 1]
    return [y0 + (y1 - y0) * (x - x0) / (x1 - x0)]


POINTS = [(-2, 3), (0, -1), (0, 4), (1, 2), (2, 5)]
TEXT = " ".join(map(str, POINTS))
ROWS = {"<=": np.less_equal, ">=": np.greater_equal, "=": np.equal}
# Each is a section of the file, and the values that z may take for the binaries b and the integers x and y.
CONSTRUCTS = {
    "max": ("General Constraints\n z = MAX ( x , y , 1 )", lambda b, x, y: [max(x, y, 1)]),
    "min": ("General Constraints\n z = MIN ( x , -1.5 , y )", lambda b, x, y: [min(x, y, -1.5)]),
    "min of one": ("General Constraints\n g: z = MIN(x)", lambda b, x, y: [x]),
    "abs": ("General Constraints\n z = ABS ( y )", lambda b, x, y: [abs(y)]),
    "and": ("General Constraints\n z = AND ( b0 , b1 , b2 )", lambda b, x, y: [min(b[:3])]),
    "or": ("General Constraints\n z = OR ( b0 , b3 )", lambda b, x, y: [b[0] | b[3]]),
    "pwl": (f"General Constraints\n z = PWL ( x ) : {TEXT}", lambda b, x, y: heights(POINTS, x)),
    "cplex pwl": (f"Pwl\n p: z = x -2 {TEXT} 0.5", lambda b, x, y: heights(POINTS, x, -2, 0.5)),
    "within a jump": (
        f"Subject To\n z = 2\nPwl\n p: z = x 0 {TEXT} 0",
        lambda b, x, y: [2] * (x == 0 or heights(POINTS, x, 0, 0) == [2]),
    ),
    "not within a jump": (
        f"Subject To\n z = 2\nGeneral Constraints\n z = PWL ( x ) : {TEXT}",
        lambda b, x, y: [2] * (2 in heights(POINTS, x)),
    ),
    "sos1": ("Subject To\n z = 0\nSOS\n S1:: x:1 y:2", lambda b, x, y: [0] * (not (x and y))),
    "sos2": ("Subject To\n z = 0\n s: S2:: x:1 b0:3 y:2\n z <= 1", lambda b, x, y: [0] * (not (x and b[0]))),
    "semi": ("Subject To\n z - x = 0\nBounds\n z >= 2\nSemis\n z", lambda b, x, y: [x] * (x == 0 or x >= 2)),
    "negative semi": ("Subject To\n z - x = 0\nBounds\n z <= -2\nSemis\n z", lambda b, x, y: [x] * (x == 0 or x <= -2)),
    "quadratic": (
        "Subject To\n z = 0\n -1 <= x + [ x * y - y ^ 2 + b0^2 ] <= 3",
        lambda b, x, y: [0] * (-1 <= x + x * y - y * y + b[0] <= 3),
    ),
}
TIES = {"->": lambda on, met: met or not on, "<-": lambda on, met: on or not met, "<->": lambda on, met: on == met}
for value, ((arrow, tie), (relation, meets)) in enumerate(itertools.product(TIES.items(), ROWS.items())):
    CONSTRUCTS[f"{arrow} {relation}"] = (
        f"Subject To\n i: z = {value % 2} {arrow} x - y {relation} 1",
        lambda b, x, y, on=value % 2, tie=tie, meets=meets: [z for z in (0, 1) if tie(z == on, meets(x - y, 1))],
    )


def linear(weights):
    return " ".join(f"{weight:+} b{j}" for j, weight in enumerate(weights))


def random_model(seed, objective, sections):
    """The free integers x and y follow from the binaries, by rows from which no bound can be read singly."""
    rng = random.Random(seed)
    cost, (p, q) = [rng.randint(-3, 3) for _ in range(4)], np.array([rng.sample(range(-2, 3), 4) for _ in "xy"])
    text = (
        f"Minimize\n {linear(cost)} + 5 {objective}\n"
        f"Subject To\n x + y {linear(-p - q)} = 0\n x - y {linear(q - p)} = 0\n"
        f"Bounds\n x free\n y free\n z free\nBinaries\n b0 b1 b2 b3\nGenerals\n x y\n{sections}\nEnd\n"
    )
    return text, {bits: (np.dot(cost, bits) + 5, int(p @ bits), int(q @ bits)) for bits in BITS}


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
@pytest.mark.parametrize("kind", CONSTRUCTS)
def test_constraints(tmp_path, kind, sense):
    sections, allowed = CONSTRUCTS[kind]
    text, cases = random_model(kind + sense, "+ 2 z", sections)
    better = max if sense == "maximize" else min
    truth = {b: cost + 2 * better(allowed(b, x, y)) for b, (cost, x, y) in cases.items() if allowed(b, x, y)}
    path = write(tmp_path / "model.lp", text)
    assert_agrees(path, [f"b{j}" for j in range(4)], truth, sense)

    problem = load(path)
    for (bits, (_, x, y)), z in itertools.product(cases.items(), (-1.5, 0, 1, 2)):
        point = np.array(
            [{"x": x, "y": y, "z": z}.get(name, bits[int(name[1:] or 0)]) for name in problem.names], float
        )
        if kind != "cplex pwl" and (problem.snap(point) == point).all():
            assert problem.satisfies(point) == (z in allowed(bits, x, y))


CONVEX = [(-1, 2), (0, 0), (2, 1)]
OBJECTIVES = {
    "products": ("+ [ 2 x * y - 4 b0 * b1 + x ^ 2 ] / 2", "", lambda b, x, y: [x * y - 2 * b[0] * b[1] + x * x / 2]),
    "jump": ("+ 9 x", f"PWLObj\n x: {TEXT}", lambda b, x, y: heights(POINTS, x)),
    "convex": ("+ __pwl(y)", "PWLObj\n y: (-1, 2) (0, 0)\n (2, 1)", lambda b, x, y: heights(CONVEX, y)),
}


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
@pytest.mark.parametrize("kind", OBJECTIVES)
def test_objectives_in_either_sense_and_rescaled(tmp_path, kind, sense):
    objective, sections, added = OBJECTIVES[kind]
    text, cases = random_model(kind, objective, sections)
    better = max if sense == "maximize" else min
    truth = {b: cost + better(added(b, x, y)) for b, (cost, x, y) in cases.items()}
    path = write(tmp_path / "model.lp", text.replace(" z free\n", ""))
    assert_agrees(path, [f"b{j}" for j in range(4)], truth, sense)

    turned = load(path, sense).with_objective_times(-3)
    model, variables = build(turned)
    model.optimize()
    point = turned.snap(np.array([model.getVal(variable) for variable in variables]))
    assert [model.getObjVal(), turned.objective(point)] == pytest.approx([-3 * better(truth.values())] * 2, abs=1e-5)
    assert len(turned.objective_coefficients()) and not turned.linear


def test_a_row_with_continuous_terms_is_broken_a_thousandth_beyond_its_side(tmp_path):
    text = "Maximize\n x - 9 b\nSubject To\n b = 1 <-> x >= 2\nBounds\n x <= 4\nBinaries\n b\nEnd"
    assert diversitree.solve(write(tmp_path / "model.lp", text)).optimum == pytest.approx(1.999)


def test_a_fixed_charge_jumps_at_the_lower_bound(tmp_path):
    text = "Minimize\n 0 x + 6 b\nSubject To\n x + 2 b >= 2\nBinaries\n b\nPWLObj\n x: (0, 0) (0, 5) (1, 6)\nEnd"
    assert [s.objective for s in diversitree.solve(write(tmp_path / "a.lp", text), 0.2).solutions] == [6, 7]
    with pytest.raises(diversitree.ModelError, match="'x' may go beyond a jump"):
        load(write(tmp_path / "b.lp", text.replace("Binaries", "Bounds\n x free\nBinaries")))


def test_a_large_bound_does_not_let_a_semi_continuous_variable_leak(tmp_path):
    text = "Minimize\n x + 50 b\nSubject To\n x + b >= 0.5\nBounds\n 100 <= x <= 1e9\nBinaries\n b\nSemis\n x\nEnd"
    result = diversitree.solve(write(tmp_path / "model.lp", text), "100%")
    assert [solution.objective for solution in result.solutions] == pytest.approx([50, 100])


@pytest.mark.parametrize("extension", ["lp", "mps"])
def test_what_gurobi_wrote(extension):
    truth = {}
    for a, b, c, d in BITS:
        x, y = 3 * a - 2 * b + c - 1, 2 * d - b - c
        if a + b + c + d in (0, 2, 3) and (a or x + y <= 0):
            functions = 2 * max(x, y, 0.5) - min(x, y, -1) + abs(x) + 3 * (a & c) - 2 * (b | d)
            curves = max(heights([(-1, 2), (1, 0), (1, 5), (2, 4)], x)) + heights([(-1, 4), (0, 0), (1, 1)], y)[0]
            truth[a, b, c, d] = 7 + functions + curves + x * x - 3 * a * d
    assert_all_costs(MODELS / "written" / f"gurobi.{extension}", ["open[New-York,1]", "a-b", "2nd", "gen"], truth)


@pytest.mark.parametrize("extension", ["lp", "mps"])
def test_what_docplex_wrote(extension):
    truth = {}
    for a, b, c, d in BITS:
        x, y = 3 * a - 2 * b + c - 1, 2 * d - b - c
        if 1 <= a + b + c + d <= 3:
            curve = min(heights([(-1, 2), (1, 0), (1, 5)], x, -1, 0.5))
            truth[a, b, c, d] = 7 + curve + abs(y) + 4 * (y == -1) - 3 * (y + a < 1) + 2 * a * d
    assert_all_costs(MODELS / "written" / f"docplex.{extension}", list("abcd"), truth)


def assert_all_costs(path, names, truth):
    assert_agrees(path, names, truth)
    problem = load(path)
    columns = [problem.names.index(name) for name in names]
    for bits in BITS:
        lower, upper = problem.lower.copy(), problem.upper.copy()
        lower[columns] = upper[columns] = bits
        model, _ = build(replace(problem, lower=lower, upper=upper))
        model.optimize()
        assert (model.getObjVal() if model.getNSols() else None) == pytest.approx(truth.get(bits), abs=1e-5)
