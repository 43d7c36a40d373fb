"""The `diversitree` command, and the door through which `cluster` and `tuning` build theirs."""

from diversitree.cli.commands import Version, new_app, run_app
from diversitree.cli.solve import main, solve_app

__all__ = ["Version", "main", "new_app", "run_app", "solve_app"]
