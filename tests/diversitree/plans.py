"""A result small enough to check by eye, with every kind of variable and range."""

from diversitree import Result, Solution, Status
from diversitree.answer import Decision
from diversitree.settings import Setting

RANGES = {
    "open[Leeds]": (1, 1, True),
    "open[York]": (0, 0, True),
    "open[Ely]": (0, 1, True),
    "open[Hull]": (0, 1, True),
    "open[Bath]": (0, 0, False),
    "trucks": (2, 6, False),
    "shifts": (2, 2, True),
}


def depot_plans():
    common = {"open[Leeds]": 1.0, "shifts": 2.0}
    return Result(
        model="depots",
        status=Status.COMPLETE,
        sense="minimize",
        optimum=100.0,
        optimum_basis="proved",
        objective_limit=105.0,
        dbin=0.17,
        dall=0.04,
        dbin_bound=None,
        pool_size=9,
        preset="default",
        preset_reason="",
        setting=Setting(0.5, 0.1, 0),
        seconds={"optimum": 0.0, "search": 0.0, "total": 0.0},
        notes=[],
        solutions=[
            Solution(101.0, common | {"open[Hull]": 1.0, "trucks": 3.0, "flow[a]": 2.5, "flow[b]": 7 + 1e-9}),
            Solution(104.0, common | {"open[Ely]": 1.0, "open[Hull]": 1.0, "trucks": 5.0, "flow[b]": 7.0}),
        ],
        decisions=[Decision(name, 1.0 if "open" in name else 9.0, 1.0) for name in RANGES],
        reference=Solution(100.0, common | {"open[Ely]": 1.0, "trucks": 4.0, "flow[b]": 7.0, "flow[c]": 1.5}),
        ranges={name: dict(zip(("low", "high", "proved"), ends, strict=True)) for name, ends in RANGES.items()},
    )
