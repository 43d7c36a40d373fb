"""A small energy network as an LP, in which a few capacities link all the hours."""

import numpy as np

from tests.support import write


def network(path, hours=48, seed=0, shedding=True):
    """Without `shedding`, too little capacity is infeasible."""
    rng, every = np.random.default_rng(seed), range(hours)
    weather = {"wind_north": rng.beta(2, 3, hours), "wind_south": rng.beta(2, 3, hours), "gas": np.ones(hours)}
    weather["sun"] = np.maximum(np.sin(np.arange(hours) * np.pi / 12), 0.01)
    prices = {"wind_north": 30, "wind_south": 31, "gas": 9, "sun": 14, "store": 4}
    cost = [f"+ {price * hours} cap_{name}" for name, price in prices.items()]
    cost += [f"+ 90 gas_{t}" + f" + 900 shed_{t}" * shedding for t in every]
    rows = [f"{name}_{t} - {share[t]:.3f} cap_{name} <= 0" for name, share in weather.items() for t in every]
    rows += [f"level_{t} - cap_store <= 0" for t in every]
    for t, demand in enumerate(rng.uniform(60, 100, hours)):
        supply = " ".join(f"+ {name}_{t}" for name in [*weather, *["shed"] * shedding])
        rows.append(f"{supply} + 0.95 level_{(t - 1) % hours} - level_{t} = {demand:.1f}")
    return write(path, "\n".join(["Minimize", " ".join(cost), "Subject To", *rows, "End"]))
