"""Small random models whose answers are known in fractions, and the same models in disguise."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial

import numpy as np

Bits = tuple[int, ...]


@dataclass
class Exact:
    """Minimise over the binaries `y0`, `y1`, ... and the continuous variables, which are those with bounds."""

    binaries: int
    cost: dict[str, float]
    value: Callable[[Bits], Fraction | None]
    """The least cost with these binaries; None if they leave no solution."""
    rows: list[tuple[dict[str, float], str, float]] = field(default_factory=list)
    links: list[tuple[str, str, float]] = field(default_factory=list)
    """An amount, its switch, and a big M that may be raised at will."""
    bounds: dict[str, tuple[float, float]] = field(default_factory=dict)
    """An infinite one may be made finite, if it is kept large."""
    squares: dict[str, float] = field(default_factory=dict)

    def values(self) -> dict[Bits, Fraction]:
        """Of every feasible vector of binaries."""
        every = {bits: self.value(bits) for bits in itertools.product((0, 1), repeat=self.binaries)}
        return {bits: value for bits, value in every.items() if value is not None}


def _whole(rng: np.random.Generator, low: int, high: int, size: int) -> list[int]:
    return rng.integers(low, high, size).tolist()


def lot_sizing(rng: np.random.Generator) -> Exact:
    """Nothing but cost bounds what is made."""
    n = int(rng.integers(3, 7))
    demand, setup, make, hold = (_whole(rng, *span, n) for span in ((10, 100), (100, 300), (1, 7), (1, 4)))

    def value(bits: Bits) -> Fraction | None:
        prices = [[make[s] + sum(hold[s:t]) for s in range(t + 1) if bits[s]] for t in range(n)]
        return Fraction(int(np.dot(bits, setup) + np.dot(demand, list(map(min, prices))))) if bits[0] else None

    cost = {f"{name}{t}": own[t] for name, own in (("y", setup), ("make", make), ("stock", hold)) for t in range(n)}
    model = Exact(n, cost, value, bounds={name: (0, np.inf) for name in cost if name[0] != "y"})
    for t in range(n):
        model.rows.append(({f"make{t}": 1, f"stock{t}": -1} | ({f"stock{t - 1}": 1} if t else {}), "=", demand[t]))
        model.links.append((f"make{t}", f"y{t}", sum(demand)))
    return model


def dispatch(rng: np.random.Generator, quadratic: bool) -> Exact:
    """Units with a least and a most output meet one demand."""
    n = int(rng.integers(3, 7))
    least, most, fixed, price = (_whole(rng, *span, n) for span in ((10, 90), (150, 500), (100, 900), (10, 40)))
    square, demand = (
        [Fraction(q, 1000) * quadratic for q in _whole(rng, 3, 400, n)],
        int(sum(most) * rng.uniform(0.3, 0.6)),
    )

    def value(bits: Bits) -> Fraction | None:
        on = [j for j in range(n) if bits[j]]
        if not sum(least[j] for j in on) <= demand <= sum(most[j] for j in on):
            return None
        # Outputs rise with the marginal price, and between two of these steps all move in proportion.
        steps = sorted((price[j] + 2 * square[j] * end[j], j, top) for j in on for top, end in enumerate((least, most)))

        def output(j: int, step: tuple) -> Fraction:
            free = (step[0] - price[j]) / (2 * square[j]) if quadratic else most[j] * ((price[j], j, 1) <= step)
            return Fraction(min(max(free, least[j]), most[j]))

        plans = [[output(j, step) for j in on] for step in steps]
        low, high = next((a, b) for a, b in itertools.pairwise(plans) if sum(a) <= demand <= sum(b))
        share = (demand - sum(low)) / (sum(high) - sum(low) or 1)
        plan = [a + share * (b - a) for a, b in zip(low, high, strict=True)]
        return sum(fixed[j] + price[j] * x + square[j] * x * x for j, x in zip(on, plan, strict=True))

    model = Exact(n, {f"{name}{j}": own[j] for name, own in (("y", fixed), ("p", price)) for j in range(n)}, value)
    model.rows.append(({f"p{j}": 1 for j in range(n)}, "=", demand))
    for j in range(n):
        in_a_row = rng.random() < 0.5
        model.bounds[f"p{j}"] = (0, np.inf if in_a_row else most[j])
        model.rows += [({f"p{j}": 1, f"y{j}": -least[j]}, ">=", 0), *[({f"p{j}": 1}, "<=", most[j])] * in_a_row]
        model.links.append((f"p{j}", f"y{j}", most[j]))
        model.squares |= {f"p{j}": float(square[j])} if quadratic else {}
    return model


def projects(rng: np.random.Generator) -> Exact:
    """Binaries under two budgets, with up to nine digits."""
    n, top = int(rng.integers(4, 9)), 10 ** int(rng.integers(2, 10))
    gain, *needs = (_whole(rng, top // 4, top, n) for _ in range(3))

    def value(bits: Bits) -> Fraction | None:
        return Fraction(-int(np.dot(bits, gain))) if all(np.dot(bits, own) <= sum(own) // 2 for own in needs) else None

    rows = [({f"y{j}": own[j] for j in range(n)}, "<=", sum(own) // 2) for own in needs]
    return Exact(n, {f"y{j}": -gain[j] for j in range(n)}, value, rows)


FAMILIES = (lot_sizing, partial(dispatch, quadratic=False), partial(dispatch, quadratic=True), projects)


def disguised(model: Exact, rng: np.random.Generator) -> tuple[str, float, float]:
    """An LP file with other units, looser numbers and another order; and its objective's factor and constant."""
    rescaled = rng.random(4) < 0.6

    def power(kind: int) -> float:
        return 10.0 ** rng.uniform(-9, 9) if rescaled[kind] else 1.0

    unit = dict.fromkeys(model.cost, 1.0) | {name: power(0) for name in model.bounds}
    big = 10.0 ** rng.integers(4, 10) * rescaled[3]
    rows = [*model.rows, *(({amount: 1, switch: -max(most, big)}, "<=", 0) for amount, switch, most in model.links)]
    factor = power(2) * rng.choice([1, -1])

    def terms(values: dict[str, float], times: float) -> str:
        return " ".join(f"{times * values[name] * unit[name]:+} {name}" for name in rng.permutation(list(values)))

    def fitting(times: float, values: dict[str, float], side: float = 0) -> float:
        """Files take 1e20 for infinite."""
        return times / max(abs(times) * max(abs(side), *(abs(v) * unit[name] for name, v in values.items())) / 1e18, 1)

    factor = fitting(factor, model.cost | {name: q * unit[name] for name, q in model.squares.items() if unit[name] > 1})
    constant = factor * rng.choice([0, 1e3, -1e6])
    squares = " ".join(f"{2 * factor * q * unit[name] ** 2:+} {name}^2" for name, q in model.squares.items())
    objective = f"{terms(model.cost, factor)} {constant:+}" + f" + [ {squares} ] / 2" * bool(squares)
    lines = ["Minimize" if factor > 0 else "Maximize", f" cost: {objective}", "Subject To"]
    for values, sense, side in (rows[place] for place in rng.permutation(len(rows))):
        times = fitting(power(1), values, side)
        lines.append(f" r{len(lines)}: {terms(values, times)} {sense} {times * side}")
    lines.append("Bounds")
    for name, (low, high) in model.bounds.items():
        lines.append(
            f" {low} <= {name} <= {(big if high == np.inf and big and rng.random() < 0.5 else high) / unit[name]}"
        )
    return "\n".join([*lines, "Binaries", *(f" y{j}" for j in range(model.binaries)), "End"]), factor, constant
