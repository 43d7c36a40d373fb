"""PyPSA's example network `model-energy`, beside the loop that energy planners write.

python -m benchmarks.energy [base] [hours] [sites] --folder FOLDER [--loop SCRIPT]

`--folder` has the network as `model-energy.nc`, and its LP as `model_energy.mps.gz`, whose capacities are `cap_*`.
`hours` is the network with ten years of varied weather, and `sites` with 23 sites each for wind and sun.
`--loop` replaces our loop in `base` by a script that prints `name,low,high after N s` for each capacity.
"""

import argparse
import json
import logging
import re
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import highspy
import numpy as np
from scipy.spatial.distance import pdist

from benchmarks.common import command, print_table
from benchmarks.peers import mga_loop
from diversitree.backends.highs.model import Highs
from diversitree.reading import load
from diversitree.support import Clock


def ours(path: Path, *flags: object, module: str = "diversitree") -> tuple[dict, np.ndarray, float, float]:
    """The result, its plans' capacities, the seconds and the MB."""
    output, seconds, peak = command(
        module, "solve", path, "--vars", "cap_*", "--workers", 1, "--json", "--quiet", *flags
    )
    result = json.loads(output)
    plans = [[own["values"].get(name, 0.0) for name in result["ranges"] or ()] for own in result["solutions"]]
    return result, np.array(plans), seconds, peak


def base(given: argparse.Namespace) -> None:
    """The loop gives the true ranges, and the time of which we get a share."""
    path = given.folder / "model_energy.mps.gz"
    if given.loop:
        lines = subprocess.check_output([sys.executable, given.loop, path, "cap_*", "ipm"], text=True)
        found = np.array(re.findall(r",(.*),(.*) after (\d+)", lines), dtype=float)
        true, loop = found[:, :2], found[-1, 2]
    else:
        found = np.reshape(mga_loop(path, 1e6), (-1, 2))
        true, loop = found[:, 1].reshape(-1, 2), found[-1, 0]

    def row(label: str, *flags: object, module: str = "diversitree") -> list[object]:
        result, plans, seconds, peak = ours(path, *flags, module=module)
        span, apart = true[:, 1] - true[:, 0], pdist(plans / (true[:, 1] - true[:, 0]), "cityblock") / len(true)
        ends = np.array(
            [[own[end] for end in ("low", "high", "outer_low", "outer_high")] for own in result["ranges"].values()],
            dtype=float,
        )
        around = (ends[:, 2] <= true[:, 0] + 1e-6 * span).all() and (ends[:, 3] >= true[:, 1] - 1e-6 * span).all()
        shares = ((ends[:, 1] - ends[:, 0]) / span).min(), ((ends[:, 3] - ends[:, 2]) / span).max()
        cells = [f"{value:.3f}" for value in (apart.min(), apart.mean(), *shares)]
        return [label, f"{seconds:.0f}", len(plans), *cells, "yes" if around else "NO", f"{peak:.0f}"]

    print(f"\nThe loop takes {loop:.0f} s.")
    header = ["run", "s", "plans", "closest two", "mean", "least inner range", "widest outer", "outer holds", "MB"]
    runs = [("a quarter of its time", "--time-limit", loop / 4), ("half", "--time-limit", loop / 2), ("no limit",)]
    print_table(header, (row(*run) for run in runs))
    print_table(header, [row("two actors, a quarter", "--time-limit", loop / 4, "--workers", 2, module="cluster")])


def variant(folder: Path, part: str, path: Path) -> None:
    """Write a larger network's LP."""
    import pandas as pd
    import pypsa

    logging.disable(logging.WARNING)
    network, rng = pypsa.Network(folder / "model-energy.nc"), np.random.default_rng(0)
    weather, demand = network.generators_t.p_max_pu.copy(), network.loads_t.p_set.copy()

    def varied(series: pd.Series, days: int) -> np.ndarray:
        return np.clip(np.roll(series.to_numpy(), 8 * rng.integers(-days, days + 1)) * rng.uniform(0.9, 1.1), 0, 1)

    if part == "hours":
        network.set_snapshots(times := pd.date_range("2019-01-01", periods=10 * len(weather), freq="3h"))
        network.snapshot_weightings.loc[:, :] = 3.0
        network.snapshot_weightings["objective"] = 0.3
        years = {name: np.concatenate([varied(weather[name], 10) for _ in range(10)]) for name in weather}
        network.generators_t.p_max_pu = pd.DataFrame(years, times).rename_axis(index="snapshot", columns="name")
        network.loads_t.p_set = pd.DataFrame({"demand": np.tile(demand["demand"], 10)}, times).rename_axis(
            index="snapshot", columns="name"
        )
    for name, site in ((name, site) for name in weather for site in range(22 * (part == "sites"))):
        own = {"bus": "electricity", "p_nom_extendable": True, "capital_cost": network.generators.capital_cost[name]}
        network.add("Generator", f"{name} {site}", p_max_pu=pd.Series(varied(weather[name], 2), weather.index), **own)
    problem = load(network.optimize.create_model(include_objective_constant=False))
    model = Highs(replace(problem, constant=0.0), Clock(), integral=False).model
    for column, name in enumerate(problem.names):
        model.passColName(column, f"cap_{column}" if "_nom[" in name else f"x{column}")
    assert model.writeModel(str(path)) != highspy.HighsStatus.kError


def larger(given: argparse.Namespace, part: str) -> list[object]:
    """Our time to ten plans at effort quick, and the plans that the loop has by then."""
    with tempfile.TemporaryDirectory() as folder:
        variant(given.folder, part, path := Path(folder, f"{part}.mps"))
        result, plans, seconds, peak = ours(path, "--effort", "quick")
        theirs = len(mga_loop(path, seconds)) // 2
    closest = pdist(plans / [own["span"] for own in result["decisions"]], "cityblock").min() / plans.shape[1]
    times = (f"{result['seconds']['optimum']:.0f}", f"{seconds:.0f}")
    return [
        part,
        f"{len(result['variables']):,}",
        plans.shape[1],
        *times,
        len(plans),
        f"{closest:.2f}",
        f"{peak:.0f}",
        theirs,
    ]


def main() -> None:
    """Print the tables that are asked for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["base", "sites", "hours"])
    parser.add_argument("--folder", type=Path, required=True)
    parser.add_argument("--loop", type=Path)
    given = parser.parse_args()
    if "base" in given.parts:
        base(given)
    header = [
        "network",
        "variables",
        "counted",
        "optimum s",
        "s",
        "plans",
        "closest two",
        "MB",
        "the loop's plans by then",
    ]
    print_table(header, (larger(given, part) for part in given.parts if part != "base"))


if __name__ == "__main__":
    main()
