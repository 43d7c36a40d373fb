"""The web page, in a real browser."""

import shlex
import shutil
from dataclasses import replace

import numpy as np
import pytest

from diversitree import Solution, solve
from diversitree.answer import Decision
from tests.diversitree.plans import depot_plans
from tests.support import PLANNING

QUIET = ["gpu", "quic", "background-networking", "component-update", "sync"]
ROWS = "[...document.querySelectorAll('[data-kind]')].filter(row => row.offsetParent).map(row => row.innerText)"


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.skip("there is no Chromium on the PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        flags = ["--no-first-run", *(f"--disable-{feature}" for feature in QUIET)]
        yield playwright.chromium.launch(executable_path=path, args=flags)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a result's page, which must raise no error and load nothing else."""
    events, pages = [], []

    def open_page(result, width=1200, **context):
        result.save(path := tmp_path / "plans.html")
        pages.append(page := browser.new_page(viewport={"width": width, "height": 800}, **context))
        page.on("pageerror", lambda error: events.append(error))
        page.on("request", lambda request: request.url == path.as_uri() or events.append(request.url))
        page.goto(path.as_uri())
        return page

    yield open_page
    for page in pages:
        page.close()
    assert not events


def rows(page):
    return {name: cells for name, *cells in (row.split("\t") for row in page.evaluate(ROWS))}


def test_plans_are_changes_from_the_reference(show):
    page = show(depot_plans())
    assert rows(page) == {
        "open[Ely]": ["1", "0", "", "free to choose: 0 to 1"],
        "open[Hull]": ["0", "1", "1", "free to choose: 0 to 1"],
        "trucks": ["4", "3", "5", "free to choose: 2 to 6 or wider"],
        "flow[a]": ["0", "2.5", ""],
        "flow[c]": ["1.5", "0", "0"],
    }
    assert page.locator("td.up").all_inner_texts() == ["1", "1", "5", "2.5"]
    assert page.locator("h2").last.inner_text() == "Solver details"


def test_filters(show):
    page = show(depot_plans())
    for view, text, names in [
        ("same", "", ["open[Leeds]", "open[York]", "open[Bath]", "shifts"]),
        ("must", "", ["open[Leeds]", "shifts"]),
        ("unsettled", "", ["open[Bath]"]),
        ("2", "", ["open[Hull]", "trucks", "flow[c]"]),
        ("all", "OPEN[*l]", ["open[Hull]"]),
        ("differ", "york", []),
    ]:
        page.select_option("#view", view)
        page.fill("#name", text)
        assert list(rows(page)) == names
    assert page.inner_text("#found") == "0 variables; 1 more under “All”"


def test_every_row_shows_without_scripts(show):
    assert show(depot_plans(), java_script_enabled=False).locator("[data-kind]:visible").count() == 9


def test_odd_names_stay_text_and_fit_a_phone(show):
    names = ["</script><img src=x>", '"><b>[1]', '"><b>[2]', "{{ 1 }}&amp;", "long" * 60 + "[1]", "long" * 60 + "[2]"]
    result = replace(
        depot_plans(),
        model=names[0] + names[-1],
        notes=names,
        solutions=[Solution(101.0, {name: 1.0}) for name in names],
        reference=None,
        decisions=[Decision(name, 1, 1) for name in names],
        ranges={name: {"low": 0, "high": 1, "proved": True} for name in names},
    )
    page = show(result, width=360)
    assert set(rows(page)) == set(names) and page.locator("img, b").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_twenty_thousand_variables_show_a_few_at_a_time(show):
    names = [f"on_{j // 100}_{j % 100}" for j in range(20_000)]
    solutions = [Solution(101.0, dict.fromkeys(names[k::3], 1.0)) for k in range(3)]
    decisions = [Decision(name, 1, 1) for name in names]
    page = show(replace(depot_plans(), solutions=solutions, decisions=decisions, reference=None, ranges=None))
    assert (len(rows(page)), page.inner_text("#found")) == (15, "20,000 variables")
    page.click(".more")
    assert list(rows(page)) == names[:75]
    page.fill("#name", "199_99")
    assert list(rows(page)) == ["on_199_99"] and page.locator(".more").is_hidden()


@pytest.mark.parametrize("width", [1200, 375])
def test_each_range_of_amounts_has_the_plans_marked_on_it(show, width):
    result = solve(PLANNING / "pypsa_capacity.lp", count=4, vars="*p_nom*", effort="quick")
    page, name = show(result, width), "Generator_p_nom(northwind)#0"
    chart, span = page.locator(".chart svg").first, result.ranges[name]
    bar, dots = (
        chart.locator("rect").first.bounding_box(),
        [own.bounding_box() for own in chart.locator("circle").all()],
    )
    shares = sorted((plan[name] - span["low"]) / (span["high"] - span["low"]) for plan in result.solutions)
    assert [(dot["x"] + dot["width"] / 2 - bar["x"]) / bar["width"] for dot in dots] == pytest.approx(shares, abs=0.01)
    assert bar["width"] > 150 and page.evaluate("document.documentElement.scrollWidth") <= width


def shown_plans(page):
    return [int(row.get_attribute("data-plan")) for row in page.locator("tr[data-plan]:visible").all()]


def test_a_pin_hides_the_plans_that_disagree_and_shows_what_to_require(show):
    result = solve(PLANNING / "depots.lp", "5%", 5, vars="open*")
    page = show(result)
    stoke = page.locator("th[data-pin]", has_text="open[Stoke]")
    for value in (1, 0):
        stoke.click()
        agreeing = [number for number, plan in enumerate(result.solutions, 1) if plan["open[Stoke]"] == value]
        assert shown_plans(page) == agreeing and 0 < len(agreeing) < 5
        assert page.inner_text("#pins code") == f"--require 'open[Stoke]={value}'"
        assert page.locator(".family").first.locator("thead th:visible").all_inner_texts()[2:] == list(
            map(str, agreeing)
        )
    stoke.click()
    assert shown_plans(page) == [1, 2, 3, 4, 5] and page.locator("#pins").is_hidden()


def test_a_roster_is_a_grid(show):
    nurses, days = ["Ann", "O'Neil"], ["Mon", "Tue", "Wed"]
    names = [f"works[{nurse},{day}]" for nurse in nurses for day in days]
    rosters = [Solution(101.0, {names[place]: 1.0 for place in own}) for own in ((0, 1, 5), (0, 4, 5), (3, 4, 5))]
    decisions = [Decision(name, 1, 1) for name in names]
    page = show(replace(depot_plans(), solutions=rosters, reference=rosters[0], decisions=decisions, ranges=None))
    cells = page.locator(".roster td")
    assert page.locator(".roster th").all_inner_texts() == ["", *days, *nurses]
    assert cells.all_inner_texts() == ["2", "1", "", "1", "2", "3"]
    cells.nth(4).click()
    assert cells.all_inner_texts() == ["1", "", "", "1", "2", "2"] and shown_plans(page) == [2, 3]
    assert shlex.split(page.inner_text("#pins code")) == ["--require", "works[O'Neil,Tue]=1"]
    page.select_option(".roster select", "2")
    assert cells.all_inner_texts() == ["●", "○", "", "", "●", "●"]


def test_a_front_is_plotted_to_scale(show):
    result = solve(PLANNING / "depots.lp", vars="open*", report={"depots": "open*"}, pareto="max:depots", count=4)
    dots = [own.bounding_box() for own in show(result).locator(".front circle").all()]
    for axis, values in (
        ("x", [plan["depots"] for plan in result.solutions]),
        ("y", [-plan.objective for plan in result.solutions]),
    ):
        assert len(dots) == 4 and np.corrcoef([dot[axis] for dot in dots], values)[0, 1] > 0.9999
