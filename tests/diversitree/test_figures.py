"""Every number that is shown, read back and compared with the value that it stands for."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest

import diversitree
from diversitree import Solution
from diversitree.answer import Decision
from diversitree.output.page import render_result
from tests.diversitree.plans import depot_plans
from tests.support import write

PLANS = 4


def assert_right(text, value):
    """Within half a unit of the third digit, and of the last one that is shown."""
    text = text.replace(",", "").removesuffix("%")
    digits, _, exponent = text.partition("e")
    last = 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))
    third = 10.0 ** (math.floor(math.log10(abs(value))) - 2) if value else 0
    assert abs(float(text) - value) <= 0.501 * min(last, third) + 1e-15 * abs(value), (text, value)


def random_result(seed, switches):
    """One amount of any size. Its values are of unlike sizes, or close together, in a range that may be far wider."""
    rng = np.random.default_rng(seed)
    size = 10 ** rng.uniform(-9, 12) * rng.choice([-1, 1])
    values = size * (10 ** rng.uniform(0, 3, PLANS) if seed % 2 else 1 + 10 ** rng.uniform(-5.3, 0) * np.arange(PLANS))
    low, high = sorted([*values, values[0] + np.sign(size) * np.ptp(values) * 10 ** rng.uniform(0, 4)])[::PLANS]
    optimum = 10 ** rng.uniform(-6, 12)
    objectives = optimum * (1 + np.sort(10 ** rng.uniform(-7, -1, PLANS)))
    plans = [Solution(own, {"line": value}) for own, value in zip(objectives.tolist(), values.tolist(), strict=True)]
    return replace(
        depot_plans(),
        optimum=optimum,
        objective_limit=1.1 * optimum,
        dbin=10 ** rng.uniform(-6, 0),
        solutions=plans,
        reference=plans[0],
        decisions=[Decision("line", high - low, 1, False), *(Decision(f"b{j}", 1, 1, True) for j in range(switches))],
        ranges={"line": {"low": low, "high": high, "proved": True, "outer_low": low, "outer_high": high}},
    )


def cells(html):
    return [re.findall(r"<t[dh][^>]*>([^<\n]*)", row) for row in re.findall(r"<tr.*?</tr>", html, re.DOTALL)]


@pytest.mark.parametrize("seed", range(30))
def test_amounts_have_three_right_digits_everywhere(seed):
    result = random_result(seed, switches=0)
    values = [plan["line"] for plan in [result.reference, *result.solutions]]
    span = result.ranges["line"]
    nearest = result.summary()["nearest"].tolist()
    lines = [line.split() for line in str(result).splitlines() if line]
    page = cells(render_result(result))
    for rows in (lines, cells(result._repr_html_()), page):
        chart, table = sorted((row[1:] for row in rows if row[0] == "line"), key=len)
        for text, value in zip([chart[0], chart[2], *table], [span["low"], span["high"], *values], strict=True):
            assert_right(text, value)
        assert len(set(table)) == PLANS
        plans = [row for row in rows if row[0].isdigit() and row[-1].endswith("%")]
        for row, plan, apart in zip(plans, result.solutions, nearest, strict=True):
            assert_right(row[1], plan.objective)
            assert_right(row[2], 100 * (plan.objective / result.optimum - 1))
            assert_right(row[3], 100 * apart)
        assert_right(next(row[1] for row in rows if row[0].startswith("DBin")), result.dbin)
    matrix = [row[1:] for row in page if row[0].isdigit() and len(row) == PLANS + 1]
    for text, apart in zip(np.ravel(matrix), result.distances().to_numpy().ravel(), strict=True):
        assert_right(text, 100 * apart)


@pytest.mark.parametrize("seed", range(30))
def test_an_amount_beside_switches_never_looks_like_another_value(seed):
    result = random_result(seed, switches=3)
    reference, _, *others = max((row for row in cells(render_result(result)) if row[0] == "line"), key=len)[1:-1]
    for text, plan in zip([reference, *others], result.solutions, strict=True):
        assert_right(text, plan["line"])
    assert len({reference, *others}) == PLANS
    for number, text in re.findall(r"^ +(\d) .* line=(\S+)", str(result), re.MULTILINE):
        assert text == [reference, *others][int(number) - 1]


def test_a_small_value_in_a_wide_range_is_not_zero(tmp_path):
    text = "Minimize\n 1000 gen + 0.002 line\nSubject To\n gen >= 4000\n line - gen >= 0\nEnd"
    result = diversitree.solve(write(tmp_path / "wide.lp", text), vars="line", count=3, keep_best=True, gap=0.1)
    assert re.search(r"line +4,000 +4,000 ", str(result))
