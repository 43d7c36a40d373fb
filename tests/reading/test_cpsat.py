"""CP-SAT models, against CP-SAT's own enumeration and against known answers."""

import random
from itertools import combinations, pairwise, permutations

import numpy as np
import pytest
from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import CpModel, Domain

import diversitree
from diversitree import ModelError
from diversitree.reading import load
from diversitree.reading.libraries.cpsat import constraints, encoding, rows


def enumerated(model, variables):
    """Every solution, as often as CP-SAT meets it. Its presolve is off, so that it is the plain meaning that counts."""
    found = []

    class Collect(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            found.append(tuple(map(self.value, variables)))

    solver = cp_model.CpSolver()
    solver.parameters.enumerate_all_solutions = True
    solver.parameters.num_workers = 1
    solver.parameters.cp_model_presolve = False
    assert solver.solve(model, Collect()) in (cp_model.OPTIMAL, cp_model.INFEASIBLE), model.validate()
    return sorted(found)


def enumerated_as_read(model, width):
    """The solutions of our rows and indicators, once for each way of setting the helpers."""
    try:
        problem = load(model)
    except ModelError as error:
        assert "infeasible" in str(error)
        return []
    copy = CpModel()
    x = [copy.new_int_var(int(low), int(high), "") for low, high in zip(problem.lower, problem.upper, strict=True)]

    def add(columns, values, lhs, rhs):
        body = sum(int(value) * x[column] for column, value in zip(columns, values, strict=True))
        return copy.add_linear_constraint(body, int(max(lhs, -1e18)), int(min(rhs, 1e18)))

    for i, sides in enumerate(zip(problem.lhs, problem.rhs, strict=True)):
        entries = slice(*problem.matrix.indptr[i : i + 2])
        add(problem.matrix.indices[entries], problem.matrix.data[entries], *sides)
    for indicator in problem.constructs:
        (row,) = indicator.rows
        add(row.columns, row.values, row.lhs, row.rhs).only_enforce_if(x[indicator.switch])
    return enumerated(copy, x[:width])


def plans(result, variables):
    return [tuple(round(solution[own.name]) for own in variables) for solution in result.solutions]


class RandomModel:
    """Three integers and three Booleans, under a few constraints of any kind."""

    def __init__(self, seed, reach=0):
        self.rng = rng = random.Random(seed)
        self.model = model = CpModel()
        self.reach = reach
        self.booleans = [model.new_bool_var(f"b{j}") for j in range(3)]
        self.integers = [self.integer(f"n{j}") for j in range(3)]
        self.variables = self.booleans + self.integers
        kinds = [getattr(self, name) for name in dir(self) if name.startswith("add_")]
        for add in [kinds[seed % len(kinds)], *rng.choices(kinds, k=rng.randint(0, 2))]:
            constraint = add()
            if constraint is not None and rng.random() < 0.5:
                constraint.only_enforce_if(self.literals(1, 2))

    def solutions(self):
        """CP-SAT may meet one several times, by helpers of its own."""
        return sorted(set(enumerated(self.model, self.variables)))

    def integer(self, name):
        """With a `reach` it is declared that wide, and has its few values only by constraints."""
        domain = self.domain(-2, 4)
        if not self.reach:
            return self.model.new_int_var_from_domain(domain, name)
        variable = self.model.new_int_var(-self.reach, self.reach, name)
        self.model.add_linear_expression_in_domain(variable + self.booleans[0], domain)
        return variable

    def domain(self, low, high):
        if self.rng.random() < 0.5:
            return Domain(self.rng.randint(low, 1), self.rng.randint(1, high))
        return Domain.from_values(self.rng.sample(range(low, high + 1), self.rng.randint(2, 5)))

    def literals(self, least, most):
        pool = [*self.booleans, *(~own for own in self.booleans)] * 3 + [True, False]
        return self.rng.choices(pool, k=self.rng.randint(least, most))

    def affine(self):
        if self.rng.random() < 0.1:
            return self.rng.choice([self.rng.randint(-1, 3), self.model.new_constant(1), ~self.booleans[0]])
        variable = self.rng.choice(self.integers * 2 + self.booleans)
        return self.rng.choice([1, 1, 1, -1, 2, -3]) * variable + self.rng.choice([0, 0, 1, -1])

    def expression(self):
        return sum(self.affine() for _ in range(self.rng.choice([1, 1, 1, 2, 3])))

    def expressions(self, least, most):
        return [self.expression() for _ in range(self.rng.randint(least, most))]

    def tuples(self, width):
        return [self.rng.choices(range(-1, 3), k=width) for _ in range(self.rng.randint(0, 12))]

    def interval(self):
        model = self.model
        present = self.literals(1, 1)[0]
        match self.rng.randrange(4):
            case 0:
                return model.new_fixed_size_interval_var(self.affine(), self.rng.randint(0, 2), "")
            case 1:
                return model.new_optional_fixed_size_interval_var(self.affine(), self.rng.randint(0, 3), present, "")
            case 2:
                return model.new_interval_var(self.affine(), self.rng.choice(self.booleans), self.affine(), "")
        return model.new_optional_interval_var(
            self.affine(), self.rng.choice(self.integers), self.affine(), present, ""
        )

    def add_not_equal(self):
        return self.model.add(self.affine() != self.expression())

    def add_inequality(self):
        return self.model.add(self.expression() <= self.expression())

    def add_domain(self):
        return self.model.add_linear_expression_in_domain(self.expression(), self.domain(-4, 6))

    def add_clause(self):
        kind = self.rng.choice(["bool_or", "bool_and", "at_most_one", "exactly_one", "bool_xor"])
        return getattr(self.model, f"add_{kind}")(self.literals(1, 4))

    def add_all_different(self):
        return self.model.add_all_different(self.expressions(2, 4))

    def add_extreme(self):
        add = self.rng.choice([self.model.add_max_equality, self.model.add_min_equality])
        return add(self.expression(), self.rng.choice([self.expressions(1, 3), self.booleans[1:]]))

    def add_abs(self):
        return self.model.add_abs_equality(self.affine(), self.expression())

    def add_element(self):
        items = self.rng.choice([self.expressions(1, 4), self.rng.choices(range(-1, 4), k=4)])
        return self.model.add_element(self.expression(), items, self.expression())

    def add_table(self):
        add = self.rng.choice([self.model.add_allowed_assignments, self.model.add_forbidden_assignments])
        items = self.expressions(1, 3)
        return add(items, self.tuples(len(items)))

    def add_automaton(self):
        arcs = [(tail, label, self.rng.randrange(3)) for tail in range(3) for label in range(3)]
        labels = [self.affine() for _ in range(3)]
        return self.model.add_automaton(labels, 0, self.rng.sample(range(3), 2), self.rng.sample(arcs, 7))

    def add_inverse(self):
        chosen = self.rng.sample(self.variables, 4)
        return self.model.add_inverse(chosen[:2], chosen[2:])

    def add_no_overlap(self):
        return self.model.add_no_overlap([self.interval() for _ in range(self.rng.randint(2, 4))])

    def add_product(self):
        factors = self.expressions(2, 3)
        if self.reach:
            factors = [self.affine(), self.rng.choice(self.booleans)]
        return self.model.add_multiplication_equality(self.affine(), factors)

    def add_division(self):
        # CP-SAT aborts on some divisions whose target is also in the dividend.
        target, first, second = self.rng.sample(self.variables, 3)
        dividend = self.rng.choice([first, 1 - 3 * first, 2 * first - second])
        return self.model.add_division_equality(target, dividend, self.rng.choice([-2, 1, 2, 3]))

    def add_modulo(self):
        return self.model.add_modulo_equality(self.affine(), self.expression(), self.rng.randint(1, 4))

    def add_map_domain(self):
        self.model.add_map_domain(self.rng.choice(self.integers), self.booleans[:2], self.rng.randint(-1, 1))

    def add_assumption(self):
        self.model.add_assumption(self.literals(1, 1)[0])


@pytest.mark.parametrize("seeds", [range(34), range(34, 68)], ids=["as narrow", "as wide"])
def test_random_models_have_cp_sats_solutions_each_with_one_setting_of_the_helpers(seeds, monkeypatch):
    if seeds.start:
        monkeypatch.setattr(rows, "MAX_BIG_M", 2)
        monkeypatch.setattr(encoding, "MAX_BIG_M", 2)
        monkeypatch.setattr(encoding, "MAX_LINK", 4)
        monkeypatch.setattr(encoding, "WIDE", 0)
        monkeypatch.setattr(encoding, "FEW_VALUES", 0)
        monkeypatch.setattr(constraints, "FEW_VALUES", 0)
        monkeypatch.setattr(constraints, "VALUES_PER_ITEM", 1)
    feasible = 0
    for seed in seeds:
        drawn = RandomModel(seed)
        theirs = drawn.solutions()
        assert enumerated_as_read(drawn.model, len(drawn.variables)) == theirs, seed
        feasible += bool(theirs)
    assert feasible > len(seeds) / 2


def check_the_best(seed, reach):
    drawn = RandomModel(seed, reach)
    theirs = drawn.solutions()
    weights = drawn.rng.choices(range(-5, 6), k=len(drawn.variables))
    drawn.model.maximize(cp_model.LinearExpr.weighted_sum(drawn.variables, weights) + 7)
    if not theirs:
        with pytest.raises(ModelError, match="infeasible"):
            diversitree.solve(drawn.model, best=1)
        return
    result = diversitree.solve(drawn.model, best=20, vars=drawn.variables)
    ours = plans(result, drawn.variables)
    objectives = sorted((np.dot(weights, values) + 7 for values in theirs), reverse=True)
    assert [solution.objective for solution in result.solutions] == objectives[:20], seed
    assert len(set(ours) & set(theirs)) == len(ours), seed
    assert result.best_proved and (result.status == "exhausted") == (len(theirs) < 20), seed


@pytest.mark.parametrize("reach", [0, 10**4, 2**31 - 1, 2**55])
def test_the_best_of_random_models_are_cp_sats_however_wide_the_domains(reach):
    for seed in range(reach % 97, reach % 97 + 12):
        check_the_best(seed, reach)


def test_six_queens_come_once_each_and_no_helper_shows():
    model = CpModel()
    queens = [model.new_int_var(0, 5, f"queen{i}") for i in range(6)]
    for slope in (-1, 0, 1):
        model.add_all_different(queen + slope * i for i, queen in enumerate(queens))
    result = diversitree.solve(model)
    assert result.status == "exhausted"
    assert sorted(plans(result, queens)) == enumerated(model, queens) and len(result.solutions) == 4
    assert result.variables == [own.name for own in result.decisions] == [queen.name for queen in queens]


def test_send_more_money_has_its_one_answer():
    model = CpModel()
    digit = {letter: model.new_int_var(int(letter in "SM"), 9, letter) for letter in "SENDMORY"}
    send, more, money = (
        sum(10**place * digit[letter] for place, letter in enumerate(reversed(word)))
        for word in ("SEND", "MORE", "MONEY")
    )
    model.add_all_different(digit.values())
    model.add(send + more == money)
    assert plans(diversitree.solve(model), digit.values()) == [(9, 5, 6, 7, 1, 0, 8, 2)]


@pytest.mark.parametrize("horizon", [40, 2**31 - 1])
def test_a_job_shop_has_cp_sats_makespan(horizon):
    model = CpModel()
    machines = [[], [], []]
    ends = []
    for job, tasks in enumerate([[(0, 4), (1, 3), (2, 5)], [(1, 6), (0, 2), (2, 3)], [(2, 2), (1, 5), (0, 7)]]):
        intervals = []
        for machine, size in tasks:
            start = model.new_int_var(0, horizon, f"start[{job},{machine}]")
            intervals.append(model.new_fixed_size_interval_var(start, size, ""))
            machines[machine].append(intervals[-1])
        for earlier, later in pairwise(intervals):
            model.add(earlier.end_expr() <= later.start_expr())
        ends.append(intervals[-1].end_expr())
    for intervals in machines:
        model.add_no_overlap(intervals)
    makespan = model.new_int_var(0, horizon, "makespan")
    model.add_max_equality(makespan, ends)
    model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    assert solver.solve(model) == cp_model.OPTIMAL
    result = diversitree.solve(model, best=3)
    assert result.best_proved and result.optimum == solver.objective_value


def test_intervals_of_no_length_may_touch_others_but_not_lie_within_them():
    model = CpModel()
    times = [model.new_int_var(0, 3, name) for name in "ab"]
    instants = [model.new_fixed_size_interval_var(time, 0, "") for time in times]
    model.add_no_overlap([*instants, model.new_fixed_size_interval_var(1, 2, "")])
    expected = [(a, b) for a in (0, 1, 3) for b in (0, 1, 3)]
    assert enumerated_as_read(model, 2) == enumerated(model, times) == expected


def test_values_that_lie_far_apart_are_met_exactly():
    model = CpModel()
    values = [0, 1, 250_000, 3_000_001]
    x = [model.new_int_var_from_domain(Domain.from_values(values), name) for name in "ab"]
    model.add_all_different(x)
    model.minimize(x[0] + 2 * x[1])
    result = diversitree.solve(model, best=20)
    assert result.best_proved and sorted(plans(result, x)) == list(permutations(values, 2))


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
@pytest.mark.parametrize("scale", [1, 0.5])
def test_the_objectives_domain_limits_its_sum_before_offset_and_scaling(sense, scale):
    model = CpModel()
    x = model.new_int_var(-9, 9, "x")
    getattr(model, sense)(2 * x + 5)
    model.proto.objective.scaling_factor *= scale
    model.proto.objective.domain.extend([-9, -5, 3, 4])
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    assert solver.solve(model) == cp_model.OPTIMAL
    result = diversitree.solve(model, best=9)
    assert result.optimum == solver.objective_value
    sign = 1 if sense == "minimize" else -1
    assert plans(result, [x]) == [(-4 * sign,), (-3 * sign,), (2 * sign,)]


def test_constants_neither_show_nor_take_the_place_of_the_integers():
    model = CpModel()
    cells = [model.new_constant(1), model.new_int_var(1, 3, "a"), model.new_int_var(1, 3, "b")]
    model.add_all_different(cells)
    model.add(True)
    for chosen in (None, cells):
        result = diversitree.solve(model, vars=chosen)
        assert sorted(plans(result, cells[1:])) == [(2, 3), (3, 2)]
        assert result.variables == ["a", "b"]
    result = diversitree.solve(model, measures={"both": cells[0] + cells[1]})
    assert sorted(solution.measures["both"] for solution in result.solutions) == [3, 4]
    assert {solution[cells[0]] for solution in result.solutions} == {1}


def test_a_start_needs_no_values_for_helpers():
    model = CpModel()
    x = [model.new_int_var(0, 3, name) for name in "abc"]
    for first, second in combinations(x, 2):
        model.add(first != second)
    model.maximize(x[0] + x[1] + x[2])
    result = diversitree.solve(model, start={"a": 3, "b": 1, "c": 2})
    assert sorted(plans(result, x)) == list(permutations([1, 2, 3]))
    assert not [note for note in result.notes if "start" in note]


REFUSED = {
    "add_circuit is not": lambda model, x, b, task: model.add_circuit([(0, 1, b), (1, 0, b)]),
    "add_multiple_circuit is not": lambda model, x, b, task: model.add_multiple_circuit([(0, 1, b), (1, 0, b)]),
    "add_cumulative is not": lambda model, x, b, task: model.add_cumulative([task], [1], 2),
    "add_no_overlap_2d is not": lambda model, x, b, task: model.add_no_overlap_2d([task], [task]),
    "add_reservoir_constraint is not": lambda model, x, b, task: model.add_reservoir_constraint([x], [1], 0, 2),
    "add_multiplication_equality is not": lambda model, x, b, task: model.add_multiplication_equality(b, x, x),
    "add_division_equality is not": lambda model, x, b, task: model.add_division_equality(b, 7, x),
    "add_modulo_equality is not": lambda model, x, b, task: model.add_modulo_equality(b, 7, x),
    "add_division_equality divides by zero": lambda model, x, b, task: model.add_division_equality(b, x, 0),
    "the domain of none is empty": lambda model, x, b, task: model.new_int_var(3, 1, "none"),
    "far needs values beyond 2": lambda model, x, b, task: model.new_int_var(2**60, 2**61, "far"),
    "infeasible: low cannot be met": lambda model, x, b, task: model.add(x <= 0).with_name("low"),
}


@pytest.mark.parametrize("words", REFUSED)
def test_the_rest_is_refused_by_name(words):
    model = CpModel()
    x = model.new_int_var(1, 1000, "x")
    REFUSED[words](model, x, model.new_bool_var("b"), model.new_fixed_size_interval_var(x, 2, "task"))
    with pytest.raises(ModelError, match=words):
        diversitree.solve(model)
