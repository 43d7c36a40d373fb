"""Knowing a model again in a folder that release 0.1 began, which keyed its records on other digests."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

from diversitree import ModelError, OptionError
from diversitree.steps import FORMER_DIGEST, Problem, former


class Recorded:
    """The digests of that release in an output folder. In a newer one there are none, and nothing is computed."""

    def __init__(self, out: Path) -> None:
        self._out = out
        self._settled = (out / "run.json").is_file() and (out / "runs.csv").is_file()
        files = [out / "run.json"] if self._settled else [out / "runs.csv"]
        texts = [path.read_text(errors="replace") for path in files if path.is_file()]
        self._digests = {digest for text in texts for digest in re.findall(FORMER_DIGEST, text)}

    def recognise(self, problem: Problem) -> Problem:
        """The problem under the digest that its records have. A `ModelError` if it cannot join the folder's run."""
        if not self._digests:
            return problem
        old = former(problem)
        if old and old.is_faithful():
            return replace(problem, alias=old.digest) if old.digest in self._digests else problem
        if not self._settled:
            return problem
        if old and old.digest in self._digests:
            raise OptionError(
                f"{self._out} holds runs of release 0.1, which misread {problem.path}: they are of another model,"
                " so use another --out"
            )
        raise ModelError("release 0.1, which began this run, could not read it; use another --out to include it")
