"""The help of a solve command: everyday flags first, and examples last."""

from typing import Any

from typer.core import TyperCommand

RESEARCH = {"pool", "preset", "alpha", "beta", "s", "rule", "depth", "work_limit", "budget", "param"}
QUESTIONS = {"require", "prices", "near", "max_changes", "keep", "report", "pareto", "max_share", "lean"}
EXAMPLES = {
    "model.lp": "Ten plans within 3% of the optimum.",
    "model.mps.gz --gap 5% --count 6 --time-limit 60 --out plans.html": "Six within 5%, in a minute, as a web page.",
    "model.lp --vars 'open*' --min-distance 3": "Plans that differ in three or more of the variables open...",
    "model.lp --vars 'open*' --ranges": "Also which of them every plan within the gap must, or must never, use.",
    "model.mps --start yesterday.sol --mip-gap 0.5%": "From a solution that you have, with a shorter proof.",
    "model.lp --measure 'wind=cap_wind*' --measure 'sun=cap_pv*'": "Plans that differ in these two sums.",
    "model.lp --require 'open[Leeds]=1'": "What if Leeds must open, and what does that cost?",
    "model.lp --near today.sol --max-changes 12": "Plans that stay close to today's.",
    "model.lp --keep plans.json --count 15": "Five more, beside ten earlier ones.",
    "model.lp --report 'co2=emit*' --pareto min:co2": "Cost against emissions.",
    "model.lp --best 20": "The twenty best, in order.",
    "model.lp --keep-best --out plans.csv": "With an optimal plan among them, for a spreadsheet.",
}


class SolveCommand(TyperCommand):
    """A flag is an everyday one unless it is in `QUESTIONS` or `RESEARCH`."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {
            "Arguments": [],
            "Everyday options": [],
            "Further questions": [],
            "Research options": [],
        }
        for parameter in self.get_params(ctx):
            title = "Research options" if parameter.name in RESEARCH else "Everyday options"
            if parameter.name in QUESTIONS:
                title = "Further questions"
            if record := parameter.get_help_record(ctx):
                sections["Arguments" if parameter.param_type_name == "argument" else title].append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Examples"):
            for arguments, meaning in EXAMPLES.items():
                formatter.write(f"  # {meaning}\n  {ctx.command_path} {arguments}\n")
