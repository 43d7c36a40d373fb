"""LP and MPS as JuMP and Xpress write them, and the names beside an NL file."""

import gzip
import itertools
import shutil

import pyomo.environ as pyo
import pytest

import diversitree
from diversitree import ModelError
from diversitree.backends.scip.build import build
from diversitree.reading import load
from tests.support import MODELS, vectors, write

WRITTEN = MODELS / "written"
XPRESS = "\\FICO Xpress v9.9.1\n"


def assert_finds(path, names, truth):
    """`truth` has the objective, to be maximised, of every feasible vector of these integers."""
    best = max(truth.values())
    result = diversitree.solve(path, 0, 1000, abs_gap=3.25, vars=names, sense="maximize")
    found = dict(zip(vectors(result, names), (solution.objective for solution in result.solutions), strict=True))
    assert found == pytest.approx({point: value for point, value in truth.items() if value >= best - 3.25}, abs=1e-5)


@pytest.mark.parametrize("extension", ["lp", "mps"])
def test_what_xpress_wrote(extension):
    truth = {}
    for a, b, s, n, k in itertools.product((0, 1), (0, 1), (0, 2, 3, 4), range(-2, 4), (0, 2, 3)):
        if 1 <= a + s + n <= 5 and n * n + n * k <= 7 and (a or n + k <= 2) and b + s <= 4 and not (b and k):
            truth[a, b, s, n, k] = 7 + a + 3 * b + s + 2 * n + k - max(n, k, 1) + a * n
    path = WRITTEN / f"xpress.{extension}"
    assert_finds(path, ["open New York", "open[2]", "1st", "n", "k"], truth)
    assert load(path).row_names[0] == "the range"


JUMP_LP = """maximize
obj: -2 + 3 x_1,2_ + 1 gen + 2 s;1 + [ -2 gen ^ 2 + 4 gen * x_1,2_ ]/2
subject to
c1: 1 gen + 1 s;1 <= 5
c2:  x_1,2_ = 0 -> 1 s;1 <= 3
c3: 2 lot - 1 s;1 = 0
c4: -1 <= 1 gen - 1 s;1 + [ 1 gen * s;1 ] <= 3
c5: -1 <= 0 <= 1
c6: -1 <=  <= 1
c7: -infinity <= 1 gen <= inf
c8:  z = 1 -> -1 <= 1 gen <= 0
Bounds
-2 <= gen <= 3
2 <= s;1 <= 5
1.5 <= lot <= 9
bin free
General
gen
s;1
Binary
x_1,2_
z
Semicontinuous
lot
s;1
SOS
c9: S1:: z:1.0 x_1,2_:2.0
End
"""
JUMP_MPS = """NAME
OBJSENSE
    MAX
ROWS
 N  OBJ
 L  c1
 E  c3
 L  c4
 N  c7
 L  c2
 L  c8
 G  c8b
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    x_1,2_    OBJ       3
    z         OBJ       0
    gen       c1        1
    gen       c4        1
    gen       c7        1
    gen       c8        1
    gen       c8b       1
    gen       OBJ       1
    MARKER    'MARKER'                 'INTEND'
    s;1        c1        1
    s;1        c3        -1
    s;1        c4        -1
    s;1        c2        1
    s;1        OBJ       2
    lot       c3        2
RHS
    rhs       c1        5
    rhs       c4        3
    rhs       c2        3
    rhs       c8b       -1
    rhs       OBJ       2
RANGES
    rhs       c4        4
BOUNDS
 BV bounds    x_1,2_
 BV bounds    z
 LI bounds    gen       -2
 UI bounds    gen       3
 LI bounds    s;1        2
 PL bounds    s;1
 SI bounds    s;1        5
 LO bounds    lot       1.5
 PL bounds    lot
 SC bounds    lot       Inf
QUADOBJ
    x_1,2_    gen       2
    gen       gen       -2
QCMATRIX   c4
    gen       s;1        0.5
    s;1        gen       0.5
SOS
 S1 SOS1
    z         1
    x_1,2_    2
INDICATORS
 IF c2        x_1,2_    0
 IF c8        z         1
 IF c8b       z         1
ENDATA
"""


@pytest.mark.parametrize("text", [JUMP_LP, JUMP_MPS], ids=["lp", "mps"])
def test_the_layout_of_jump(tmp_path, text):
    truth = {}
    for x, z, gen, s in itertools.product((0, 1), (0, 1), range(-2, 4), (0, 3, 4, 5)):
        rows_hold = gen + s <= 5 and -1 <= gen - s + gen * s <= 3
        if rows_hold and (x or s <= 3) and (not z or -1 <= gen <= 0) and not (x and z):
            truth[x, z, gen, s] = -2 + 3 * x + gen + 2 * s - gen * gen + 2 * gen * x
    assert_finds(write(tmp_path / "model", text), ["x_1,2_", "z", "gen", "s;1"], truth)


def largest(path):
    model, _ = build(load(path))
    model.optimize()
    return model.getObjVal() if model.getStatus() == "optimal" else None


# Xpress 9.9 gives these sections the same meanings.
@pytest.mark.parametrize(
    ("sections", "by_limit"),
    [
        ("Semi Continuous\nx > 2.5", {2: 0, 2.7: 2.7}),
        ("s.c.\nx >= 2.5\nBounds\n-2 <= x <= 3", {-1: None, 2: 0, 4: 3}),
        ("Bounds\n1 <= x <= 9\nSemi Continuous\nx > 2.5", {2: None, 2.7: 2.7}),
        ("Semi Integers\nx > 2", {1.5: 0, 3.5: 3}),
        ("Partial Integers\nx > 3", {0.5: 0, 2.5: 2, 3.5: 3.5}),
        ("General Constraints\nx = PWL ( y ) : (0 , 0 ) (1 , 2 ) (1 , 6 ) (3 , 1 )\nBounds\ny = 1", {4.5: 4.5}),
    ],
)
def test_the_values_that_xpress_allows(tmp_path, sections, by_limit):
    for limit, value in by_limit.items():
        text = f"{XPRESS}Maximize\nx\nSubject To\nx <= {limit}\n{sections}\nEnd\n"
        assert largest(write(tmp_path / "model.lp", text)) == pytest.approx(value)


def test_a_partial_integer_in_mps_shows_no_helpers(tmp_path):
    text = "NAME\nOBJSENSE MAX\nROWS\n N o\n L c\nCOLUMNS\n x o 1 c 1\nRHS\n r c 2.5\nBOUNDS\n PI b x 3\nENDATA\n"
    result = diversitree.solve(write(tmp_path / "model.mps", text), count=1, vars="x")
    assert (result.optimum, result.variables) == (pytest.approx(2), ["x"])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Maximize\n__OBJ___:Priority=0 Weight=1\n a\nEnd", "line 2: multi-objective"),
        ("\\Nonlinear LP file\nMaximize\na\nSubject To\nR2: b + { SIN ( a ) } <= 1\nEnd", "non-linear formulas"),
        ("NAME\nROWS\n N o\n L R2\nCOLUMNS\n a o 1\n = R2 = SIN ( a )\nENDATA", "line 7: .*non-linear formulas"),
        ("Maximize\nx\nSemi Continuous\nx < 2\nEnd", "line 4: expected >= and a threshold"),
    ],
)
def test_refusals(tmp_path, text, words):
    with pytest.raises(ModelError, match=words):
        load(write(tmp_path / "model", text))


def test_each_name_beside_an_nl_file_goes_to_its_variable(tmp_path):
    """NL sorts variables by their types and by where they are non-linear, and so not as they were made."""
    model = pyo.ConcreteModel()
    model.open = pyo.Var(["Köln", "New York"], domain=pyo.Binary)
    model.trucks = pyo.Var(domain=pyo.Integers, bounds=(0, 4))
    model.flow = pyo.Var(bounds=(0, 5))
    model.size = pyo.Var(domain=pyo.Integers, bounds=(0, 6))
    model.area = pyo.Expression(expr=model.size**2)
    model.budget = pyo.Constraint(expr=model.open["Köln"] + model.trucks + model.flow <= 7)
    model.room = pyo.Constraint(expr=model.area + model.open["New York"] <= 9)
    model.gain = pyo.Objective(expr=sum(k * own for k, own in enumerate(model.component_data_objects(pyo.Var), 1)))
    model.write(str(tmp_path / "model.nl"), io_options={"symbolic_solver_labels": True})
    problem = load(tmp_path / "model.nl")
    assert dict(zip(problem.names, zip(problem.cost, problem.upper, strict=True), strict=True)) == {
        own.name: (k, own.ub) for k, own in enumerate(model.component_data_objects(pyo.Var), 1)
    }
    assert problem.row_names == ("budget",)


def test_a_compressed_nl_file_has_its_names_too(tmp_path):
    (tmp_path / "sites.nl.gz").write_bytes(gzip.compress((WRITTEN / "sites.nl").read_bytes()))
    names = (WRITTEN / "sites.col").read_text().split()
    (tmp_path / "sites.col").write_bytes("\r\n".join(names).encode("utf-16"))
    assert list(load(tmp_path / "sites.nl.gz").names) == names


@pytest.mark.parametrize("names", ["abcd", "abcdef", "abcdd"])
def test_the_names_of_another_model_are_not_used(tmp_path, names):
    path = shutil.copy(WRITTEN / "sites.nl", tmp_path)
    unnamed = load(path)
    write(tmp_path / "sites.col", "\n".join(names))
    problem = load(path)
    assert problem.names == unnamed.names and ".col file was not used" in problem.notes[0]
