"""Small seeded models with all their solutions written out, and what each question should give on them."""

import itertools

import numpy as np
from pyscipopt import Model, quicksum


class Brute:
    """Binaries `b*` and a general integer `n` under a few rows. `co2` and `jobs` are further sums of them."""

    def __init__(self, seed, quadratic=False):
        rng = self.rng = np.random.default_rng(seed)
        self.size = size = int(rng.integers(5, 10))
        self.names = [*(f"b{j}" for j in range(size)), "n"]
        self.sign = int(rng.choice([1, -1]))
        self.matrix = rng.integers(-2, 7, (3, size + 1)) * (rng.random((3, size + 1)) < 0.7)
        activity = self.matrix @ rng.integers(0, 2, size + 1)
        self.low = activity - rng.choice([1, 3, 99], 3)
        self.high = activity + rng.choice([2, 5, 99], 3)
        self.cost = self.sign * rng.integers(-3, 12, size + 1) * rng.choice([1, 0.37])
        self.square = self.sign * 2.0 * quadratic
        self.constant = 40 * int(rng.choice([1, 1, -3]))
        self.gap = float(rng.choice([0.1, 0.25, 0.4]))
        self.sums = {"co2": rng.integers(1, 9, size + 1) * rng.choice([1, 0.25]), "jobs": rng.integers(1, 5, size + 1)}
        self.report = {name: dict(zip(self.names, own.tolist(), strict=True)) for name, own in self.sums.items()}
        points = np.array(list(itertools.product(*[(0, 1)] * size, (0, 1, 2))), dtype=float)
        self.points = points[self.feasible(points)]
        self.optimum = self.best(self.points)
        self.limit = self.sign * self.optimum + self.gap * abs(self.optimum) + 1e-9

    def model(self):
        model = Model()
        x = [*(model.addVar(name, "B") for name in self.names[:-1]), model.addVar("n", "I", ub=2)]
        for row, low, high in zip(self.matrix.tolist(), self.low, self.high, strict=True):
            model.addCons(low <= (quicksum(a * v for a, v in zip(row, x, strict=True)) <= high))
        total = quicksum(c * v for c, v in zip(self.cost.tolist(), x, strict=True)) + self.constant
        if self.square:
            extra = model.addVar("extra", lb=None)
            model.addCons(extra == self.square * x[-1] * x[0])
            total += extra
        model.setObjective(total, "minimize" if self.sign == 1 else "maximize")
        return model

    def feasible(self, points):
        activity = points @ self.matrix.T
        return ((activity >= self.low) & (activity <= self.high)).all(axis=-1)

    def objective(self, points):
        return points @ self.cost + self.constant + self.square * points[..., -1] * points[..., 0]

    def best(self, points):
        return float(self.sign * (self.sign * self.objective(points)).min()) if len(points) else None

    def within(self, points):
        return points[self.sign * self.objective(points) <= self.limit]

    def value(self, points, name):
        return points @ self.sums[name] if name in self.sums else points[..., self.names.index(name)]

    def requirements(self):
        """One to three as texts, each with a test of points."""
        drawn = []
        for name in self.rng.choice([*self.names, "co2", "jobs"], self.rng.integers(1, 4)).tolist():
            sign = str(self.rng.choice(["=", "<=", ">="] if name.startswith(("b", "n")) else ["<=", ">="]))
            side = float(self.value(self.points[self.rng.integers(len(self.points))], name))
            compare = {"=": np.equal, "<=": np.less_equal, ">=": np.greater_equal}[sign]
            test = lambda points, name=name, side=side, compare=compare: compare(self.value(points, name), side)  # noqa: E731
            drawn.append((f"{name}{sign}{side:g}", test))
        return dict(drawn)

    def meeting(self, requirements, points=None):
        points = self.points if points is None else points
        return points[np.all([np.ones(len(points)), *(test(points) for test in requirements.values())], axis=0)]

    def needless(self, point, requirements=None):
        """The binaries that could be switched off for a better objective."""
        flipped = point - np.eye(len(point))[: self.size][point[: self.size] == 1]
        flipped = self.meeting(requirements or {}, flipped[self.feasible(flipped)])
        better = flipped[self.sign * self.objective(flipped) < self.sign * self.objective(point) - 1e-9]
        return [self.names[int(np.argmax(point - own))] for own in better]

    def plans(self, result):
        """Its solutions as points, once they are seen to be feasible, and to have the objectives that they say."""
        points = np.array([[own[name] for name in self.names] for own in result.solutions]).reshape(-1, self.size + 1)
        assert self.feasible(points).all()
        assert np.allclose(self.objective(points), [own.objective for own in result.solutions])
        return points

    def front(self, points, criteria):
        """The non-dominated values of the objective and the criteria, such as `min:co2`."""
        ways = np.array([self.sign, *(1 if own.startswith("min") else -1 for own in criteria)])
        values = np.unique(self.values(points, criteria) * ways, axis=0)
        beaten = [((values <= own).all(axis=1)).sum() > 1 for own in values]
        return as_set(values[~np.array(beaten, dtype=bool)] * ways)

    def values(self, points, criteria):
        return np.column_stack([self.objective(points), *(self.value(points, own[4:]) for own in criteria)]).round(6)


def as_set(rows):
    return {tuple(row) for row in (np.asarray(rows) + 0.0).tolist()}
