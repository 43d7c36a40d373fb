"""The `diversitree` command."""

import inspect
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

import diversitree
from diversitree.cli.commands import INTERRUPTED, Version, new_app, output_reserved, run_app
from diversitree.cli.help import SolveCommand
from diversitree.errors import OptionError
from diversitree.options import RULES
from diversitree.support.destination import check_destination
from diversitree.support.signals import catching_interrupt

if TYPE_CHECKING:
    from diversitree.result import Result


def _flags(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="An MPS or LP file, or another that SCIP reads.")],
    gap: Annotated[str | None, Option(metavar="G", help="Relative gap to the optimum.  [default: 3%]")] = None,
    abs_gap: Annotated[float, Option(metavar="A", help="Absolute gap; the wider of the two holds.")] = 0.0,
    maximize: Annotated[bool, Option("--maximize", help="Maximise, whatever the file says.")] = False,
    minimize: Annotated[bool, Option("--minimize", help="Minimise, whatever the file says.")] = False,
    count: Annotated[int | None, Option(metavar="N", help="Solutions to return.  [default: 10]")] = None,
    best: Annotated[int | None, Option(metavar="N", help="Return the N best instead, in order.")] = None,
    pool: Annotated[int | None, Option(metavar="N", help="Solutions to choose from.  [default: 100]")] = None,
    effort: Annotated[str, Option(metavar="quick|tree|normal|max", help="How much to polish the set.")] = "normal",
    time_limit: Annotated[float | None, Option(metavar="S", help="Seconds for the whole command.")] = None,
    start: Annotated[
        list[str] | None, Option(metavar="FILE", help="A solver's solution, or a result, to start from; repeatable.")
    ] = None,
    mip_gap: Annotated[str, Option(metavar="G", help="End the proof of the optimum at this relative gap.")] = "0",
    optimum: Annotated[float | None, Option(metavar="Z", help="The optimal value, to skip its proof.")] = None,
    vars: Annotated[
        list[str] | None, Option(metavar="GLOB", help="Variables that count; repeatable.  [default: the binaries]")
    ] = None,
    measure: Annotated[
        list[str] | None, Option(metavar="NAME=GLOB", help="The sum of these variables counts; repeatable.")
    ] = None,
    weight: Annotated[list[str] | None, Option(metavar="GLOB=W", help="Weight of some variables; repeatable.")] = None,
    min_distance: Annotated[int, Option(metavar="K", help="Any two solutions differ in K variables or more.")] = 1,
    spread: Annotated[
        str,
        Option(metavar="auto|mean|nearest", help="Maximise the mean distance, or first the least; auto shuns twins."),
    ] = "auto",
    keep_best: Annotated[bool, Option("--keep-best", help="Keep an optimal solution in the set.")] = False,
    up_to_symmetry: Annotated[
        bool, Option("--up-to-symmetry", help="Take plans that are relabelings of each other for one.")
    ] = False,
    ranges: Annotated[bool, Option("--ranges", help="Prove what all plans within the gap have in common.")] = False,
    require: Annotated[
        list[str] | None, Option(metavar="NAME=V", help="Every plan meets this; also <= and >=; repeatable.")
    ] = None,
    prices: Annotated[bool, Option("--prices", help="Find what it costs to have each binary the other way.")] = False,
    near: Annotated[
        str | None, Option(metavar="FILE", help="Today's plan. The set holds the one with the fewest changes.")
    ] = None,
    max_changes: Annotated[int | None, Option(metavar="K", help="The others keep within K changes of --near.")] = None,
    keep: Annotated[
        list[str] | None, Option(metavar="FILE", help="These plans stay, and new ones fill the set to --count.")
    ] = None,
    report: Annotated[
        list[str] | None, Option(metavar="NAME=GLOB", help="Show this sum for each plan; repeatable.")
    ] = None,
    pareto: Annotated[
        list[str] | None, Option(metavar="min:NAME|max:NAME", help="Trade the objective against this; once or twice.")
    ] = None,
    max_share: Annotated[
        list[str] | None, Option(metavar="GLOB=S", help="No such binary is on in more than this share of the plans.")
    ] = None,
    lean: Annotated[bool, Option("--lean", help="No plan has a binary on that only costs money.")] = False,
    preset: Annotated[str, Option(metavar="NAME|FILE", help="auto, default, hhl, hll, llh, lhh, or a file.")] = "auto",
    alpha: Annotated[float | None, Option(metavar="A", help="Weight on distance; overrides the preset.")] = None,
    beta: Annotated[float | None, Option(metavar="B", help="Weight on shallow nodes.")] = None,
    s: Annotated[float | None, Option("--s", metavar="S", help="Share of the pool to fill before steering.")] = None,
    rule: Annotated[str, Option(metavar="NAME", help=f"Node selection: {', '.join(RULES)}.")] = "diversitree",
    depth: Annotated[int, Option(metavar="D", help="Depth from which distance counts, for dbfs-ad.")] = 10,
    seed: Annotated[int, Option(metavar="N", help="Same seed and workers, same result.")] = 0,
    workers: Annotated[
        int | None, Option(metavar="N", help="Processes for a model that proves slow.  [default: one per CPU]")
    ] = None,
    work_limit: Annotated[int | None, Option(metavar="N", help="A repeatable limit on enumeration.")] = None,
    budget: Annotated[
        float | None, Option(metavar="TICKS", help="A repeatable limit on the search. A tick is 1 to 2 ms.")
    ] = None,
    param: Annotated[list[str] | None, Option(metavar="NAME=VALUE", help="A SCIP parameter; repeatable.")] = None,
    out: Annotated[
        list[str] | None,
        Option(metavar="PATH", help="Write .json, .csv, .html, or a folder of .sol files; repeatable."),
    ] = None,
    json: Annotated[bool, Option("--json", help="Print one JSON object instead of the table.")] = False,
    stats: Annotated[bool, Option("--stats", help="Also print what each subsolver did.")] = False,
    quiet: Annotated[bool, Option("--quiet", help="Show no progress.")] = False,
) -> None:
    """The flags of every solve command. Only the signature is used."""


def _assignments(flag: str, texts: list[str] | None) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for text in texts or ():
        name, _, value = (part.strip() for part in text.rpartition("="))
        if not name:
            raise OptionError(f"{flag} takes NAME=VALUE, not {text!r}")
        found.pop(name, None)  # The order counts: of several patterns that match, the last holds.
        found[name] = _literal(value)
    return found


def _sums(flag: str, texts: list[str] | None) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for text in texts or ():
        name, _, pattern = (part.strip() for part in text.partition("="))
        if not name or not pattern:
            raise OptionError(f"{flag} takes NAME=GLOB, not {text!r}")
        found.setdefault(name, []).append(pattern)
    return found


def _sense(maximize: bool, minimize: bool) -> str | None:
    if maximize and minimize:
        raise OptionError("--maximize and --minimize exclude each other")
    return "maximize" if maximize else "minimize" if minimize else None


def _literal(text: str) -> bool | int | float | str:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    if re.fullmatch(r"\d+(\.\d*)?\s*%", text):
        return float(text.removesuffix("%")) / 100
    return {"true": True, "false": False}.get(text.lower(), text)


def solve_app(summary: str, solve: Callable[..., "Result"]) -> typer.Typer:
    """An app whose `solve` command calls `solve`. Its keyword-only parameters become further flags."""

    def command(
        model: str, weight: Any, param: Any, out: Any, json: bool, stats: bool, quiet: bool, **options: Any
    ) -> int:
        """Find solutions within the gap that are as unlike each other as can be."""
        for path in out or ():
            check_destination(path, options["best"] or options["count"] or 10)
        options["sense"] = _sense(options.pop("maximize"), options.pop("minimize"))
        options["measures"] = _sums("--measure", options.pop("measure"))
        options["report"] = _sums("--report", options["report"])
        options["max_share"] = _assignments("--max-share", options["max_share"])
        weights, params = _assignments("--weight", weight), _assignments("--param", param)
        with output_reserved(quiet):
            result = solve(model, weights=weights, params=params, progress=not quiet, **options)
        with catching_interrupt():
            try:
                for path in out or ():
                    result.save(path)
            finally:
                print(result.to_json() if json else result, flush=True)
                if stats and not json:
                    from diversitree.output.statistics import describe_statistics

                    print(f"\n{describe_statistics(result)}", flush=True)
        return INTERRUPTED if result.status == "interrupted" else int(not result.solutions)

    own = [p for p in inspect.signature(solve).parameters.values() if p.kind is p.KEYWORD_ONLY]
    parameters = [*inspect.signature(_flags).parameters.values(), *own]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    app = new_app(summary)
    app.command("solve", cls=SolveCommand)(command)

    @app.callback(epilog="For the options and examples: solve --help")
    def root(version: Version = False) -> None:
        pass

    return app


def main() -> None:
    """The entry point."""
    summary = "Diverse near-optimal solutions of a mixed-integer program."
    run_app(solve_app(summary, lambda model, **options: diversitree.solve(model, **options)), "diversitree")
