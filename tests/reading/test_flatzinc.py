"""FlatZinc, against brute force over the model's own variables."""

import itertools
import operator
import random
import re
import shutil

import pytest

import diversitree
from diversitree import ModelError
from diversitree.reading import load
from tests.support import MODELS, vectors, write

FOLDER = MODELS / "flatzinc"
BIT = (0, 1)


def assert_agrees(path, domains, allowed, value, gap, **options):
    """It maximises `value`, and all the variables in `domains` count."""
    feasible = [point for point in itertools.product(*domains.values()) if allowed(*point)]
    best = max(value(*point) for point in feasible)
    result = diversitree.solve(path, 0, 1000, abs_gap=gap, **options)
    assert (result.optimum, result.status) == (best, "exhausted")
    assert result.variables == list(domains)
    assert sorted(vectors(result, list(domains))) == sorted(p for p in feasible if value(*p) >= best - gap)


def test_general_integers():
    assert_agrees(
        FOLDER / "crates.fzn",
        {f"take[{i}]": range(4) for i in (1, 2, 3, 4)},
        lambda a, b, c, d: 3 * a + 4 * b + 5 * c + 6 * d <= 19,
        lambda a, b, c, d: 4 * a + 5 * b + 7 * c + 8 * d,
        gap=1,
    )


def test_booleans():
    assert_agrees(
        FOLDER / "pick.fzn",
        {f"pick[{i}]": BIT for i in range(1, 7)},
        lambda *pick: sum(map(operator.mul, range(3, 9), pick)) <= 15 and not (pick[0] and pick[1]),
        lambda *pick: sum((10 + i * i % 5) * bit for i, bit in enumerate(pick, 1)),
        gap=5,
    )


def test_a_product_with_a_limit():
    domains = {"a": range(10), "b": range(10)}
    assert_agrees(FOLDER / "plot.fzn", domains, lambda a, b: a * b <= 12, operator.add, gap=1)


def test_the_linear_library_with_the_names_in_the_ozn():
    domains = {f"crew[{i}]": (0, 1, 3, 4) for i in (1, 2, 3)}
    domains |= dict.fromkeys(["days[2]", "days[3]", "on[0,1]", "on[0,2]", "on[1,1]", "on[1,2]"], BIT)

    def allowed(a, b, c, second, third, *on):
        crew_fits = len({a, b, c}) == 3 and c == 1 and (not on[3] or abs(a - b) >= 2)
        return crew_fits and on[0] and on[1] != on[2] and second + third <= on[2] + on[3]

    def value(a, b, c, second, third, *on):
        return 2 * a + b + 2 * sum(on) + second + third

    assert_agrees(FOLDER / "shifts.fzn", domains, allowed, value, gap=3, vars="*")


@pytest.mark.parametrize("ozn", ["", "bool: other = reverse_map(X_INTRODUCED_999_);\n"], ids=["none", "another's"])
def test_without_its_ozn_the_booleans_still_count(tmp_path, ozn):
    write(tmp_path / "shifts.ozn", ozn)
    problem = load(shutil.copy(FOLDER / "shifts.fzn", tmp_path))
    assert (problem.binary & problem.own & (problem.lower < problem.upper)).sum() == 5
    assert ".ozn" in problem.notes[0]


# Over the integers x and y, and the Booleans p and q.
PREDICATES = {
    "int_le(x, y)": lambda x, y, p, q: x <= y,
    "int_le(1, x)": lambda x, y, p, q: x >= 1,
    "int_lt(x, y)": lambda x, y, p, q: x < y,
    "int_ne(x, y)": lambda x, y, p, q: x != y,
    "int_eq_reif(x, 1, p)": lambda x, y, p, q: (x == 1) == p,
    "int_ne_reif(x, y, p)": lambda x, y, p, q: (x != y) == p,
    "int_le_reif(x, y, false)": lambda x, y, p, q: x > y,
    "int_lin_ne([2, -1], [x, y], 0)": lambda x, y, p, q: 2 * x != y,
    "int_lin_le_reif([2, 1, 1], [x, y, 3], 4, q)": lambda x, y, p, q: (2 * x + y <= 1) == q,
    "bool_lin_eq([1, 2], [p, q], y)": lambda x, y, p, q: p + 2 * q == y,
    "bool2int(p, x)": lambda x, y, p, q: p == x,
    "bool_not(p, q)": lambda x, y, p, q: p != q,
    "bool_xor(p, true, q)": lambda x, y, p, q: p != q,
    "bool_lt(p, q)": lambda x, y, p, q: p < q,
    "bool_clause([p], [q])": lambda x, y, p, q: p or not q,
    "bool_clause_reif([false], [q], p)": lambda x, y, p, q: p != q,
    "array_bool_or([p, q], true)": lambda x, y, p, q: p or q,
    "array_bool_and([p, q], false)": lambda x, y, p, q: not (p and q),
    "int_plus(x, 1, y)": lambda x, y, p, q: x + 1 == y,
    "int_abs(x, y)": lambda x, y, p, q: abs(x) == y,
    "int_min(x, 0, y)": lambda x, y, p, q: min(x, 0) == y,
    "array_int_maximum(1, [x, y, -1])": lambda x, y, p, q: max(x, y) == 1,
    "set_in(x, {-1, 1, 2})": lambda x, y, p, q: x != 0,
    "set_in(y, 0..1)": lambda x, y, p, q: y == 0,
}
HEAD = "var -1..2: x;\nvar {0, 2, 3}: y :: output_var;\nvar bool: p;\nvar bool: q;\n"


@pytest.mark.parametrize("constraint", PREDICATES)
def test_each_predicate(tmp_path, constraint):
    path = write(tmp_path / "model.fzn", f"{HEAD}constraint {constraint};\nsolve maximize x;\n")
    domains = {"x": range(-1, 3), "y": (0, 2, 3), "p": BIT, "q": BIT}
    assert_agrees(path, domains, PREDICATES[constraint], lambda x, y, p, q: x, gap=9, vars="*", effort="tree")


def test_fixed_and_merged_elements_show_and_helpers_do_not(tmp_path):
    text = """% A comment; with a semicolon
    predicate unused(var int: a);
    var 0..3: X_INTRODUCED_0_;
    var 0..1: X_INTRODUCED_1_;
    var 0.0..9.5: cost :: output_var :: mzn_path("a;b%c");
    var float: X_INTRODUCED_2_ :: var_is_introduced;
    array [1..3] of var int: k :: output_array([0..2]) = [1, X_INTRODUCED_0_, X_INTRODUCED_0_];
    constraint int2float(k[2], X_INTRODUCED_2_);
    constraint float_lin_eq([2.5e0, -1.0], [X_INTRODUCED_2_, cost], -0.5);
    solve :: seq_search([int_search(k, input_order, indomain_min, complete)]) minimize cost;
    """
    result = diversitree.solve(write(tmp_path / "model.fzn", text), 0, 10, abs_gap=5)
    assert result.variables == ["cost", "k[0]", "k[1]", "k[2]"]
    assert sorted(vectors(result, result.variables)) == [(0.5, 1, 0, 0), (3, 1, 1, 1), (5.5, 1, 2, 2)]


@pytest.mark.parametrize(
    ("rest", "words"),
    [
        ("constraint int_div(x, 2, y);\nsolve satisfy;", "line 5: the predicate int_div .*-G linear"),
        ("constraint float_lt(x, y);\nsolve satisfy;", "line 5: the predicate float_lt .*-G linear"),
        ("var set of 1..3: s;\nsolve satisfy;", "line 5: set variables .*-G linear"),
        ("constraint int_le(x, z);\nsolve satisfy;", "line 5: 'z' is neither"),
        ("constraint int_lin_le([1], [x, y], 2);\nsolve satisfy;", "line 5: .*too many or too few"),
        ("constraint bool_eq(false, true);\nsolve satisfy;", "infeasible"),
        ("constraint int_le(x, y);\n", "incomplete"),
        ("solve maximize x", "line 5: .*incomplete"),
    ],
)
def test_refusals(tmp_path, rest, words):
    with pytest.raises(ModelError, match=words):
        diversitree.solve(write(tmp_path / "model.fzn", HEAD + rest))


def test_a_mutated_file_is_read_or_refused_in_one_line(tmp_path):
    rng = random.Random(0)
    words = re.split(r"(\W)", (FOLDER / "pick.fzn").read_text())
    refused = 0
    for _ in range(300):
        changed = list(words)
        changed[rng.randrange(len(words))] = rng.choice(["", "1e999", "{}", "[]", "1..0", '"', *rng.sample(words, 6)])
        try:
            assert load(write(tmp_path / "model.fzn", "".join(changed))).digest
        except ModelError as error:
            refused += 1
            assert "\n" not in str(error)
    assert refused > 100
