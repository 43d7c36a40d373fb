"""Which variables count, and which can be named, in models with givens and with helpers."""

from itertools import permutations

import cvxpy as cp
import pytest
from docplex.mp.model import Model
from ortools.sat.python.cp_model import CpModel

import diversitree
from diversitree import ModelError, OptionError

pytestmark = pytest.mark.filterwarnings(r"ignore:\s*You didn't specify the order:FutureWarning")


@pytest.mark.parametrize("by_bounds", [True, False])
def test_a_fixed_binary_does_not_take_the_place_of_free_integers(by_bounds):
    model = CpModel()
    cells = [model.new_int_var(int(by_bounds), 1, "given"), *(model.new_int_var(1, 4, name) for name in "abc")]
    if not by_bounds:
        model.add(cells[0] >= 1)
    model.add_all_different(cells)
    result = diversitree.solve(model)
    assert [decision.name for decision in result.decisions] == ["a", "b", "c"]
    assert sorted(tuple(solution[cells[1:]]) for solution in result.solutions) == list(permutations([2, 3, 4]))


def test_one_free_binary_keeps_the_binaries_counting():
    model = CpModel()
    model.new_int_var(1, 1, "given")
    model.new_bool_var("free")
    model.new_int_var(0, 5, "amount")
    assert [decision.name for decision in diversitree.solve(model).decisions] == ["given", "free"]


@pytest.fixture
def sizes():
    """Its only integers are CVXPY's."""
    size = cp.Variable(2, name="size")
    return cp.Problem(cp.Minimize(cp.sum(size)), [cp.FiniteSet(size, [0.5, 1.25, 1.5]), cp.sum(size) >= 2.5])


def test_a_model_whose_integers_are_helpers_is_not_called_an_lp(sizes):
    with pytest.raises(ModelError, match=r"declares no integer variable.*: 'size\[\*\]' \(2\)$"):
        diversitree.solve(sizes)
    with pytest.raises(OptionError, match="declares no integer variable"):
        diversitree.solve(sizes, best=2)


@pytest.mark.parametrize(
    "options", [{"vars": "var*"}, {"measures": {"sum": "var*"}}, {"vars": "*", "weights": {"var*": 2}}]
)
def test_helpers_are_neither_matched_nor_suggested(sizes, options):
    with pytest.raises(OptionError, match=r"the nearest names here are size\[\*\]$"):
        diversitree.solve(sizes, **options)


def test_a_measures_pattern_sums_no_helper(sizes):
    result = diversitree.solve(sizes, gap="25%", measures={"total": "*"})
    assert sorted(solution.measures["total"] for solution in result.solutions) == pytest.approx([2.5, 2.75, 3])


def test_vars_of_helpers_alone_is_an_error():
    model = Model()
    x = model.integer_var(-2, 2, "x")
    model.minimize(model.abs(x))
    generated = [variable for variable in model.iter_variables() if variable is not x]
    with pytest.raises(OptionError, match="only helpers"):
        diversitree.solve(model, vars=generated)
    result = diversitree.solve(model, vars=model.iter_variables())
    assert [decision.name for decision in result.decisions] == ["x"]
    with pytest.raises(KeyError):
        result.solutions[0][generated[0]]


def test_rows_of_arrays_are_named_by_their_place():
    with pytest.raises(ModelError, match=r"conflict: constraints\[0\].A\[0\], constraints\[0\].A\[1\]"):
        diversitree.milp([1, 1], integrality=1, bounds=(0, 1), constraints=([[1, 1], [1, 1]], [2, 0], [3, 1]))
