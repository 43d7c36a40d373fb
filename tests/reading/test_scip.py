"""Live PySCIPOpt models and SCIP's own formats: whose variables are whose."""

from dataclasses import replace

import numpy as np
import pytest
from pyscipopt import Model, quicksum

import diversitree
from diversitree.backends.scip.build import build
from diversitree.reading import load
from tests.support import write

CUBIC = "Maximize\n obj: 3 a + 2 b - 4 a b c + c^3 + 1\nSubject To\n r: a + b + c >= 1\nBinaries\n a b c\nEnd\n"
OPB = "* #variable= 3 #constraint= 1\nmin: -3 x1 -2 x2 +4 x1 x2 x3 -1 x3;\n+1 x1 +1 x2 +1 x3 >= 1;\n"
OSIL = """<osil><instanceData><variables numberOfVariables="2">
<var name="nlobjvar_" type="B"/><var name="b" type="B"/></variables>
<objectives numberOfObjectives="1"><obj maxOrMin="min" numberOfObjCoef="1"><coef idx="1">1</coef></obj></objectives>
<quadraticCoefficients numberOfQuadraticTerms="1"><qTerm idx="-1" idxOne="0" idxTwo="1" coef="-3"/>
</quadraticCoefficients></instanceData></osil>"""


def with_cardinality(names):
    model = Model()
    model.hideOutput()
    binaries = [model.addVar(name, "B") for name in names]
    amounts = [model.addVar(name, ub=5) for name in "xyz"]
    model.addConsCardinality(amounts, 2)
    model.addConsIndicator(quicksum(amounts) <= 1, binaries[0])
    model.addCons(quicksum(binaries) == 1)
    model.setObjective(quicksum(amounts), "maximize")
    return model, binaries, amounts


@pytest.mark.parametrize("saved", [False, True])
@pytest.mark.parametrize(
    "names", [("a", "b", "c"), ("indslack_x", "quadobjvar", "ind_w"), ("a", "andresultant_0", "x0")]
)
def test_only_the_users_variables_count(tmp_path, names, saved):
    model, _, _ = with_cardinality(names)
    if saved:
        model.writeProblem(str(tmp_path / "model.cip"), verbose=False)
        model = tmp_path / "model.cip"
    assert load(model).names == (*names, "x", "y", "z")
    result = diversitree.solve(model)
    assert result.optimum == 10 and len(result.solutions) == 2


def test_a_variable_may_have_the_name_of_a_helper_beside_it():
    assert load(with_cardinality(["a", "ind_x"])[0]).names == ("a", "ind_x", "x", "y", "z")


def test_a_link_that_scip_cannot_copy_is_refused():
    model = Model()
    model.addConsCardinality([model.addVar("x"), model.addVar("y")], 1, [model.addVar(n, "B") for n in "ab"])
    with pytest.raises(diversitree.ModelError, match="cardinality constraint on 'x'"):
        load(model)


@pytest.mark.parametrize(
    ("name", "text", "names", "least", "most"),
    [
        ("m.pip", CUBIC, ("a", "b", "c"), 2, 6),
        ("m.opb", OPB, ("x1", "x2", "x3"), -5, -1),
        ("m.osil", OSIL, ("nlobjvar_", "b"), -2, 1),
    ],
    ids=["pip", "opb", "osil"],
)
def test_a_non_linear_objective_in_either_sense(tmp_path, name, text, names, least, most):
    path = write(tmp_path / name, text)
    assert load(path).names == names
    for sense, optimum in [("minimize", least), ("maximize", most)]:
        assert diversitree.solve(path, sense=sense).optimum == pytest.approx(optimum)
        model, _ = build(load(path, sense).with_objective_times(-2))
        model.optimize()
        assert model.getObjVal() == pytest.approx(-2 * optimum)


@pytest.mark.parametrize(("name", "text"), [("m.pip", CUBIC), ("m.opb", OPB)], ids=["pip", "opb"])
def test_a_model_that_scip_read_itself_hides_its_helpers(tmp_path, name, text):
    model = Model()
    model.hideOutput()
    model.readProblem(str(write(tmp_path / name, text)))
    model.optimize()
    assert load(model).names == load(tmp_path / name).names


def test_changed_arrays_reach_a_native_model():
    problem = load(with_cardinality("ab")[0])
    lower, upper = np.array([1, 1, 0, 0, -4.0]), np.array([1, 1, 5, 5, -1.0])
    model, _ = build(replace(problem, lower=lower, upper=upper, rhs=problem.rhs + 1, cost=np.array([0, 0, 1, 1, 0.0])))
    model.optimize()
    assert model.getObjVal() == 5
