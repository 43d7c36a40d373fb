"""Small random models that mix every construct, and a brute force that uses no solver and none of the product's code.

With its integers fixed, such a model is piecewise linear in its few continuous variables. So its optimum, and the end
of every range, lies where as many kinks meet as there are continuous variables, and all those points can be tried.
"""

import itertools
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from pyscipopt import Model, quicksum

FAR = 1e4
"""Stands in for a missing bound. A model whose near-optimal solutions get there is not used."""
NOISE = 1e-7
BOUNDS = [(0, 20), (0, 6), (-10, 20), (-10, 1000), (-8, -1), (-5, 0), (0, np.inf), (-np.inf, 7), (-3, 4)]
COMMON_KINDS = ("sos1", "sos1", "sos2", "indicator", "switched", "absolute", "logic", "product_row")
KINDS = (*COMMON_KINDS, "semi", "extreme", "curve")
SCIP_KINDS = (*COMMON_KINDS, "cardinality")


@dataclass
class Sum:
    """Terms `(coefficient, *names)`. A product has at most one continuous factor."""

    terms: list

    def __call__(self, x):
        total = 0
        for coefficient, *names in self.terms:
            term = coefficient
            for name in names:
                term = term * x[name]
            total = total + term
        return total

    def text(self, in_objective=False):
        factor = 2 if in_objective else 1
        linear = " ".join(f"{term[0]:+g} {term[1]}" for term in self.terms if len(term) == 2)
        products = " ".join(f"{factor * term[0]:+g} {term[1]} * {term[2]}" for term in self.terms if len(term) == 3)
        if not products:
            return linear
        return f"{linear} + [ {products} ]" + " / 2" * in_objective


def zero(values):
    return np.abs(values) <= NOISE


class Mixed:
    """Each construct adds its lines of LP text, its statement in PySCIPOpt, its test and its kinks."""

    def __init__(self, seed, kinds=KINDS, binaries=4, continuous=3, constructs=3):
        self.rng = rng = np.random.default_rng(seed)
        self.binaries = [f"b{j}" for j in range(binaries)]
        self.generals = [f"g{j}" for j in range(rng.integers(0, 3))]
        self.integers = self.binaries + self.generals
        self.continuous = [f"y{j}" for j in range(continuous)]
        self.amounts = self.generals + self.continuous
        self.names = self.binaries + self.amounts
        self.bounds = dict.fromkeys(self.binaries, (0, 1))
        self.bounds |= {name: self.pick([(0, 2), (-1, 1), (-2, 1)]) for name in self.generals}
        self.bounds |= {name: self.pick(BOUNDS) for name in self.continuous}
        self.semis = set()
        self.sections = defaultdict(list)
        self.statements = []
        self.tests = []
        self.kinks = []
        self.sign = self.pick([1, -1])
        self.cost = Sum([(self.pick([1, -1]) * int(rng.integers(1, 90)) / 10, name) for name in self.names])
        if rng.random() < 0.2:
            self.cost.terms += self.products()
        for _ in range(rng.integers(1, 4)):
            self.row(self.sum(self.some(self.names, 3, 6)))
        for kind in rng.choice(kinds, rng.integers(constructs - 1, constructs + 2)):
            getattr(self, kind)()

    def pick(self, options):
        return options[self.rng.integers(len(options))]

    def some(self, names, least, most):
        return self.rng.permutation(names)[: self.rng.integers(least, most + 1)].tolist()

    def sum(self, names):
        return Sum([(self.pick([-3, -2, -1, 1, 1, 2, 3, 4, 7]), name) for name in names])

    def products(self):
        return [(self.pick([-2, -1, 1, 3]), self.pick(self.integers), name) for name in self.some(self.names, 1, 2)]

    def write(self, section, line):
        self.sections[section].append(f" c{sum(map(len, self.sections.values()))}: {line}")

    def row(self, body, side=None):
        sense = "<=" if side is not None else self.pick(["<="] * 6 + ["="])
        side = int(self.rng.integers(0, 13)) if side is None else side
        self.write("Subject To", f"{body.text()} {sense} {side}")
        self.kinks.append(lambda x: body(x) - side)
        if sense == "=":
            self.statements.append(lambda model, x: model.addCons(body(x) == side))
            self.tests.append(lambda x: zero(body(x) - side))
        else:
            self.statements.append(lambda model, x: model.addCons(body(x) <= side))
            self.tests.append(lambda x: body(x) <= side + NOISE)

    def product_row(self):
        self.row(Sum(self.sum(self.some(self.names, 1, 3)).terms + self.products()))

    def switched(self):
        """The usual row of a fixed charge, or the same between two amounts."""
        amount, switch = self.some(self.amounts, 2, 2)
        switch = self.pick([switch, *self.binaries[:2]])
        self.row(Sum([(self.pick([1, 1, -1]), amount), (-self.pick([1, 2, 5]), switch)]), 0)

    def sos(self, order):
        members = self.some(self.amounts + self.binaries[:2], order + 1, order + 2)
        weights = list(range(1, len(members) + 1))
        self.write("SOS", f"S{order}:: " + " ".join(map("{}:{}".format, members, weights)))
        self.statements.append(lambda model, x: getattr(model, f"addConsSOS{order}")([x[m] for m in members], weights))
        for (i, first), (j, second) in itertools.combinations(enumerate(members), 2):
            if j - i >= order:
                self.tests.append(lambda x, first=first, second=second: zero(x[first]) | zero(x[second]))

    def sos1(self):
        self.sos(1)

    def sos2(self):
        self.sos(2)

    def cardinality(self):
        members = self.some(self.amounts + self.binaries[:2], 3, 4)
        most = self.pick([1, 2])
        self.statements.append(lambda model, x: model.addConsCardinality([x[m] for m in members], most))
        self.tests.append(lambda x: sum(~zero(x[m]) for m in members) <= most)

    def indicator(self):
        switch = self.pick(self.binaries)
        value = self.pick([0, 1])
        body = self.sum(self.some([name for name in self.names if name != switch], 1, 3))
        side = int(self.rng.integers(-2, 6))
        sense = self.pick(["<=", "<=", "="])
        self.write("Subject To", f"{switch} = {value} -> {body.text()} {sense} {side}")
        self.kinks.append(lambda x: body(x) - side)
        for way in (1, -1) if sense == "=" else (1,):
            self.tests.append(lambda x, way=way: (x[switch] != value) | (way * (body(x) - side) <= NOISE))
            self.statements.append(
                lambda model, x, way=way: model.addConsIndicator(
                    way * body(x) <= way * side, x[switch], activeone=bool(value)
                )
            )

    def semi(self):
        name = self.pick(self.amounts)
        self.bounds[name] = self.pick([(2, 3), (-3, -2)] if name in self.generals else [(2, 9), (1.5, 500), (-6, -2)])
        self.semis.add(name)

    def function(self, most):
        """A result and its operands. Mostly the result has room, or few models would be feasible."""
        result = self.pick(self.continuous * 3 + self.generals)
        if result in self.continuous and result not in self.semis:
            self.bounds[result] = self.pick([self.bounds[result], (0, np.inf), (-np.inf, np.inf), (-10, 20)])
        return result, self.some([name for name in self.amounts if name != result], 1, most)

    def absolute(self):
        result, (operand,) = self.function(1)
        self.write("General Constraints", f"{result} = ABS ( {operand} )")
        self.statements.append(lambda model, x: model.addCons(x[result] == abs(x[operand])))
        self.tests.append(lambda x: zero(x[result] - np.abs(x[operand])))
        self.kinks += [lambda x: x[result] - x[operand], lambda x: x[result] + x[operand]]

    def extreme(self):
        result, operands = self.function(3)
        numbers = self.some([-2, 0, 3], 0, 1)
        word, reduce = self.pick([("MAX", np.max), ("MIN", np.min)])
        self.write("General Constraints", f"{result} = {word} ( {' , '.join(map(str, operands + numbers))} )")
        parts = [Sum([(1, name)]) for name in operands] + [Sum([(number,), (0, result)]) for number in numbers]
        self.tests.append(lambda x: zero(x[result] - reduce([part(x) for part in parts], axis=0)))
        self.kinks += [lambda x, part=part: x[result] - part(x) for part in parts]

    def logic(self):
        result, *operands = self.some(self.binaries, 3, 4)
        word, reduce = self.pick([("Or", np.max), ("And", np.min)])
        self.write("General Constraints", f"{result} = {word.upper()} ( {' , '.join(operands)} )")
        self.statements.append(lambda model, x: getattr(model, f"addCons{word}")([x[b] for b in operands], x[result]))
        self.tests.append(lambda x: x[result] == reduce([x[b] for b in operands], axis=0))

    def curve(self):
        """Its outer pieces go on without end."""
        result, (operand,) = self.function(1)
        xs = sorted(self.some(range(-4, 9), 3, 4))
        points = [(at, int(self.rng.integers(-4, 9))) for at in xs]
        self.write("General Constraints", f"{result} = PWL ( {operand} ) : " + " ".join(map(str, points)))
        lines = [
            Sum([(1, result), (-(y1 - y0) / (x1 - x0), operand), (x0 * (y1 - y0) / (x1 - x0) - y0,)])
            for (x0, y0), (x1, y1) in itertools.pairwise(points)
        ]
        self.tests.append(lambda x: zero(np.choose(np.searchsorted(xs[1:-1], x[operand]), [own(x) for own in lines])))
        self.kinks += lines + [Sum([(1, operand), (-at,)]) for at in xs[1:-1]]

    def text(self):
        """In Gurobi's LP format."""
        lines = ["Minimize" if self.sign == 1 else "Maximize", f" cost: {self.cost.text(in_objective=True)}"]
        lines += ["Subject To", *self.sections["Subject To"], "Bounds"]
        lines += [f" {self.bounds[name][0]} <= {name} <= {self.bounds[name][1]}" for name in self.amounts]
        listed = {"Binaries": self.binaries, "Generals": self.generals, "Semi-continuous": sorted(self.semis)}
        for section, names in listed.items():
            lines += [section, " " + " ".join(names)] * bool(names)
        for section in ("SOS", "General Constraints"):
            lines += [section, *self.sections[section]] * bool(self.sections[section])
        return "\n".join([*lines, "End", ""])

    def live(self):
        """In PySCIPOpt, if it was made of `SCIP_KINDS`. Products in the cost go through a variable."""
        model = Model()
        model.hideOutput()
        x = {}
        for name in self.names:
            low, high = np.clip(self.bounds[name], -1e20, 1e20)
            x[name] = model.addVar(name, {"b": "B", "g": "I", "y": "C"}[name[0]], low, high)
        for state in self.statements:
            state(model, x)
        cost = quicksum(term[0] * x[term[1]] for term in self.cost.terms if len(term) == 2)
        if products := [term for term in self.cost.terms if len(term) == 3]:
            total = model.addVar("products", lb=None)
            model.addCons(total == Sum(products)(x))
            cost += total
        model.setObjective(cost, "minimize" if self.sign == 1 else "maximize")
        return model

    def feasible(self, x, noise=NOISE):
        """For arrays of values by name."""
        holds = True
        for name, (low, high) in self.bounds.items():
            inside = (x[name] >= max(low, -FAR) - noise) & (x[name] <= min(high, FAR) + noise)
            holds = holds & (inside | (zero(x[name]) & (name in self.semis)))
        for test in self.tests:
            holds = holds & test(x)
        return holds

    def corners(self, limit=None):
        """By name, the values at every feasible corner. With a `limit` on the objective, that is one more kink."""
        kinks = list(self.kinks)
        for name in self.continuous:
            kinks += [Sum([(1, name), (-at,)]) for at in {0, *np.clip(self.bounds[name], -FAR, FAR)}]
        if limit is not None:
            kinks.append(lambda x: self.cost(x) - limit)
        size = len(self.continuous)
        probes = dict(zip(self.continuous, np.eye(size + 1)[1:], strict=True))
        spans = [range(min(self.bounds[name][0], 0), max(self.bounds[name][1], 0) + 1) for name in self.integers]
        found = []
        inverted = {}
        for whole in itertools.product(*spans):
            x = {name: np.full(size + 1, value) for name, value in zip(self.integers, whole, strict=True)} | probes
            heights = np.array([kink(x) for kink in kinks])
            normals = np.round(heights[:, 1:] - heights[:, :1], 12)
            if normals.tobytes() not in inverted:
                meeting = np.array(list(itertools.combinations(np.flatnonzero(normals.any(axis=1)), size)))
                meeting = meeting[np.abs(np.linalg.det(normals[meeting])) > 1e-9]
                inverted[normals.tobytes()] = meeting, np.linalg.inv(normals[meeting])
            meeting, inverses = inverted[normals.tobytes()]
            amounts = np.einsum("kij,kj->ik", inverses, -heights[meeting, 0])
            points = np.vstack((np.outer(whole, np.ones(len(meeting))), amounts))
            found.append(points[:, self.feasible(dict(zip(self.names, points, strict=True)))])
        return dict(zip(self.names, np.hstack(found), strict=True))

    def plans(self, corners, counted):
        """The best objective value for each vector of the counted integers, best first."""
        values = self.cost(corners)
        vectors = np.array([corners[name] for name in counted]).T.tolist()
        best = {}
        for corner in np.argsort(self.sign * values):
            best.setdefault(tuple(vectors[corner]), float(values[corner]))
        return best
